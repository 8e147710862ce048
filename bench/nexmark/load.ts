import { BatchBuilder } from '../../engine/log/batch-builder.js';
import type { Log } from '../../engine/log/log.js';
import { partitionOf } from '../../engine/log/partitioner.js';
import type { NexmarkEvent } from './events.js';

const KEY_BYTES = 8;
const MAX_VALUE_BYTES = 2048;
const EVENTS_PER_APPEND = 50_000;

export function nexmarkSources(partitions: number): string {
  const from = (topic: string): string =>
    `WITH (KAFKA_TOPIC='${topic}', PARTITIONS=${partitions}, VALUE_FORMAT='JSON', TIMESTAMP='date_time')`;
  return `
    CREATE STREAM person (id BIGINT KEY, name STRING, email STRING, credit_card STRING, city STRING, state STRING,
      date_time TIMESTAMP, extra STRING) ${from('person')};
    CREATE STREAM auction (id BIGINT KEY, item_name STRING, description STRING, initial_bid BIGINT, reserve BIGINT,
      date_time TIMESTAMP, expires TIMESTAMP, seller BIGINT, category BIGINT, extra STRING) ${from('auction')};
    CREATE STREAM bid (auction BIGINT KEY, bidder BIGINT, price BIGINT, channel STRING, url STRING,
      date_time TIMESTAMP, extra STRING) ${from('bid')};`;
}

/** Writes each event as JSON, under a key in Kafka's own format for a long. */
export async function loadEvents(
  log: Log,
  events: Iterable<NexmarkEvent>,
  partitions: number,
): Promise<void> {
  const open = (): BatchBuilder[] => Array.from({ length: partitions }, () => new BatchBuilder());
  const builders = { person: open(), auction: open(), bid: open() };
  const append = (): Promise<unknown> =>
    log.append(
      Object.entries(builders).flatMap(([topic, each]) =>
        each.map((builder, partition) => ({ topic, partition, batches: builder.take() })),
      ),
    );
  const scratch = Buffer.alloc(KEY_BYTES + MAX_VALUE_BYTES);
  let count = 0;
  for (const { topic, key, value } of events) {
    scratch.writeBigInt64BE(BigInt(key));
    const end = KEY_BYTES + scratch.write(JSON.stringify(value), KEY_BYTES);
    const builder = builders[topic][partitionOf(scratch, 0, KEY_BYTES, partitions)]!;
    builder.add(value.date_time, scratch, 0, KEY_BYTES, KEY_BYTES, end, null);
    if (++count % EVENTS_PER_APPEND === 0) await append();
  }
  await append();
}
