import { BatchBuilder } from '../batch-builder.js';
import {
  ATTRIBUTES_AT,
  baseOffsetOf,
  checkBatch,
  maxTimeOf,
  offsetSpanOf,
  setBaseOffset,
} from '../batch-format.js';
import { BatchReader } from '../batch-reader.js';
import { LogError, type Fetched, type PartitionWrite, type Position } from '../log.js';
import type { Database } from './database.js';
import type { SharedBatches } from './shared-batches.js';
import { requirePartition, type Partition } from './topics.js';

/**
 * Neighbouring batches are merged up to this size, so that many tiny appends read back as few rows. A merge
 * rewrites them under the write lock: at 8 KiB, that doubled the latency of a steady stream.
 */
const MERGED_BYTES = 1024;
/** Only batches stored within one such period are merged, as merging makes the older look younger. */
const MERGE_PERIOD_MS = 3_600_000;
/** Bounds how long one deletion holds the write lock. */
const SWEEP_BATCHES = 64;

export interface StoredBatch {
  readonly id: number;
  readonly baseOffset: number;
  readonly endOffset: number;
  readonly storedAtMs: number;
  readonly bytes: Buffer;
}

const COLUMNS = 'id, base_offset AS baseOffset, end_offset AS endOffset, stored_at_ms AS storedAtMs';
const SELECT_FROM_OFFSET = `
  SELECT ${COLUMNS}, bytes FROM batches WHERE partition_id = ? AND end_offset > ? ORDER BY end_offset`;
const LIST_FROM_OFFSET = `
  SELECT ${COLUMNS}, length(bytes) AS length FROM batches WHERE partition_id = ? AND end_offset > ? ORDER BY end_offset`;
const SELECT_FROM_TIME = `
  SELECT ${COLUMNS}, bytes FROM batches WHERE partition_id = ? AND end_offset > ? AND max_time_ms >= ?
  ORDER BY end_offset LIMIT 1`;
const SELECT_PREVIOUS = `
  SELECT ${COLUMNS}, iif(length(bytes) <= ?, bytes, NULL) AS bytes FROM batches
  WHERE partition_id = ? AND end_offset <= ? ORDER BY end_offset DESC LIMIT 1`;

/** Returns the partition's new end offset. The buffers of the write are left as they are. */
export function appendBatches(database: Database, write: PartitionWrite, nowMs: number): number {
  const partition = requirePartition(database, write);
  let { end } = partition;
  for (const batch of write.batches) {
    checkBatch(batch);
    storeBatch(database, partition, batch, end, nowMs);
    end += offsetSpanOf(batch);
  }
  database.run('UPDATE partitions SET end_offset = ? WHERE id = ?', end, partition.id);
  return end;
}

export function fetchBatches(
  database: Database,
  from: Position,
  maxBytes: number,
  shared?: SharedBatches,
): Fetched {
  const partition = requirePartition(database, from);
  const { start, end } = partition;
  const offset = Math.max(from.offset, start);
  const batches: Buffer[] = [];
  let size = 0;
  if (offset < end) {
    for (const stored of batchesFrom(database, partition, offset, shared)) {
      batches.push(stored.bytes);
      size += stored.bytes.length;
      if (size >= maxBytes) return { start, end, batches, next: stored.endOffset };
    }
  }
  return { start, end, batches, next: Math.max(offset, end) };
}

function* batchesFrom(
  database: Database,
  partition: Partition,
  offset: number,
  shared: SharedBatches | undefined,
): Generator<StoredBatch> {
  if (shared === undefined) {
    for (const stored of database.iterate<StoredBatch>(SELECT_FROM_OFFSET, partition.id, offset))
      yield verified(stored, partition);
    return;
  }
  type Listed = Omit<StoredBatch, 'bytes'> & Readonly<{ length: number }>;
  for (const listed of database.iterate<Listed>(LIST_FROM_OFFSET, partition.id, offset)) {
    // Between two offsets, records can only be taken away.
    const name = [partition.id, listed.baseOffset, listed.endOffset, listed.length].join();
    yield {
      ...listed,
      bytes: shared.get(name, () => batchAt(database, partition, listed.endOffset - 1)!.bytes),
    };
  }
}

/** The batch that holds the offset, or else the first one after it. */
export function batchAt(database: Database, partition: Partition, offset: number): StoredBatch | undefined {
  const stored = database.get<StoredBatch>(SELECT_FROM_OFFSET, partition.id, offset);
  return stored && verified(stored, partition);
}

/** The offset of the first record whose timestamp is at least `timeMs`, or else the partition's end. */
export function offsetAt(database: Database, partition: Partition, timeMs: number): number {
  const stored = database.get<StoredBatch>(SELECT_FROM_TIME, partition.id, partition.start, timeMs);
  if (stored === undefined) return partition.end;
  const reader = new BatchReader();
  for (reader.open(verified(stored, partition).bytes); reader.next();) {
    if (reader.timeMs >= timeMs) return reader.offset;
  }
  return stored.endOffset;
}

