import { borrowBuffer, returnBuffer } from '../types/buffer-pool.js';
import { viewOf } from '../types/bytes.js';
import * as format from './batch-format.js';
import { HEADER_BYTES, varintSize, writeVarint } from './batch-format.js';
import type { BatchReader } from './batch-reader.js';

const BATCH_BYTES = 256 * 1024;
const MIN_CAPACITY = 512;
/** Below this, copying by hand is cheaper than a native call. */
const SHORT_COPY_BYTES = 256;
/** Keeps zigzag time deltas exact in a double. A record that is further off starts a new batch. */
const MAX_TIME_DELTA_MS = 2 ** 51;
const MAX_OFFSET_DELTA = 0x7fffffff;
const NO_BYTES: Buffer = Buffer.alloc(0);
const NO_WORDS = viewOf(NO_BYTES);

/** Makes Kafka v2 record batches. It holds no buffer between `take` and the next record. */
export class BatchBuilder {
  /** Records added since the last `take`. */
  recordCount = 0;

  private sealed: Buffer[] = [];
  private sealedBytes = 0;
  private lastBatchBytes = 0;

  private source = NO_BYTES;
  private sourceWords = NO_WORDS;
  private out = NO_BYTES;
  private outWords = NO_WORDS;
  private length = 0;
  private openCount = 0;
  private baseOffset = 0;
  private lastOffset = -1;
  private baseTimeMs = 0;
  private maxTimeMs = 0;

  /** The size of all that `take` would return. */
  get byteLength(): number {
    return this.sealedBytes + this.length;
  }

  /**
   * The key and the value are ranges of `bytes`, and an end of -1 means null.
   * `headers` is what `encodeHeaders` makes, or null for none.
   */
  add(
    timeMs: number,
    bytes: Buffer,
    keyStart: number,
    keyEnd: number,
    valueStart: number,
    valueEnd: number,
    headers: Uint8Array | null,
  ): void {
    const offset = this.lastOffset + 1;
    this.write(offset, timeMs, bytes, keyStart, keyEnd, valueStart, valueEnd, headers);
  }

  /** Adds the reader's current record at its own offset, which must be above those added so far. */
  copyRecord(from: BatchReader): void {
    const { offset, timeMs, bytes, keyStart, keyEnd, valueStart, valueEnd } = from;
    const headers = from.headerCount === 0 ? null : bytes.subarray(from.headersStart, from.headersEnd);
    this.write(offset, timeMs, bytes, keyStart, keyEnd, valueStart, valueEnd, headers);
  }

  /** Goes on from a copy of a finished batch that has no attributes, without reading its records. */
  resume(batch: Buffer): void {
    this.seal();
    this.writeTo(Buffer.allocUnsafe(batch.length + MIN_CAPACITY));
    this.length = batch.copy(this.out);
    this.openCount = batch.readInt32BE(format.RECORD_COUNT_AT);
    this.recordCount += this.openCount;
    this.baseOffset = format.baseOffsetOf(batch);
    this.lastOffset = this.baseOffset + format.offsetSpanOf(batch) - 1;
    this.baseTimeMs = format.readInt64(batch, format.BASE_TIME_AT);
    this.maxTimeMs = format.maxTimeOf(batch);
  }

  /** The batches, with offsets that count from 0. The builder is empty afterwards. Each may go to `returnBuffer`. */
  take(): Buffer[] {
    this.seal();
    const batches = this.sealed;
    this.sealed = [];
    this.sealedBytes = 0;
    this.recordCount = 0;
    this.lastOffset = -1;
    this.source = NO_BYTES;
    this.sourceWords = NO_WORDS;
    return batches;
  }

