import { powerOfTen } from '../../types/decimals.js';
import { add, multiply, negate, wrap64 } from '../../types/integers.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import type { Exact } from '../../types/value.js';
import { readAscii } from '../../types/read-text.js';
import { nearestDouble } from './nearest-double.js';
import { FAIL, skipEscape, skipMultiByte, skipNumber, skipSpace } from './skip.js';

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const LOWER_CASE_BIT = 0x20;
const LOWER_E = 0x65;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const NULL_WORD = Buffer.from('null').readInt32LE();
const TRUE_WORD = Buffer.from('true').readInt32LE();
const FALS_WORD = Buffer.from('fals').readInt32LE();

/** Deeper values are left to the plain decoder, which owns the real limit. */
const MAX_SKIP_DEPTH = 64;
/** Every power of ten that is an exact double. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
/** A head below this takes another digit and stays exact. */
const HEAD_LIMIT = 1e14;
const PLAIN_DIGITS = 15;
const MAX_TAIL_POWER = 1e9;

/**
 * Reads JSON values straight from bytes, in their usual spelling for each type.
 *
 * `skip…` returns the position after the value, or FAIL. `read…` returns the value and leaves that
 * position in `next`, or returns undefined. Failing only means "ask the plain decoder"; succeeding
 * promises that the plain decoder would agree.
 */
export class Scanner {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(new ArrayBuffer(0));
  end = 0;
  next = 0;

  // The string that was skipped last.
  private isAscii = true;
  private hasEscapes = false;

  // The number that was scanned last: ±(head × tailPower + tail) / 10^scale.
  private isNegative = false;
  private head = HEAD_LIMIT;
  private tail = 0;
  private tailPower = 1;
  private scale = 0;

