import { BatchBuilder } from '../../engine/log/batch-builder.js';
import type { Log, PartitionWrite } from '../../engine/log/log.js';
import { partitionOf } from '../../engine/log/partitioner.js';
import type { NexmarkEvent } from './events.js';

const KEY_BYTES = 8;
const MAX_VALUE_BYTES = 2048;
const EVENTS_PER_APPEND = 50_000;

export async function createTopics(log: Log, partitions: number, prefix = ''): Promise<void> {
  for (const name of ['person', 'auction', 'bid'])
    await log.createTopic({ name: prefix + name, partitions, cleanupPolicy: 'delete' });
}

/** `prefix` starts the names of the topics. */
export function nexmarkSources(partitions: number, prefix = ''): string {
  const from = (topic: string): string =>
    `WITH (KAFKA_TOPIC='${prefix}${topic}', PARTITIONS=${partitions}, VALUE_FORMAT='JSON', TIMESTAMP='date_time')`;
  return `
    CREATE STREAM person (id BIGINT KEY, name STRING, email STRING, credit_card STRING, city STRING, state STRING,
      date_time TIMESTAMP, extra STRING) ${from('person')};
    CREATE STREAM auction (id BIGINT KEY, item_name STRING, description STRING, initial_bid BIGINT, reserve BIGINT,
      date_time TIMESTAMP, expires TIMESTAMP, seller BIGINT, category BIGINT, extra STRING) ${from('auction')};
    CREATE STREAM bid (auction BIGINT KEY, bidder BIGINT, price BIGINT, channel STRING, url STRING,
      date_time TIMESTAMP, extra STRING) ${from('bid')};`;
}

/** Each event as JSON, under a key in Kafka's own format for a long. */
export class EventBatches {
  private readonly builders: Readonly<Record<NexmarkEvent['topic'], readonly BatchBuilder[]>>;
  private readonly scratch = Buffer.alloc(KEY_BYTES + MAX_VALUE_BYTES);

  constructor(
    private readonly partitions: number,
    private readonly prefix = '',
  ) {
    const open = (): BatchBuilder[] => Array.from({ length: partitions }, () => new BatchBuilder());
    this.builders = { person: open(), auction: open(), bid: open() };
  }

  add({ topic, key, value }: NexmarkEvent): void {
    const { scratch } = this;
    scratch.writeBigInt64BE(BigInt(key));
    const end = KEY_BYTES + scratch.write(JSON.stringify(value), KEY_BYTES);
    const builder = this.builders[topic][partitionOf(scratch, 0, KEY_BYTES, this.partitions)]!;
    builder.add(value.date_time, scratch, 0, KEY_BYTES, KEY_BYTES, end, null);
  }

  take(): PartitionWrite[] {
    return Object.entries(this.builders).flatMap(([topic, each]) =>
      each.flatMap((builder, partition) =>
        builder.recordCount === 0 ? [] : { topic: this.prefix + topic, partition, batches: builder.take() },
      ),
    );
  }
}

export async function loadEvents(
  log: Log,
  events: Iterable<NexmarkEvent>,
  partitions: number,
): Promise<void> {
  const batches = new EventBatches(partitions);
  let count = 0;
  for (const event of events) {
    batches.add(event);
    if (++count % EVENTS_PER_APPEND === 0) await log.append(batches.take());
  }
  await log.append(batches.take());
}
