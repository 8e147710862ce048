import { crc32c } from '@node-rs/crc32';
import { LogError } from './log.js';

/** Where each field of a Kafka v2 batch header starts. All are big-endian. */
const BASE_OFFSET_AT = 0;
export const LENGTH_AT = 8;
export const LEADER_EPOCH_AT = 12;
export const MAGIC_AT = 16;
export const CRC_AT = 17;
export const ATTRIBUTES_AT = 21;
export const LAST_OFFSET_DELTA_AT = 23;
export const BASE_TIME_AT = 27;
export const MAX_TIME_AT = 35;
export const PRODUCER_AT = 43;
export const RECORD_COUNT_AT = 57;
export const HEADER_BYTES = 61;

export const MAGIC = 2;
export const LOG_APPEND_TIME_FLAG = 0x08;
const COMPRESSION_MASK = 0x07;
const TWO_TO_32 = 2 ** 32;

export function readInt64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * TWO_TO_32 + bytes.readUInt32BE(at + 4);
}

export function writeInt64(bytes: Buffer, at: number, value: number): void {
  // The largest 64-bit integer rounds up to 2^63 as a double.
  const high = Math.min(Math.floor(value / TWO_TO_32), 0x7fffffff);
  bytes.writeInt32BE(high, at);
  bytes.writeUInt32BE(Math.min(value - high * TWO_TO_32, 0xffffffff), at + 4);
}

/** Bytes in the zigzag varint of an integer below 2^52 in size. */
export function varintSize(value: number): number {
  if (value < 64 && value >= -64) return 1;
  if (value < 8192 && value >= -8192) return 2;
  let size = 3;
  for (let limit = 2 ** 20; value >= limit || value < -limit; limit *= 128) size++;
  return size;
}

/** Writes the zigzag varint of an integer below 2^52 in size, and returns the position after it. */
export function writeVarint(bytes: Buffer, at: number, value: number): number {
  if ((value | 0) !== value) return writeWideVarint(bytes, at, value);
  let rest = (value << 1) ^ (value >> 31);
  for (; (rest & ~0x7f) !== 0; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}

function writeWideVarint(bytes: Buffer, at: number, value: number): number {
  let rest = value < 0 ? -2 * value - 1 : 2 * value;
  for (; rest > 0x7f; rest = Math.floor(rest / 128)) bytes[at++] = (rest % 128) | 0x80;
  bytes[at] = rest;
  return at + 1;
}

export function baseOffsetOf(batch: Buffer): number {
  return readInt64(batch, BASE_OFFSET_AT);
}

/** The checksum does not cover the base offset, so it stays valid. */
export function setBaseOffset(batch: Buffer, offset: number): void {
  writeInt64(batch, BASE_OFFSET_AT, offset);
}

/** How many offsets the batch takes up, gaps included. */
export function offsetSpanOf(batch: Buffer): number {
  return batch.readInt32BE(LAST_OFFSET_DELTA_AT) + 1;
}

export function maxTimeOf(batch: Buffer): number {
  return readInt64(batch, MAX_TIME_AT);
}

export function checksumOf(batch: Buffer): number {
  return crc32c(batch.subarray(ATTRIBUTES_AT));
}

export function malformedBatch(reason: string): LogError {
  return new LogError('corrupt', `Malformed record batch: ${reason}`);
}

/** Throws unless the buffer is exactly one uncompressed v2 batch. It does not look at the records. */
export function checkHeader(batch: Buffer): void {
  if (batch.length < HEADER_BYTES) throw malformedBatch('it is shorter than a batch header');
  if (batch[MAGIC_AT] !== MAGIC) throw malformedBatch(`its format is ${batch[MAGIC_AT]}, not ${MAGIC}`);
  if (batch.readInt32BE(LENGTH_AT) !== batch.length - LEADER_EPOCH_AT) {
    throw malformedBatch('its length field does not match its size');
  }
  if ((batch.readInt16BE(ATTRIBUTES_AT) & COMPRESSION_MASK) !== 0) throw malformedBatch('it is compressed');
  if (batch.readInt32BE(RECORD_COUNT_AT) < 0 || offsetSpanOf(batch) < 1) {
    throw malformedBatch('its record count is negative');
  }
}

/** `checkHeader`, and the checksum too. */
export function checkBatch(batch: Buffer): void {
  checkHeader(batch);
  if (checksumOf(batch) !== batch.readUInt32BE(CRC_AT)) throw malformedBatch('its checksum does not match');
}