  /** Records of one batch share a buffer, so the view is seldom replaced. */
  open(bytes: Buffer, end: number): void {
    this.end = end;
    if (bytes === this.bytes) return;
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  skipSpace(at: number): number {
    return skipSpace(this.bytes, at, this.end);
  }

  isNull(at: number): boolean {
    return this.hasWord(at, NULL_WORD);
  }

  readBoolean(at: number): boolean | undefined {
    const isTrue = this.hasWord(at, TRUE_WORD);
    this.next = at + (isTrue ? 4 : 5);
    if (isTrue) return true;
    return this.hasWord(at, FALS_WORD) && this.bytes[at + 4] === LOWER_E ? false : undefined;
  }

  skipString(start: number): number {
    const { bytes, view, end } = this;
    if (bytes[start] !== QUOTE) return FAIL;
    this.isAscii = true;
    this.hasEscapes = false;
    let at = start + 1;
    for (; at + 4 <= end; at += 4) {
      // Four bytes at once. The first quote, backslash, control or non-ASCII byte sets the lowest flag.
      const word = view.getInt32(at, true);
      const quotes = (word ^ 0x22222222) - 0x01010101;
      const backslashes = (word ^ 0x5c5c5c5c) - 0x01010101;
      const flags = (quotes | backslashes | (word - 0x20202020) | word) & 0x80808080;
      if (flags !== 0) {
        at += (31 - Math.clz32(flags & -flags)) >> 3;
        if (bytes[at] === QUOTE) return at + 1;
        break;
      }
    }
    return this.skipRestOfString(at);
  }

  readString(at: number): string | undefined {
    const next = this.skipString(at);
    if (next === FAIL) return undefined;
    this.next = next;
    if (this.hasEscapes) return JSON.parse(this.bytes.toString('utf8', at, next)) as string;
    if (this.isAscii) return readAscii(this.bytes, at + 1, next - 1);
    return this.bytes.toString('utf8', at + 1, next - 1);
  }

  skipNumber(at: number): number {
    return skipNumber(this.bytes, at, this.end);
  }

  readInteger(at: number): number | undefined {
    const value = this.readSafeInteger(at);
    return value === undefined ? undefined : value | 0;
  }

  readTime(at: number): number | undefined {
    const value = this.readSafeInteger(at);
    return value !== undefined && value >= 0 && value <= MS_PER_DAY ? value : undefined;
  }

  readSafeInteger(at: number): number | undefined {
    const plain = this.readPlainInteger(at);
    if (plain >= 0) return plain;
    if (!this.scanNumber(at) || this.scale !== 0 || this.tailPower !== 1) return undefined;
    return this.isNegative ? 0 - this.head : this.head;
  }

  readBigint(at: number): Exact | undefined {
    const plain = this.readPlainInteger(at);
    // V8 keeps a small integer unboxed only if it is known to be one.
    if (plain >= 0) return (plain | 0) === plain ? plain | 0 : plain;
    if (!this.scanNumber(at) || this.scale !== 0) return undefined;
    if (this.tailPower !== 1) return wrap64(this.unscaled());
    return this.isNegative ? 0 - this.head : this.head;
  }

  /** Like `readBigint`, without the cost of making a bigint. */
  skipBigint(at: number): number {
    return this.readPlainInteger(at) >= 0 || this.scanNumber(at) ? this.next : FAIL;
  }

  /** `limit` is 10^precision. */
  readDecimal(at: number, scale: number, limit: Exact): Exact | undefined {
    if (!this.scanNumber(at) || this.scale > scale) return undefined;
    const unscaled = multiply(this.unscaled(), powerOfTen(scale - this.scale));
    return unscaled < limit && unscaled > -limit ? unscaled : undefined;
  }

  readDouble(at: number): number | undefined {
    if (this.scanNumber(at)) {
      const { head, tailPower } = this;
      const divisor = POWERS[this.scale]!;
      // Dividing one exact double by another rounds once, and so correctly.
      const size = tailPower === 1 ? head / divisor : nearestDouble(head, this.tail, tailPower, divisor);
      if (!Number.isNaN(size)) return this.isNegative ? -size : size;
    }
    this.next = this.skipNumber(at);
    return this.next === FAIL ? undefined : Number(readAscii(this.bytes, at, this.next));
  }

  /** Any value at all. */
  skipValue(at: number, depth = 0): number {
    const first = this.bytes[at];
    if (first === QUOTE) return this.skipString(at);
    if (first === OPEN_BRACE) return this.skipItems(at, CLOSE_BRACE, depth);
    if (first === OPEN_BRACKET) return this.skipItems(at, CLOSE_BRACKET, depth);
    if (first !== undefined && first < COLON) return this.skipNumber(at);
    if (this.isNull(at)) return at + 4;
    return this.readBoolean(at) === undefined ? FAIL : this.next;
  }

  /** From the end of a member's name to the start of its value. */
  skipColon(start: number): number {
    const at = this.skipSpace(start);
    return this.bytes[at] === COLON ? this.skipSpace(at + 1) : FAIL;
  }

  private skipItems(start: number, close: number, depth: number): number {
    const { bytes } = this;
    if (depth === MAX_SKIP_DEPTH) return FAIL;
    let at = this.skipSpace(start + 1);
    if (bytes[at] === close) return at + 1;
    while (at < this.end) {
      if (close === CLOSE_BRACE) {
        if ((at = this.skipString(at)) === FAIL || (at = this.skipColon(at)) === FAIL) return FAIL;
      }
      if ((at = this.skipValue(at, depth + 1)) === FAIL) return FAIL;
      at = this.skipSpace(at);
      if (bytes[at] !== COMMA) return bytes[at] === close ? at + 1 : FAIL;
      at = this.skipSpace(at + 1);
    }
    return FAIL;
  }

  private hasWord(at: number, word: number): boolean {
    return at + 4 <= this.end && this.view.getInt32(at, true) === word;
  }

  private skipRestOfString(at: number): number {
    const { bytes, end } = this;
    while (at !== FAIL && at < end) {
      const code = bytes[at]!;
      if (code === QUOTE) return at + 1;
      if (code === BACKSLASH) {
        this.hasEscapes = true;
        at = skipEscape(bytes, at, end);
      } else if (code >= 0x80) {
        this.isAscii = false;
        at = skipMultiByte(bytes, at, end);
      } else {
        at = code < SPACE ? FAIL : at + 1;
      }
    }
    return FAIL;
  }

  /** Up to 15 digits that the end of a member follows, as most integers are. It gives -1 for any other. */
  private readPlainInteger(start: number): number {
    const { bytes, view, end } = this;
    let value = 0;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      if ((((word + 0x46464646) | (word - 0x30303030)) & 0x80808080) !== 0) break;
      // Four digits at once: first in pairs, and then the two pairs.
      const pairs = (Math.imul(word & 0x0f0f0f0f, 2561) >>> 8) & 0x00ff00ff;
      value = value * 10_000 + (Math.imul(pairs, 6_553_601) >>> 16);
    }
    let code = 0;
    for (; at < end && (code = bytes[at]!) >= ZERO && code <= NINE; at++) value = value * 10 + (code - ZERO);
    const digits = at - start;
    if (at === end || (code !== COMMA && code !== CLOSE_BRACE) || digits === 0 || digits > PLAIN_DIGITS)
      return -1;
    this.next = at;
    return digits > 1 && bytes[start] === ZERO ? -1 : value;
  }

  /** Takes a number of up to 24 significant digits that has no exponent. */
  private scanNumber(start: number): boolean {
    const { bytes, end } = this;
    const isNegative = bytes[start] === MINUS;
    const first = isNegative ? start + 1 : start;
    let head = 0;
    let tail = 0;
    let tailPower = 1;
    let point = -1;
    let at = first;
    for (; at < end; at++) {
      const code = bytes[at]!;
      const digit = code - ZERO;
      if (digit >>> 0 > 9) {
        if ((code | LOWER_CASE_BIT) === LOWER_E) return false;
        if (code !== POINT || point >= 0) break;
        point = at;
      } else if (head < HEAD_LIMIT) {
        head = head * 10 + digit;
      } else {
        if (tailPower === MAX_TAIL_POWER) return false;
        tail = tail * 10 + digit;
        tailPower *= 10;
      }
    }
    const wholeDigits = (point < 0 ? at : point) - first;
    const scale = point < 0 ? 0 : at - point - 1;
    if (wholeDigits === 0 || (wholeDigits > 1 && bytes[first] === ZERO)) return false;
    if (point >= 0 && (scale === 0 || scale >= POWERS.length)) return false;
    this.isNegative = isNegative;
    this.head = head;
    this.tail = tail;
    this.tailPower = tailPower;
    this.scale = scale;
    this.next = at;
    return true;
  }

  private unscaled(): Exact {
    const size = this.tailPower === 1 ? this.head : add(multiply(this.head, this.tailPower), this.tail);
    return this.isNegative ? negate(size) : size;
  }
}
