import { BatchReader } from '../../log/batch-reader.js';
import type { Log, TopicPartition } from '../../log/log.js';
import type { RecordContext, RecordReceiver } from '../records/record-context.js';

export interface InputPartition extends TopicPartition {
  /** The first offset to read. Without it, reading starts at whatever the log still has. */
  readonly offset: number | undefined;
  /** Where reading ends for good. */
  readonly until?: number;
  /** Called once the partition has data. */
  readonly openReceiver: () => Promise<RecordReceiver>;
}

/** Reads one partition, a record at a time. */
export class InputCursor {
  /** The time of the head record, once `loadHead` has returned true. */
  timeMs = 0;
  /** Whether all that was fetched has been delivered. */
  empty = true;
  /** The first offset that has not been delivered. */
  position: number;

  private readonly until: number;
  private fetchOffset: number;
  /** Whether a gap before the first record means that input was lost. */
  private anchored: boolean;
  private knownEnd = 0;
  private changed = true;
  private batches: Buffer[] = [];
  private release: (() => void) | undefined;
  private reader = new BatchReader();
  private readerOpen = false;
  private receiver: RecordReceiver | undefined;
  /** `found` is a state of its own, so that a `prepare` that was interrupted meets the same record again. */
  private head: 'none' | 'found' | 'prepared' = 'none';

  constructor(
    readonly input: InputPartition,
    private readonly context: RecordContext,
    private readonly reportLoss: (message: string, topic: string) => void,
  ) {
    this.position = this.fetchOffset = input.offset ?? 0;
    this.anchored = input.offset !== undefined;
    this.until = input.until ?? Infinity;
  }

  /** Whether the log has, or may have, records that were not fetched. */
  get behind(): boolean {
    return this.fetchOffset < this.until && (this.changed || this.fetchOffset < this.knownEnd);
  }

  /** The offset after what was fetched, or 0 if all of that has been delivered. */
  get bufferedUpTo(): number {
    return this.empty ? 0 : this.fetchOffset;
  }

  noteChange(): void {
    this.changed = true;
  }

  noteEnd(end: number): void {
    this.knownEnd = end;
  }

  /** Only while `empty`. */
  async fetch(log: Log, maxBytes: number): Promise<void> {
    const { topic, partition } = this.input;
    const offset = this.fetchOffset;
    this.changed = false;
    const { start, end, next, batches, release } = await log
      .fetch({ topic, partition, offset }, maxBytes)
      .catch((error: unknown) => {
        this.changed = true;
        throw error;
      });
    const where = `topic ${topic}, partition ${partition}`;
    this.knownEnd = end;
    if (offset > end) {
      this.reportLoss(
        `Offset ${offset} is past the end of ${where}, so the topic was replaced. Reading starts again at offset ${start}.`,
        topic,
      );
      this.position = this.fetchOffset = start;
      return;
    }
    if (offset < start && this.anchored) {
      this.reportLoss(
        `Offsets ${offset} to ${start - 1} of ${where} were removed before they were read. Raise the topic's retention to prevent this.`,
        topic,
      );
    }
    this.anchored = true;
    if (batches.length > 0) this.receiver ??= await this.input.openReceiver();
    this.batches = batches.toReversed();
    // A dead letter may be made of a record long after it was delivered.
    this.release = this.context.deadLetters ? undefined : release;
    this.fetchOffset = next;
    this.empty = batches.length === 0;
    this.position = this.empty ? next : Math.max(offset, start);
  }

  /** Returns false when nothing is buffered. */
  loadHead(): boolean {
    if (this.head === 'prepared') return true;
    if (this.head === 'none' && !this.findRecord()) return false;
    this.head = 'found';
    this.timeMs = this.receiver!.prepare(this.reader);
    this.head = 'prepared';
    return true;
  }

  deliverHead(): void {
    const { reader, context } = this;
    context.headers =
      reader.headerCount === 0
        ? null
        : Buffer.from(reader.bytes.subarray(reader.headersStart, reader.headersEnd));
    if (this.timeMs > context.streamTimeMs) context.streamTimeMs = this.timeMs;
    this.receiver!.deliver(reader);
    this.position = reader.offset + 1;
    this.head = 'none';
  }

  private findRecord(): boolean {
    if (this.empty) return false;
    const { reader } = this;
    for (;;) {
      while (this.readerOpen && reader.next()) {
        if (reader.offset >= this.position && reader.offset < this.until) return true;
      }
      const batch = this.batches.pop();
      this.readerOpen = batch !== undefined;
      if (batch === undefined) break;
      reader.open(batch);
    }
    // The old reader would keep its last batch alive.
    this.reader = new BatchReader();
    this.release?.();
    this.release = undefined;
    this.empty = true;
    this.position = this.fetchOffset;
    return false;
  }
}
