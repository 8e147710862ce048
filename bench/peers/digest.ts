import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { crc32 } from '@node-rs/crc32';
import { BatchReader } from '../../engine/log/batch-reader.js';
import type { Log } from '../../engine/log/log.js';
import { openLog } from '../../engine/log/open.js';
import { PARTITIONS } from './engine.js';
import { RESULTS } from './results.js';

const FETCH_BYTES = 4 << 20;

type Fields = Readonly<Record<string, unknown>>;
type Column = Readonly<{ name: string; upperName: string; type: string }>;
type Share = Readonly<{ bootstrapServers: string; topic: string; query: string; partitions: number[] }>;

export interface Digest {
  readonly rows: number;
  /** The sum of the rows' checksums, which no order changes. */
  readonly checksum: number;
}

const EMPTY: Digest = { rows: 0, checksum: 0 };
const ALL_PARTITIONS = Array.from({ length: PARTITIONS }, (_, partition) => partition);

/** Of a stream's records, or of the last record of each key of a table. A value may be a list of rows. */
export async function digestOf(
  log: Log,
  topic: string,
  query: string,
  partitions = ALL_PARTITIONS,
): Promise<Digest> {
  const shape = RESULTS[query]!;
  const columns = shape.columns.split(', ').map((column): Column => {
    const [name, type] = column.split(' ') as [string, string];
    return { name, upperName: name.toUpperCase(), type };
  });
  let total = EMPTY;
  for (const partition of partitions) {
    const byKey = new Map<string, Digest>();
    await visitRecords(log, topic, partition, (record) => {
      const digest = digestOfRecord(record, columns);
      if (shape.key === undefined) total = sum(total, digest);
      else byKey.set(record.bytes.toString('latin1', record.keyStart, record.keyEnd), digest);
    });
    for (const digest of byKey.values()) total = sum(total, digest);
  }
  return total;
}

/** The same on all cores, as checking a result can take longer than making it. */
export async function digestOnKafka(bootstrapServers: string, topic: string, query: string): Promise<Digest> {
  const threads = Math.min(availableParallelism(), PARTITIONS);
  const digests = Array.from({ length: threads }, async (_, thread) => {
    const partitions = ALL_PARTITIONS.filter((partition) => partition % threads === thread);
    const share: Share = { bootstrapServers, topic, query, partitions };
    const worker = new Worker(new URL(import.meta.url), { workerData: { share } });
    return ((await once(worker, 'message')) as [Digest])[0];
  });
  return (await Promise.all(digests)).reduce(sum);
}

async function visitRecords(
  log: Log,
  topic: string,
  partition: number,
  visit: (record: BatchReader) => void,
): Promise<void> {
  const reader = new BatchReader();
  for (let offset = 0; ;) {
    const { batches, next, end } = await log.fetch({ topic, partition, offset }, FETCH_BYTES);
    for (const batch of batches) {
      reader.open(batch);
      while (reader.next()) if (reader.offset >= offset) visit(reader);
    }
    if (next >= end) return;
    offset = next;
  }
}

function sum(a: Digest, b: Digest): Digest {
  return { rows: a.rows + b.rows, checksum: (a.checksum + b.checksum) % 2 ** 48 };
}

function digestOfRecord(record: BatchReader, columns: readonly Column[]): Digest {
  if (record.valueEnd < 0) return EMPTY;
  const value = JSON.parse(record.bytes.toString('utf8', record.valueStart, record.valueEnd)) as unknown;
  const rows = (Array.isArray(value) ? value : [value]) as Fields[];
  let checksum = 0;
  for (const row of rows) {
    const key = keyReader(record);
    let text = '';
    for (const column of columns) {
      const { name, upperName } = column;
      const cell = name in row ? row[name] : upperName in row ? row[upperName] : key(column);
      text += typeof cell === 'string' ? `${cell.length}"${cell}` : `${String(cell)},`;
    }
    checksum += crc32(text);
  }
  return { rows: rows.length, checksum };
}

/** Millrace writes key columns only in the key: several as a JSON object, and one in Kafka's own format. */
function keyReader({ bytes, keyStart, keyEnd }: BatchReader): (column: Column) => unknown {
  let fields: Fields | undefined;
  return ({ upperName, type }) => {
    if (bytes[keyStart] === '{'.charCodeAt(0))
      return (fields ??= JSON.parse(bytes.toString('utf8', keyStart, keyEnd)) as Fields)[upperName];
    if (type === 'STRING') return bytes.toString('utf8', keyStart, keyEnd);
    return bytes.readInt32BE(keyStart) * 2 ** 32 + bytes.readUInt32BE(keyStart + 4);
  };
}

const share = isMainThread ? undefined : (workerData as { share?: Share }).share;
if (share !== undefined) {
  const log = await openLog({ kind: 'kafka', settings: { 'bootstrap.servers': share.bootstrapServers } });
  const digest = await digestOf(log, share.topic, share.query, share.partitions).finally(() => log.close());
  parentPort!.postMessage(digest);
}
