import { strictEqual } from 'node:assert';
import type { Log } from '../../engine/log/log.js';
import { BatchBuilder } from '../../engine/log/batch-builder.js';
import { partitionOf } from '../../engine/log/partitioner.js';
import type { Instance } from '../../server/instance-api.js';

const RECORDS_PER_APPEND = 20_000;

export function createStream(name: string, columns: string, partitions: number, more = ''): string {
  return `CREATE STREAM ${name} (k STRING KEY, ${columns}) WITH (KAFKA_TOPIC='${name}', PARTITIONS=${partitions}, VALUE_FORMAT='JSON'${more});`;
}

/** `recordOf` gives a key and a value, both in ASCII. */
export async function appendRecords(
  log: Log,
  topic: string,
  count: number,
  recordOf: (index: number) => readonly [string, string],
): Promise<void> {
  const builders = (await log.offsets(topic)).map(() => new BatchBuilder());
  const timeMs = Date.now();
  for (let index = 0; index < count;) {
    const [key, value] = recordOf(index++);
    const bytes = Buffer.from(key + value, 'latin1');
    builders[partitionOf(bytes, 0, key.length, builders.length)]!.add(
      timeMs,
      bytes,
      0,
      key.length,
      key.length,
      bytes.length,
      null,
    );
    if (index % RECORDS_PER_APPEND === 0 || index === count)
      await log.append(builders.map((builder, partition) => ({ topic, partition, batches: builder.take() })));
  }
}

/** Throws unless a pull query's one value is this. */
export async function expectValue(instance: Instance, sql: string, expected: number): Promise<void> {
  const query = await instance.query({ sql });
  if (query.kind !== 'select') throw new Error(`${sql} gives no rows`);
  const values = [];
  for await (const rows of query.rows) values.push(...rows.flatMap((row) => row.values));
  query.rows.close();
  strictEqual(
    JSON.stringify(values),
    `[${expected}]`,
    `${sql} gave ${JSON.stringify(values)}, not ${expected}`,
  );
}
