import type { Encoder } from '../formats/codec.js';
import { prepareEncoder } from '../formats/formats.js';
import type { EncoderPurpose } from '../formats/framed.js';
import type { SchemaRegistry } from '../formats/schemas.js';
import { keySide, valueSide } from '../formats/sides.js';
import { LogError, type Log, type TopicInfo } from '../log/log.js';
import type { TopicLayout } from '../types/schema.js';
import type { InsertedRow } from './engine-api.js';
import { headersFrom } from './records/headers.js';
import { RecordOutput } from './records/record-output.js';
import { RecordWriter, type Destination } from './records/record-writer.js';
import { checkTime } from './records/timestamps.js';

/** Rows without a key stay on one partition for this many rows, which keeps a few inserts in their order. */
const STICKY_ROWS = 1000;
/** How late an insert may learn of partitions that were added on Kafka. */
const TOPIC_MAX_AGE_MS = 5000;

interface LayoutCodec {
  readonly writer: RecordWriter;
  readonly encodeValue: Encoder;
}

/** Writes the rows that clients send. */
export class Inserter {
  /** Since the server started. */
  storedRows = 0;
  private readonly codecs = {
    check: new WeakMap<TopicLayout, LayoutCodec>(),
    write: new WeakMap<TopicLayout, LayoutCodec>(),
  };
  private readonly topics = new WeakMap<TopicLayout, Readonly<{ info: TopicInfo; expiresAtMs: number }>>();
  private readonly rowsByTopic = new Map<string, number>();

  constructor(
    private readonly log: Log,
    private readonly schemas: SchemaRegistry,
    private readonly singlePartition: boolean,
  ) {}

  async check(row: InsertedRow): Promise<void> {
    const codec = this.codecs.check.get(row.layout) ?? (await this.prepare(row.layout, 'check'));
    encode(row, codec);
    codec.writer.checkSize(headersOf(row));
  }

  async insert(rows: readonly InsertedRow[]): Promise<void> {
    const output = new RecordOutput();
    const destinations = new Map<string, Destination>();
    for (const row of rows) {
      const { topic } = row.layout;
      let to = destinations.get(topic);
      if (to === undefined)
        destinations.set(topic, (to = await this.destination(row.layout, output, rows.length)));
      const codec = this.codecs.write.get(row.layout) ?? (await this.prepare(row.layout, 'write'));
      codec.writer.send(to, encode(row, codec), row.timeMs, headersOf(row));
    }
    if (rows.length > 0) await this.log.append(output.take());
    this.storedRows += rows.length;
  }

  private async prepare(layout: TopicLayout, purpose: EncoderPurpose): Promise<LayoutCodec> {
    const writer = new RecordWriter(
      await prepareEncoder(keySide(layout), this.schemas, purpose),
      layout.window,
    );
    const codec = { writer, encodeValue: await prepareEncoder(valueSide(layout), this.schemas, purpose) };
    this.codecs[purpose].set(layout, codec);
    return codec;
  }

  /** A source that is made anew has a new layout, so it never gets the count of an earlier topic. */
  private async describeTopicOf(layout: TopicLayout): Promise<TopicInfo | undefined> {
    const known = this.topics.get(layout);
    if (known !== undefined && performance.now() < known.expiresAtMs) return known.info;
    const info = await this.log.describeTopic(layout.topic);
    if (info !== undefined && this.log.distributed)
      this.topics.set(layout, { info, expiresAtMs: performance.now() + TOPIC_MAX_AGE_MS });
    return info;
  }

  private async destination(
    layout: TopicLayout,
    output: RecordOutput,
    rowCount: number,
  ): Promise<Destination> {
    const { topic } = layout;
    const info = await this.describeTopicOf(layout);
    if (info === undefined) {
      throw new LogError(
        'unknown_topic',
        `Topic ${topic} does not exist. Create it again before inserting into it.`,
      );
    }
    const partitions = this.singlePartition ? 1 : info.partitions;
    const earlierRows = this.rowsByTopic.get(topic) ?? 0;
    // A large insert counts as one turn, so that no partition is skipped.
    this.rowsByTopic.set(topic, earlierRows + Math.min(rowCount, STICKY_ROWS));
    return {
      topic: output.topic(topic),
      partitions,
      nullKeyPartition: Math.floor(earlierRows / STICKY_ROWS) % partitions,
    };
  }
}

function headersOf({ layout, headers }: InsertedRow): Uint8Array | null {
  return headers === undefined ? null : headersFrom(layout.schema.headers, headers, 0, null);
}

/** Returns whether the record has a value. */
function encode({ key, values, timeMs }: InsertedRow, { writer, encodeValue }: LayoutCodec): boolean {
  checkTime(timeMs);
  writer.writeKey(key);
  return values !== null && encodeValue(values, writer.out);
}
