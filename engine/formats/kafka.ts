import type { ByteWriter } from '../types/byte-writer.js';
import { DataError } from '../types/errors.js';
import { quoteName, type Field } from '../types/sql-type.js';
import { exact, type Exact, type Value } from '../types/value.js';
import type { Decoder, DecoderTarget, Encoder, Format, RecordSide } from './codec.js';
import { inField } from './field-error.js';
import { readUtf8 } from '../types/read-text.js';

/** A type as Kafka's own serialisers write it. */
interface Primitive {
  /** In bytes, when it is fixed. */
  readonly size?: number;
  readonly read: (bytes: Buffer, start: number, end: number) => Value;
  readonly write: (value: Value, out: ByteWriter) => void;
}

const WORD = 2 ** 32;
/** A high word of smaller size makes a safe integer with any low word. */
const SAFE_HIGH_WORD = 2 ** 21 - 1;
/** Java writes every NaN with these bits, and equal keys must be equal bytes. */
const NAN_BYTES = Buffer.from('7ff8000000000000', 'hex');

function wordAt(bytes: Buffer, at: number): number {
  return (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
}

function readBigint(bytes: Buffer, start: number): Exact {
  const high = wordAt(bytes, start);
  const low = wordAt(bytes, start + 4);
  // Arithmetic on a whole word would give a small integer as a double, which V8 has to box.
  if (high === low >> 31) return low;
  if (Math.abs(high) < SAFE_HIGH_WORD) return high * WORD + (low >>> 0);
  return exact(bytes.readBigInt64BE(start));
}

function writeWord(word: number, out: ByteWriter): void {
  out.reserve(4);
  out.view.setInt32(out.length, word);
  out.length += 4;
}

function writeBigint(value: Exact, out: ByteWriter): void {
  if (typeof value === 'number') {
    writeWord(Math.floor(value / WORD), out);
    writeWord(value, out);
  } else {
    out.reserve(8);
    out.length = out.bytes.writeBigInt64BE(value, out.length);
  }
}

function writeDouble(value: number, out: ByteWriter): void {
  if (Number.isNaN(value)) return out.append(NAN_BYTES);
  out.reserve(8);
  out.length = out.bytes.writeDoubleBE(value, out.length);
}

const PRIMITIVES = {
  INTEGER: {
    size: 4,
    read: wordAt,
    write: (value, out) => writeWord(value as number, out),
  },
  BIGINT: { size: 8, read: readBigint, write: (value, out) => writeBigint(value as Exact, out) },
  DOUBLE: {
    size: 8,
    read: (bytes, start) => bytes.readDoubleBE(start),
    write: (value, out) => writeDouble(value as number, out),
  },
  STRING: { read: readUtf8, write: (value, out) => out.utf8(value as string) },
  BYTES: {
    read: (bytes, start, end) => Buffer.from(bytes.subarray(start, end)),
    write: (value, out) => out.append(value as Uint8Array),
  },
} satisfies Record<string, Primitive>;

function primitiveOf(field: Field): Primitive {
  return PRIMITIVES[field.type.kind as keyof typeof PRIMITIVES];
}

function createDecoder(side: RecordSide, { firstSlot, uses }: DecoderTarget): Decoder {
  const field = side.fields[0]!;
  const { size, read } = primitiveOf(field);
  const isEager = uses[0] === 'eager';
  const isDeferred = uses[0] === 'deferred';
  let lastBytes: Buffer = Buffer.alloc(0);
  let lastStart = 0;
  let lastEnd = 0;
  return {
    decode(bytes, start, end, row) {
      if (size !== undefined && end - start !== size) {
        const reason = `${field.type.kind} takes ${size} bytes in the KAFKA format, not ${end - start}`;
        throw inField(quoteName(field.name), new DataError(reason));
      }
      if (isEager) row[firstSlot] = read(bytes, start, end);
      else if (isDeferred) {
        lastBytes = bytes;
        lastStart = start;
        lastEnd = end;
      }
      return true;
    },
    finish(row) {
      if (isDeferred) row[firstSlot] = read(lastBytes, lastStart, lastEnd);
    },
  };
}

function createEncoder(side: RecordSide): Encoder {
  const { write } = primitiveOf(side.fields[0]!);
  return (row, out) => {
    const value = row[0] ?? null;
    if (value === null) return false;
    write(value, out);
    return true;
  };
}

export const kafkaFormat: Format = { createDecoder, createEncoder };
