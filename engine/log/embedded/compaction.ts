import { createHash } from 'node:crypto';
import { BatchReader } from '../batch-reader.js';
import { batchAt, filterBatch, type StoredBatch } from './batches.js';
import type { Database } from './database.js';
import { slowestPosition } from './groups.js';
import type { Steps } from './steps.js';
import type { Partition } from './topics.js';

/** Newer records are left alone, so that a live reader sees every update. */
const COMPACTION_LAG_MS = 3_600_000;
const TOMBSTONE_RETENTION_MS = 24 * 3_600_000;
/** A pass reads all that is already compacted, so it waits for enough new data, but no longer than this. */
const MAX_PASS_INTERVAL_MS = 24 * 3_600_000;
/** Bounds the memory of a pass to some tens of megabytes. More keys take more passes. */
export const MAX_KEYS_PER_PASS = 400_000;
/** Longer keys are held as their SHA-256, which is longer than this, so the two kinds never meet. */
const MAX_PLAIN_KEY_BYTES = 31;

interface Progress {
  /** Before this offset, no key occurs twice. */
  readonly compactedOffset: number;
  readonly compactedAtMs: number;
  readonly hasTombstones: number;
}

interface Survey {
  /** The last offset of each key in the surveyed range. */
  readonly latest: ReadonlyMap<string, number>;
  readonly end: number;
  /** Whether the range stopped at the limit on keys. */
  readonly full: boolean;
}

/**
 * Keeps the last record of each key, at its offset; records without a key all stay. Batches are rewritten
 * oldest first, so a crash between steps never leaves a value without the tombstone that followed it.
 */
export async function compact(
  steps: Steps,
  partition: Partition,
  nowMs: number,
  maxKeys: number,
): Promise<void> {
  let from = await steps.read((database) => dueFrom(database, partition, nowMs));
  while (from !== undefined) {
    const survey = await surveyKeys(steps, partition, from, nowMs, maxKeys);
    const hasTombstones = await dropSuperseded(steps, partition, survey, nowMs);
    await steps.write((database) =>
      database.run(
        'UPDATE partitions SET compacted_offset = ?, compacted_at_ms = ?, has_tombstones = ? WHERE id = ?',
        survey.end,
        nowMs,
        Number(hasTombstones),
        partition.id,
      ),
    );
    from = survey.full ? survey.end : undefined;
  }
}

/** Where the records that were never compacted begin, if a pass is due. */
function dueFrom(database: Database, partition: Partition, nowMs: number): number | undefined {
  const progress = database.get<Progress>(
    `SELECT compacted_offset AS compactedOffset, compacted_at_ms AS compactedAtMs, has_tombstones AS hasTombstones
     FROM partitions WHERE id = ?`,
    partition.id,
  );
  if (progress === undefined) return undefined;
  const from = Math.max(progress.compactedOffset, partition.start);
  const overdue = nowMs - progress.compactedAtMs >= MAX_PASS_INTERVAL_MS;
  if (overdue && progress.hasTombstones !== 0) return from;

  const bytesBetween = (start: number, end: number): number =>
    database.get<{ size: number }>(
      `SELECT total(length(bytes)) AS size FROM batches
       WHERE partition_id = ? AND end_offset > ? AND end_offset <= ? AND stored_at_ms < ?`,
      partition.id,
      start,
      end,
      nowMs - COMPACTION_LAG_MS,
    )!.size;
  const dirtyBytes = bytesBetween(from, partition.end);
  return dirtyBytes > 0 && (overdue || dirtyBytes * 2 >= bytesBetween(partition.start, from))
    ? from
    : undefined;
}

async function surveyKeys(
  steps: Steps,
  partition: Partition,
  from: number,
  nowMs: number,
  maxKeys: number,
): Promise<Survey> {
  const latest = new Map<string, number>();
  const reader = new BatchReader();
  let end = from;
  while (latest.size < maxKeys) {
    const stored = await steps.read((database) => batchAt(database, partition, end));
    if (stored === undefined || stored.storedAtMs >= nowMs - COMPACTION_LAG_MS)
      return { latest, end, full: false };
    for (reader.open(stored.bytes); reader.next();) {
      if (reader.keyEnd >= 0) latest.set(keyOf(reader), reader.offset);
    }
    end = stored.endOffset;
  }
  return { latest, end, full: true };
}

/** Returns whether any tombstone was kept. */
async function dropSuperseded(
  steps: Steps,
  partition: Partition,
  survey: Survey,
  nowMs: number,
): Promise<boolean> {
  // A query that is paused or far behind may hold a row, and must still learn of its deletion.
  const readByAll = await steps.read((database) => slowestPosition(database, partition.id));
  let hasTombstones = false;
  const keep = (record: BatchReader, { storedAtMs }: StoredBatch): boolean => {
    if (record.keyEnd < 0 || record.offset >= survey.end) return true;
    if (record.offset < (survey.latest.get(keyOf(record)) ?? -1)) return false;
    if (record.valueEnd >= 0) return true;
    if (storedAtMs < nowMs - TOMBSTONE_RETENTION_MS && record.offset < readByAll) return false;
    hasTombstones = true;
    return true;
  };

  const reader = new BatchReader();
  for (let offset = partition.start; offset < survey.end;) {
    const seen = await steps.read((database) => batchAt(database, partition, offset));
    if (seen === undefined) break;
    let intact = true;
    for (reader.open(seen.bytes); intact && reader.next();) intact = keep(reader, seen);
    if (!intact) {
      await steps.write((database) => {
        // Read again under the lock, since a trim or a deletion may have come between.
        const stored = batchAt(database, partition, offset);
        const start = startOf(database, partition);
        if (stored) filterBatch(database, { ...partition, start }, stored, (record) => keep(record, stored));
      });
    }
    offset = seen.endOffset;
  }
  return hasTombstones;
}

function startOf(database: Database, { id, start }: Partition): number {
  const sql = 'SELECT start_offset AS start FROM partitions WHERE id = ?';
  return database.get<{ start: number }>(sql, id)?.start ?? start;
}

function keyOf({ bytes, keyStart, keyEnd }: BatchReader): string {
  if (keyEnd - keyStart <= MAX_PLAIN_KEY_BYTES) return bytes.toString('latin1', keyStart, keyEnd);
  return createHash('sha256').update(bytes.subarray(keyStart, keyEnd)).digest('binary');
}