/** Drops some records of a stored batch. The others keep their offsets. */
export function filterBatch(
  database: Database,
  partition: Partition,
  stored: StoredBatch,
  keep: (record: BatchReader) => boolean,
): void {
  const builder = new BatchBuilder();
  const reader = new BatchReader();
  let dropped = false;
  for (reader.open(stored.bytes); reader.next();) {
    if (keep(reader)) builder.copyRecord(reader);
    else dropped = true;
  }
  if (!dropped) return;
  database.run('DELETE FROM batches WHERE id = ?', stored.id);
  for (const batch of builder.take()) {
    storeBatch(database, partition, batch, baseOffsetOf(batch), stored.storedAtMs);
  }
}

/** Hides the records before an offset from all readers. `sweep` then frees their space. */
export function moveStart(database: Database, partition: Partition, offset: number): void {
  const start = Math.min(offset, partition.end);
  if (start <= partition.start) return;
  database.run('UPDATE partitions SET start_offset = max(start_offset, ?) WHERE id = ?', start, partition.id);
  const first = database.get<{ baseOffset: number }>(
    'SELECT base_offset AS baseOffset FROM batches WHERE partition_id = ? AND end_offset > ? ORDER BY end_offset',
    partition.id,
    start,
  );
  if (first === undefined || first.baseOffset >= start) return;
  const straddling = batchAt(database, partition, start)!;
  filterBatch(database, { ...partition, start }, straddling, (record) => record.offset >= start);
}

/** Deletes some of the batches that lie before the partition's start. Returns true when none is left. */
export function sweep(database: Database, partitionId: number): boolean {
  const { changes } = database.run(
    `DELETE FROM batches WHERE id IN (
       SELECT id FROM batches WHERE partition_id = :id
       AND end_offset <= (SELECT start_offset FROM partitions WHERE id = :id) LIMIT ${SWEEP_BATCHES})`,
    { id: partitionId },
  );
  if (changes === SWEEP_BATCHES) return false;
  database.run('DELETE FROM partitions WHERE id = ? AND topic IS NULL', partitionId);
  return true;
}

function storeBatch(
  database: Database,
  partition: Partition,
  batch: Buffer,
  baseOffset: number,
  storedAtMs: number,
): void {
  const previous = mergeablePrevious(database, partition, batch, baseOffset, storedAtMs);
  if (previous === undefined) {
    insertBatch(database, partition, batch, baseOffset, storedAtMs);
    return;
  }
  const placed = Buffer.from(batch);
  setBaseOffset(placed, baseOffset);
  const builder = new BatchBuilder();
  const reader = new BatchReader();
  builder.resume(previous.bytes);
  for (reader.open(placed); reader.next();) builder.copyRecord(reader);
  database.run('DELETE FROM batches WHERE id = ?', previous.id);
  for (const merged of builder.take()) {
    insertBatch(database, partition, merged, baseOffsetOf(merged), Math.max(storedAtMs, previous.storedAtMs));
  }
}

function mergeablePrevious(
  database: Database,
  partition: Partition,
  batch: Buffer,
  baseOffset: number,
  storedAtMs: number,
): StoredBatch | undefined {
  const room = MERGED_BYTES - batch.length;
  if (room <= 0) return undefined;
  const previous = database.get<StoredBatch | { bytes: null }>(
    SELECT_PREVIOUS,
    room,
    partition.id,
    baseOffset,
  );
  if (!previous?.bytes || previous.endOffset <= partition.start) return undefined;
  if (Math.floor(previous.storedAtMs / MERGE_PERIOD_MS) !== Math.floor(storedAtMs / MERGE_PERIOD_MS)) {
    return undefined;
  }
  try {
    return verified(previous, partition).bytes.readInt16BE(ATTRIBUTES_AT) === 0 ? previous : undefined;
  } catch {
    // Damage stays where it is, for readers to report: merging would give it a good checksum.
    return undefined;
  }
}

function insertBatch(
  database: Database,
  partition: Partition,
  batch: Buffer,
  baseOffset: number,
  storedAtMs: number,
): void {
  database.run(
    'INSERT INTO batches (partition_id, end_offset, base_offset, max_time_ms, stored_at_ms, bytes) VALUES (?, ?, ?, ?, ?, ?)',
    partition.id,
    baseOffset + offsetSpanOf(batch),
    baseOffset,
    maxTimeOf(batch),
    storedAtMs,
    batch,
  );
}

/** Checks a batch that was just read, and gives it its offset. */
function verified(stored: StoredBatch, { topic, partition }: Partition): StoredBatch {
  try {
    checkBatch(stored.bytes);
  } catch (cause) {
    const where = `offsets ${stored.baseOffset} to ${stored.endOffset - 1} of ${JSON.stringify(topic)}, partition ${partition}`;
    throw new LogError('corrupt', `The log is damaged at ${where}. ${(cause as Error).message}`, { cause });
  }
  setBaseOffset(stored.bytes, stored.baseOffset);
  return stored;
}
