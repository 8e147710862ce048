import type { Log } from '../../../engine/log/log.js';
import { readRecords, type StoredRecord } from '../../../engine/log/records.js';
import type { TopicLayout } from '../../../engine/types/schema.js';

type Fields = Readonly<Record<string, unknown>>;

export async function readPartitions(log: Log, topic: string): Promise<StoredRecord[][]> {
  const partitions: StoredRecord[][] = [];
  for (const partition of (await log.offsets(topic)).keys()) {
    const records = [];
    for await (const record of readRecords(log, { topic, partition, offset: 0 })) records.push(record);
    partitions.push(records);
  }
  return partitions;
}

/** What a consumer of a table's JSON topic ends up with: the last record of each key, unless it is a tombstone. */
export async function readTable(
  log: Log,
  { topic, schema }: TopicLayout,
  names: readonly string[],
): Promise<unknown[][]> {
  const latest = new Map<string, Readonly<{ partition: number; value: Buffer | null }>>();
  for (const [partition, records] of (await readPartitions(log, topic)).entries()) {
    for (const { key, value } of records) {
      const text = key?.toString() ?? 'null';
      if ((latest.get(text)?.partition ?? partition) !== partition) {
        throw new Error(`The key ${text} is in two partitions of the result topic`);
      }
      latest.set(text, { partition, value });
    }
  }
  const [onlyKey] = schema.keys.length === 1 ? schema.keys : [];
  return [...latest].flatMap(([keyText, { value }]) => {
    if (value === null) return [];
    const key: unknown = JSON.parse(keyText);
    const fields: Fields = {
      ...(onlyKey ? { [onlyKey.name]: key } : (key as Fields | null)),
      ...(JSON.parse(value.toString()) as Fields),
    };
    return [names.map((name) => fields[name.toUpperCase()] ?? null)];
  });
}