  private write(
    offset: number,
    timeMs: number,
    bytes: Buffer,
    keyStart: number,
    keyEnd: number,
    valueStart: number,
    valueEnd: number,
    headers: Uint8Array | null,
  ): void {
    const keyLength = keyEnd < 0 ? -1 : keyEnd - keyStart;
    const valueLength = valueEnd < 0 ? -1 : valueEnd - valueStart;
    const contentBytes =
      fieldSize(keyLength) + fieldSize(valueLength) + (headers === null ? 1 : headers.length);
    if (
      this.openCount === 0 ||
      this.length + contentBytes > BATCH_BYTES ||
      !(Math.abs(timeMs - this.baseTimeMs) < MAX_TIME_DELTA_MS) ||
      offset - this.baseOffset >= MAX_OFFSET_DELTA
    ) {
      this.startBatch(offset, timeMs);
    }
    const timeDelta = timeMs - this.baseTimeMs;
    const offsetDelta = offset - this.baseOffset;
    const recordBytes = 1 + varintSize(timeDelta) + varintSize(offsetDelta) + contentBytes;
    const end = this.length + varintSize(recordBytes) + recordBytes;
    if (end > this.out.length) this.grow(end);

    if (bytes !== this.source) {
      this.source = bytes;
      this.sourceWords = viewOf(bytes);
    }

    const { out } = this;
    let at = writeVarint(out, this.length, recordBytes);
    out[at++] = 0;
    at = writeVarint(out, at, timeDelta);
    at = writeVarint(out, at, offsetDelta);
    at = this.writeField(at, keyStart, keyLength);
    at = this.writeField(at, valueStart, valueLength);
    if (headers === null) out[at] = 0;
    else out.set(headers, at);

    this.length = end;
    this.lastOffset = offset;
    if (timeMs > this.maxTimeMs) this.maxTimeMs = timeMs;
    this.openCount++;
    this.recordCount++;
  }

  private writeField(at: number, start: number, length: number): number {
    const { out, source, outWords, sourceWords } = this;
    at = writeVarint(out, at, length);
    if (length > SHORT_COPY_BYTES) return at + source.copy(out, at, start, start + length);
    const end = start + length;
    for (; start + 8 <= end; start += 8, at += 8) {
      outWords.setInt32(at, sourceWords.getInt32(start, true), true);
      outWords.setInt32(at + 4, sourceWords.getInt32(start + 4, true), true);
    }
    while (start < end) out[at++] = source[start++]!;
    return at;
  }

  private writeTo(out: Buffer): void {
    this.out = out;
    this.outWords = viewOf(out);
  }

  private startBatch(offset: number, timeMs: number): void {
    if (!(Math.abs(timeMs) <= 2 ** 63)) throw new RangeError(`${timeMs} is not a record timestamp`);
    this.seal();
    // Sized by the previous batch, so that steady traffic neither grows it nor wastes it.
    this.writeTo(borrowBuffer(Math.min(this.lastBatchBytes, BATCH_BYTES) + MIN_CAPACITY));
    this.length = HEADER_BYTES;
    this.baseOffset = offset;
    this.baseTimeMs = timeMs;
    this.maxTimeMs = timeMs;
  }

  private grow(needed: number): void {
    const ample = Math.min(this.out.length * 4, BATCH_BYTES + MIN_CAPACITY);
    const larger = borrowBuffer(Math.max(needed, ample));
    this.out.copy(larger, 0, 0, this.length);
    returnBuffer(this.out);
    this.writeTo(larger);
  }

  private seal(): void {
    if (this.openCount === 0) return;
    const used = this.out.subarray(0, this.length);
    // A small batch must not keep a large buffer alive.
    const batch = this.length * 2 < this.out.length ? Buffer.from(used) : used;
    if (batch !== used) returnBuffer(used);
    format.setBaseOffset(batch, this.baseOffset);
    batch.writeInt32BE(batch.length - format.LEADER_EPOCH_AT, format.LENGTH_AT);
    batch.writeInt32BE(-1, format.LEADER_EPOCH_AT);
    batch[format.MAGIC_AT] = format.MAGIC;
    batch.writeInt16BE(0, format.ATTRIBUTES_AT);
    batch.writeInt32BE(this.lastOffset - this.baseOffset, format.LAST_OFFSET_DELTA_AT);
    format.writeInt64(batch, format.BASE_TIME_AT, this.baseTimeMs);
    format.writeInt64(batch, format.MAX_TIME_AT, this.maxTimeMs);
    // Producer id, epoch and sequence are all -1: no producer.
    batch.fill(0xff, format.PRODUCER_AT, format.RECORD_COUNT_AT);
    batch.writeInt32BE(this.openCount, format.RECORD_COUNT_AT);
    batch.writeUInt32BE(format.checksumOf(batch), format.CRC_AT);

    this.sealed.push(batch);
    this.sealedBytes += batch.length;
    this.lastBatchBytes = batch.length;
    this.out = NO_BYTES;
    this.outWords = NO_WORDS;
    this.length = 0;
    this.openCount = 0;
  }
}

function fieldSize(length: number): number {
  return length < 0 ? 1 : varintSize(length) + length;
}
