import { DataError } from '../../types/errors.js';
import { exact, type Exact } from '../../types/value.js';
import { readUtf8 } from '../../types/read-text.js';

/** Items that take no bytes, such as nulls, are not bounded by the record's length. */
const MAX_EMPTY_ITEMS = 100_000;
const MAX_DEPTH = 500;
/** So many bytes of a varint, or of a decimal, always make a safe integer. */
const SAFE_VARINT_BYTES = 7;
const SAFE_DECIMAL_BYTES = 6;

const scratch = new DataView(new ArrayBuffer(8));

export function endsEarly(): DataError {
  return new DataError('The Avro record ends early');
}

/**
 * Reads Avro's binary encoding. Only lengths and counts are checked against the end as they are read. A read
 * of a few bytes may pass it, which the caller finds out by comparing `at` with `end` once, at the finish.
 */
export class Cursor {
  bytes: Buffer = Buffer.alloc(0);
  at = 0;
  end = 0;
  private depth = 0;
  private emptyItems = 0;

  open(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.end = end;
    this.seek(start);
  }

  /** Goes back to a value that has been checked already. */
  seek(at: number): void {
    this.at = at;
    this.depth = 0;
    this.emptyItems = 0;
  }

  boolean(): boolean {
    const byte = this.bytes[this.at++];
    if (byte !== 0 && byte !== 1) throw new DataError('A boolean is neither 0 nor 1');
    return byte === 1;
  }

  int(): number {
    const byte = this.bytes[this.at]!;
    if (!(byte < 0x80)) return this.longerInt();
    this.at++;
    return (byte >> 1) ^ -(byte & 1);
  }

  long(): Exact {
    const { bytes, at } = this;
    let byte = bytes[at]!;
    // The first bit is the sign, and the rest is the size, less one if it is negative.
    const isNegative = (byte & 1) === 1;
    let size = (byte & 0x7f) >> 1;
    let count = 1;
    for (let weight = 64; byte >= 0x80; weight *= 128) {
      if (count === SAFE_VARINT_BYTES) return this.hugeLong();
      byte = bytes[at + count++]!;
      size += (byte & 0x7f) * weight;
    }
    this.at = at + count;
    return isNegative ? -1 - size : size;
  }

  skipLong(): void {
    const { bytes } = this;
    const last = this.at + 9;
    let { at } = this;
    while (at < last && bytes[at]! >= 0x80) at++;
    this.at = at + 1;
    if (at === last && bytes[at]! > 1) throw new DataError('A long has more than 64 bits');
  }

  float(): number {
    scratch.setInt32(0, this.word(), true);
    return scratch.getFloat32(0, true);
  }

  double(): number {
    scratch.setInt32(0, this.word(), true);
    scratch.setInt32(4, this.word(), true);
    return scratch.getFloat64(0, true);
  }

  /** Moves past a string or bytes, and returns where its content starts. */
  skipSized(): number {
    return this.skip(this.int());
  }

  skip(length: number): number {
    const start = this.at;
    if (length < 0) throw new DataError('A length is negative');
    if (length > this.end - start) throw endsEarly();
    this.at = start + length;
    return start;
  }

  string(): string {
    const start = this.skipSized();
    return readUtf8(this.bytes, start, this.at);
  }

  /** A copy of what has just been skipped. */
  bytesFrom(start: number): Buffer {
    return Buffer.from(this.bytes.subarray(start, this.at));
  }

  /** What has just been skipped, as a big-endian integer in two's complement. */
  unscaledFrom(start: number): Exact {
    const length = this.at - start;
    if (length === 0) throw new DataError('A decimal has no bytes');
    if (length <= SAFE_DECIMAL_BYTES) return this.bytes.readIntBE(start, length);
    return exact(BigInt.asIntN(length * 8, BigInt(`0x${this.bytes.toString('hex', start, this.at)}`)));
  }

  /** The index of a union's branch, or of an enum's symbol. */
  choice(count: number): number {
    const index = this.int();
    if (index < 0 || index >= count)
      throw new DataError(`A union or enum of ${count} has no choice ${index}`);
    return index;
  }

  /** The number of items in the next block of an array or map. Zero ends it. */
  block(areItemsEmpty: boolean): number {
    let count = this.int();
    if (count < 0) {
      // The block's size in bytes follows. Items are checked one by one, so it is of no use.
      count = -count;
      this.skipLong();
    }
    if ((areItemsEmpty ? 0 : count) > this.end - this.at) throw endsEarly();
    if (areItemsEmpty && (this.emptyItems += count) > MAX_EMPTY_ITEMS) {
      throw new DataError(`The record has more than ${MAX_EMPTY_ITEMS} items that take no bytes`);
    }
    return count;
  }

  /** Starts a nested record. In a recursive schema, only the data says how deep that goes. */
  enter(): void {
    if (this.at > this.end) throw endsEarly();
    if (++this.depth > MAX_DEPTH) throw new DataError(`Records are nested more than ${MAX_DEPTH} deep`);
  }

  leave(): void {
    this.depth--;
  }

  private word(): number {
    const { bytes, at } = this;
    this.at = at + 4;
    return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
  }

  private longerInt(): number {
    let bits = 0;
    for (let shift = 0; ; shift += 7) {
      if (this.at >= this.end) throw endsEarly();
      const byte = this.bytes[this.at++]!;
      if (shift === 28 && byte > 0x0f) throw new DataError('An int or a length has more than 32 bits');
      bits |= (byte & 0x7f) << shift;
      if (byte < 0x80) return (bits >>> 1) ^ -(bits & 1);
    }
  }

  private hugeLong(): Exact {
    const start = this.at;
    this.skipLong();
    let bits = 0n;
    for (let at = this.at - 1; at >= start; at--) bits = (bits << 7n) | BigInt(this.bytes[at]! & 0x7f);
    return exact((bits >> 1n) ^ -(bits & 1n));
  }
}
