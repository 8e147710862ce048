import { isDeepStrictEqual } from 'node:util';
import { varintSize, writeVarint } from '../../log/batch-format.js';
import type { BatchReader } from '../../log/batch-reader.js';
import { encodeHeaders } from '../../log/records.js';
import type { Emit } from '../../operators/operator.js';
import type { PhysicalPlan, SourceStep, Step } from '../../plan/steps.js';
import { sourcesOf } from '../../plan/stages.js';
import type { RecordReceiver } from './record-context.js';
import type { Destination } from './record-writer.js';

/** An error may quote the record, and must not make its letter much larger than it is. */
const MAX_ERROR_LENGTH = 1000;

/** An input record, as ranges of its batch. It outlives the reader's move to the next one. */
export interface Origin extends Omit<BatchReader, 'open' | 'next'> {
  readonly topic: string;
  readonly partition: number;
  sent: boolean;
}

/** Copies bad input records to a query's DEAD_LETTER_TOPIC, among the task's output. */
export class DeadLetters {
  /** The record that a failure just now would be due to. Null where a row stems from no one record at hand. */
  origin: Origin | null = null;
  /** Two steps may read one record, one right after the other. */
  private last: Origin | undefined;
  private readonly repeaters: ReadonlySet<string>;

  constructor(
    plan: PhysicalPlan,
    private readonly to: Destination,
  ) {
    const sources = sourcesOf(plan);
    const repeats = sources.filter((step) => sources.find((other) => readAlike(other, step)) !== step);
    this.repeaters = new Set(repeats.map(({ name }) => name));
  }

  /** Makes each record the origin while the receiver delivers it. */
  tracing(receiver: RecordReceiver, topic: string, partition: number): RecordReceiver {
    return {
      prepare: (record) => receiver.prepare(record),
      deliver: (record) => {
        const { last } = this;
        const isSame = last?.offset === record.offset && last.topic === topic && last.bytes === record.bytes;
        this.origin = this.last = isSame ? last : originOf(record, topic, partition);
        receiver.deliver(record);
        this.origin = null;
      },
    };
  }

  /** A step that holds rows back lets them go when some other record moves time, which is not to blame. */
  after(step: Step, emit: Emit): Emit {
    if (!holdsRowsBack(step)) return emit;
    return (key, row, old, timeMs) => {
      const { origin } = this;
      this.origin = null;
      emit(key, row, old, timeMs);
      this.origin = origin;
    };
  }

  /** Steps in several stages may read one topic in the same way, and fail alike. The first sends the letter. */
  noteUnreadable(step: SourceStep): void {
    if (this.repeaters.has(step.name)) this.origin = null;
  }

  send(error: string): void {
    const { origin, to } = this;
    if (origin === null || origin.sent) return;
    origin.sent = true;
    const { bytes, keyStart, keyEnd, valueStart, valueEnd } = origin;
    const key = bytes.subarray(keyStart, Math.max(keyStart, keyEnd));
    const content = Buffer.concat([key, bytes.subarray(valueStart, Math.max(valueStart, valueEnd))]);
    to.topic.add(
      origin.partition % to.partitions,
      origin.timeMs,
      content,
      keyEnd < 0 ? -1 : key.length,
      valueEnd < 0 ? -1 : content.length,
      headersOf(origin, error),
    );
  }
}

function readAlike(a: SourceStep, b: SourceStep): boolean {
  const wayOf = ({ layout, timestamp, startAt, shape }: SourceStep): unknown => [
    layout,
    timestamp,
    startAt,
    shape.kind,
  ];
  return isDeepStrictEqual(wayOf(a), wayOf(b));
}

function originOf(record: BatchReader, topic: string, partition: number): Origin {
  const { bytes, offset, timeMs, keyStart, keyEnd, valueStart, valueEnd } = record;
  const { headersStart, headersEnd, headerCount } = record;
  return {
    topic,
    partition,
    sent: false,
    bytes,
    offset,
    timeMs,
    keyStart,
    keyEnd,
    valueStart,
    valueEnd,
    headersStart,
    headersEnd,
    headerCount,
  };
}

function holdsRowsBack(step: Step): boolean {
  if (step.kind === 'streamTableJoin') return (step.history?.graceMs ?? 0) > 0;
  if (step.kind === 'streamStreamJoin') return step.type !== 'INNER' && step.unmatched === 'onClose';
  return step.kind === 'emitAfter' || step.kind === 'emitFinal';
}

/** The record's own headers are never decoded, as a name need not be valid UTF-8. */
function headersOf(origin: Origin, error: string): Buffer {
  const added = Object.entries({
    'millrace.source.topic': origin.topic,
    'millrace.source.partition': String(origin.partition),
    'millrace.source.offset': String(origin.offset),
    'millrace.error': error.slice(0, MAX_ERROR_LENGTH),
  }).map(([key, text]) => ({ key, value: Buffer.from(text) }));
  const count = Buffer.alloc(varintSize(origin.headerCount + added.length));
  writeVarint(count, 0, origin.headerCount + added.length);
  const own = origin.bytes.subarray(origin.headersStart, origin.headersEnd);
  return Buffer.concat([count, withoutCount(own), withoutCount(encodeHeaders(added))]);
}

function withoutCount(headers: Buffer): Buffer {
  return headers.subarray(headers.findIndex((byte) => byte < 0x80) + 1);
}
