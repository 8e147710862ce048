import type { Encoder } from '../../formats/codec.js';
import { partitionOf } from '../../log/partitioner.js';
import { ByteWriter } from '../../types/byte-writer.js';
import { DataError } from '../../types/errors.js';
import type { KeyWindow } from '../../types/schema.js';
import type { Key } from '../../types/value.js';
import type { TopicOutput } from './record-output.js';
import { writeSuffix } from './window-suffix.js';

/** Of a key, a value and headers together. A Kafka topic has a limit of its own. */
const MAX_RECORD_BYTES = 32 << 20;
/** Encoders reserve room for the worst case, which is up to six times what they write. */
const MAX_RESERVED_BYTES = 8 * MAX_RECORD_BYTES;

/** Where records go. */
export interface Destination {
  readonly topic: TopicOutput;
  readonly partitions: number;
  readonly nullKeyPartition: number;
}

/** Puts one record together: `writeKey`, then the value into `out`, then `send`. */
export class RecordWriter {
  readonly out = new ByteWriter(undefined, (bytes) => refuseOver(MAX_RESERVED_BYTES, bytes));
  private keyEnd = -1;
  /** A window is not hashed, so that all windows of a key share a partition. */
  private hashedEnd = 0;

  constructor(
    private readonly encodeKey: Encoder,
    private readonly window: KeyWindow | undefined,
  ) {}

  writeKey(key: Key | null): void {
    const { out, window } = this;
    out.length = 0;
    this.keyEnd = -1;
    if (key === null) return;
    const hasBytes = this.encodeKey(key, out);
    this.hashedEnd = out.length;
    if (window !== undefined) writeSuffix(window, Number(key.at(-2)), Number(key.at(-1)), out);
    else if (!hasBytes) return;
    this.keyEnd = out.length;
  }

  /** Throws DataError. */
  checkSize(headers: Uint8Array | null): void {
    refuseOver(MAX_RECORD_BYTES, this.out.length + (headers?.length ?? 0));
  }

  send(to: Destination, hasValue: boolean, timeMs: number, headers: Uint8Array | null): void {
    const { out, keyEnd } = this;
    this.checkSize(headers);
    let partition = to.nullKeyPartition;
    if (keyEnd >= 0 && to.partitions > 1)
      partition = partitionOf(out.bytes, 0, this.hashedEnd, to.partitions);
    to.topic.add(partition, timeMs, out.bytes, keyEnd, hasValue ? out.length : -1, headers);
  }
}

function refuseOver(limit: number, bytes: number): void {
  if (bytes > limit) throw new DataError(`The record is larger than the limit of ${MAX_RECORD_BYTES} bytes`);
}
