import type { ByteWriter } from '../../types/byte-writer.js';
import { formatBase64, writeUtf8 } from '../../types/bytes.js';
import { formatDouble } from '../../types/doubles.js';
import type { Exact } from '../../types/value.js';
import { formatJsonDecimal } from './node-text.js';

// Scalars byte for byte as Jackson writes them, since a key's bytes pick its partition.

const SPACE = 0x20;
const QUOTE = 0x22;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
/** A sign, the 16 digits of a safe integer, a point, and zeros around it. */
const MAX_NUMBER_BYTES = 24;
/** Up to this scale, no decimal is small enough to be written with an exponent. */
const MAX_PLAIN_SCALE = 6;
const POWERS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6];
/** Beyond about this length, a native copy beats a loop. */
const LONG_STRING = 32;
// eslint-disable-next-line no-control-regex -- JSON escapes the control characters.
const NEEDS_ESCAPE = /["\\\x00-\x1f\ud800-\udfff]/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\b': '\\b',
  '\t': '\\t',
  '\n': '\\n',
  '\f': '\\f',
  '\r': '\\r',
};

export function writeString(text: string, out: ByteWriter): void {
  if (text.length > LONG_STRING) return writeLongString(text, out);
  out.reserve(text.length + 2);
  const { bytes } = out;
  let at = out.length;
  bytes[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < SPACE || code >= 0x80 || code === QUOTE || code === BACKSLASH) return writeEscaped(text, out);
    bytes[at++] = code;
  }
  bytes[at++] = QUOTE;
  out.length = at;
}

/** Copies the text first, and then looks for what needs escaping, four bytes at once. */
function writeLongString(text: string, out: ByteWriter): void {
  out.reserve(text.length * 3 + 2);
  const { bytes, view } = out;
  const start = out.length + 1;
  const end = start + writeUtf8(text, bytes, start);
  if (end - start !== text.length) return writeEscaped(text, out);
  let flags = 0;
  for (let at = start; at < end; at += 4) {
    const word = view.getInt32(Math.min(at, end - 4), true);
    flags |= ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020);
  }
  if ((flags & 0x80808080) !== 0) return writeEscaped(text, out);
  bytes[start - 1] = bytes[end] = QUOTE;
  out.length = end + 1;
}

/** Jackson escapes surrogates, paired or not, so an emoji takes twelve bytes. */
function writeEscaped(text: string, out: ByteWriter): void {
  out.byte(QUOTE);
  out.utf8(text.search(NEEDS_ESCAPE) < 0 ? text : text.replace(NEEDS_ESCAPE, escape));
  out.byte(QUOTE);
}

function escape(char: string): string {
  return SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
}

export function writeBytes(value: Uint8Array, out: ByteWriter): void {
  out.utf8(`"${formatBase64(value)}"`);
}

export function writeInteger(value: Exact, out: ByteWriter): void {
  if (typeof value === 'bigint') return out.utf8(value.toString());
  beginNumber(value, out);
  writeWhole(Math.abs(value), out);
}

export function writeDecimal(unscaled: Exact, scale: number, out: ByteWriter): void {
  if (scale === 0) return writeInteger(unscaled, out);
  if (typeof unscaled === 'bigint' || scale > MAX_PLAIN_SCALE) {
    return out.utf8(formatJsonDecimal(unscaled, scale));
  }
  const size = Math.abs(unscaled);
  const power = POWERS[scale]!;
  const whole = Math.floor(size / power);
  beginNumber(unscaled, out);
  writeWhole(whole, out);
  out.bytes[out.length++] = POINT;
  writeDigits(size - whole * power, scale, out);
}

/** NaN and the infinities are not JSON numbers, and go in quotes. */
export function writeDouble(value: number, out: ByteWriter): void {
  const size = Math.abs(value);
  const scaled = Math.round(size * 1e8);
  // No two decimals of up to 15 digits share a double, so one that reads back is the shortest spelling.
  if (!(size >= 1e-3 && size < 1e7 && scaled / 1e8 === size)) {
    return out.utf8(Number.isFinite(value) ? formatDouble(value) : `"${value}"`);
  }
  const whole = Math.floor(size);
  let fraction = (scaled - whole * 1e8) | 0;
  let digits = 8;
  for (; digits > 1 && fraction % 10 === 0; digits--) fraction = (fraction / 10) | 0;
  beginNumber(value, out);
  writeWhole(whole, out);
  out.bytes[out.length++] = POINT;
  writeDigits(fraction, digits, out);
}

/** Reserves room for the whole number, and writes its sign. */
function beginNumber(value: number, out: ByteWriter): void {
  out.reserve(MAX_NUMBER_BYTES);
  if (value < 0) out.bytes[out.length++] = MINUS;
}

/** Splits a large value, so that the digit loops run on 32-bit integers. */
function writeWhole(size: number, out: ByteWriter): void {
  if (size < 1e9) return writeDigits(size, countDigits(size), out);
  const high = Math.floor(size / 1e9);
  writeDigits(high, countDigits(high), out);
  writeDigits(size - high * 1e9, 9, out);
}

function countDigits(size: number): number {
  let count = 1;
  for (let limit = 10; size >= limit; limit *= 10) count++;
  return count;
}

/** Exactly `count` digits, with leading zeros. */
function writeDigits(size: number, count: number, out: ByteWriter): void {
  const { bytes, length } = out;
  let rest = size | 0;
  for (let at = length + count - 1; at >= length; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - tens * 10;
    rest = tens;
  }
  out.length = length + count;
}
