import type { ByteWriter } from '../types/byte-writer.js';
import { asBuffer, writeUtf8 } from '../types/bytes.js';
import { DataError } from '../types/errors.js';
import { readUtf8 } from '../types/read-text.js';
import type { Value } from '../types/value.js';

// A stored format: a tag, then what its comment says. Counts and lengths are base-128 varints.
const NULL = 0;
const FALSE = 1;
const TRUE = 2;
const INT32 = 3; // a zigzag varint
const DOUBLE = 4; // 8 bytes, little-endian; it also holds the larger safe integers
const BIGINT = 5; // length, decimal digits
const UTF8 = 6; // length, bytes
const UTF16 = 7; // length, bytes; for text with half a surrogate pair, which UTF-8 would lose
const BYTES = 8; // length, bytes
const ARRAY = 9; // count, items
const MAP = 10; // count, keys and values in turn
/** This tag and all above it are the integers from 0 to 127. */
const SMALL = 128;

const LONE_SURROGATE = /\p{Surrogate}/u;
/** A native call costs more than copying this many ASCII characters by hand. */
const SHORT_TEXT = 32;

/** Appends a compact form of any value, which can be read without knowing its type. */
export function writeValue(value: Value, out: ByteWriter): void {
  if (typeof value === 'number') writeNumber(value, out);
  else if (typeof value === 'string') writeString(value, out);
  else if (value === null) out.byte(NULL);
  else if (Array.isArray(value)) {
    writeHead(ARRAY, value.length, out);
    for (let index = 0; index < value.length; index++) writeValue(value[index]!, out);
  } else if (typeof value === 'boolean') out.byte(value ? TRUE : FALSE);
  else if (typeof value === 'bigint') writeText(BIGINT, String(value), 'latin1', out);
  else if (value instanceof Map) {
    writeHead(MAP, value.size, out);
    for (const [key, item] of value) {
      writeValue(key, out);
      writeValue(item, out);
    }
  } else {
    writeHead(BYTES, value.length, out);
    out.append(value);
  }
}

function writeHead(tag: number, unsigned: number, out: ByteWriter): void {
  out.byte(tag);
  out.varint(unsigned);
}

function writeNumber(value: number, out: ByteWriter): void {
  if ((value | 0) !== value || Object.is(value, -0)) {
    out.reserve(9);
    out.bytes[out.length] = DOUBLE;
    out.view.setFloat64(out.length + 1, value, true);
    out.length += 9;
  } else if (value >= 0 && value < SMALL) out.byte(SMALL + value);
  else writeHead(INT32, ((value << 1) ^ (value >> 31)) >>> 0, out);
}

function writeString(text: string, out: ByteWriter): void {
  const start = out.length;
  // Most text is ASCII, and so as long in bytes.
  writeHead(UTF8, text.length, out);
  out.reserve(text.length * 3);
  const { bytes, length } = out;
  let written = 0;
  if (text.length > SHORT_TEXT) written = writeUtf8(text, bytes, length);
  else
    for (let code; written < text.length && (code = text.charCodeAt(written)) < 0x80;)
      bytes[length + written++] = code;
  if (written === text.length) {
    out.length += written;
    return;
  }
  out.length = start;
  if (LONE_SURROGATE.test(text)) writeText(UTF16, text, 'utf16le', out);
  else writeText(UTF8, text, 'utf8', out);
}

function writeText(tag: number, text: string, encoding: BufferEncoding, out: ByteWriter): void {
  const length = Buffer.byteLength(text, encoding);
  writeHead(tag, length, out);
  out.reserve(length);
  out.length += out.bytes.write(text, out.length, length, encoding);
}

/** Reads what `writeValue` wrote, one value after another. No value shares memory with the input. */
export class ValueReader {
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private end = 0;

  open(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = asBuffer(bytes);
    this.at = start;
    this.end = end;
  }

  get done(): boolean {
    return this.at >= this.end;
  }

  read(): Value {
    const tag = this.bytes[this.skip(1)]!;
    if (tag >= SMALL) return tag - SMALL;
    switch (tag) {
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case INT32: {
        const zigzag = this.varint();
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
      case DOUBLE:
        return this.bytes.readDoubleLE(this.skip(8));
      case BIGINT:
        return BigInt(this.text('latin1'));
      case UTF8:
        return readUtf8(this.bytes, this.skip(this.varint()), this.at);
      case UTF16:
        return this.text('utf16le');
      case BYTES:
        return Buffer.from(this.bytes.subarray(this.skip(this.varint()), this.at));
      case ARRAY:
        return this.array();
      case MAP:
        return this.map();
      default:
        throw new DataError(
          `A stored value has the unknown tag ${tag}; a newer Millrace may have written it`,
        );
    }
  }

  /** Moves past some bytes, and returns where they start. */
  private skip(count: number): number {
    const start = this.at;
    this.expect(count);
    this.at += count;
    return start;
  }

  private expect(count: number): void {
    if (this.at + count > this.end) throw new DataError('A stored value is cut short');
  }

  private varint(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.skip(1)]!;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
  }

  private text(encoding: BufferEncoding): string {
    return this.bytes.toString(encoding, this.skip(this.varint()), this.at);
  }

  private array(): Value[] {
    const count = this.varint();
    this.expect(count);
    const items = new Array<Value>(count);
    for (let index = 0; index < count; index++) items[index] = this.read();
    return items;
  }

  private map(): Map<Value, Value> {
    const entries = new Map<Value, Value>();
    for (let left = this.varint(); left > 0; left--) entries.set(this.read(), this.read());
    return entries;
  }
}
