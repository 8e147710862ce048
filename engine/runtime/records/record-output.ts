import { BatchBuilder } from '../../log/batch-builder.js';
import type { PartitionWrite } from '../../log/log.js';
import { QueryError } from '../failure.js';

const FULL_BYTES = 8 << 20;
/** A task can commit only between records. */
const MAX_BYTES = 1 << 30;

/** The records that wait for one commit. */
export class RecordOutput {
  /** Whether it is time to commit. */
  full = false;
  private byteLength = 0;
  private readonly topics = new Map<string, TopicOutput>();
  private readonly passingTopics = new Set<string>();

  get empty(): boolean {
    return this.byteLength === 0;
  }

  topic(name: string): TopicOutput {
    let topic = this.topics.get(name);
    if (topic === undefined) this.topics.set(name, (topic = new TopicOutput(this)));
    return topic;
  }

  /** For a topic that only this commit may write to. The result must not be used after `take`. */
  topicUntilTaken(name: string): TopicOutput {
    if (!this.topics.has(name)) this.passingTopics.add(name);
    return this.topic(name);
  }

  grow(byteLength: number): void {
    this.byteLength += byteLength;
    if (this.byteLength < FULL_BYTES) return;
    this.full = true;
    if (this.byteLength <= MAX_BYTES) return;
    throw new QueryError(
      'USER',
      `One input record gave more than ${MAX_BYTES} bytes of output. Replace the query with one that filters it out, or makes fewer rows of it.`,
    );
  }

  take(): PartitionWrite[] {
    this.byteLength = 0;
    this.full = false;
    const writes = [...this.topics].flatMap(([name, topic]) => topic.take(name));
    for (const name of this.passingTopics) this.topics.delete(name);
    this.passingTopics.clear();
    return writes;
  }
}

export class TopicOutput {
  private builders: (BatchBuilder | undefined)[] = [];

  constructor(private readonly output: RecordOutput) {}

  /** `bytes` holds the key and then the value. An end of -1 means null. */
  add(
    partition: number,
    timeMs: number,
    bytes: Buffer,
    keyEnd: number,
    valueEnd: number,
    headers: Uint8Array | null,
  ): void {
    const builder = (this.builders[partition] ??= new BatchBuilder());
    const before = builder.byteLength;
    builder.add(timeMs, bytes, 0, keyEnd, keyEnd < 0 ? 0 : keyEnd, valueEnd, headers);
    this.output.grow(builder.byteLength - before);
  }

  /** Lets go of the builders too, so that an idle task holds no buffers. */
  take(topic: string): PartitionWrite[] {
    const { builders } = this;
    this.builders = [];
    return builders.flatMap((builder, partition) =>
      builder ? { topic, partition, batches: builder.take() } : [],
    );
  }
}
