import { windowEndMs } from '../../functions/datetime/local-days.js';
import type { ByteWriter } from '../../types/byte-writer.js';
import type { KeyWindow } from '../../types/schema.js';
import type { Row } from '../../types/value.js';

// A time window's key ends with its start. A session's ends with its end, then its start.

const WORD = 2 ** 32;

export function suffixLength(window: KeyWindow | undefined): number {
  if (window === undefined) return 0;
  return window.type === 'SESSION' ? 16 : 8;
}

export function writeSuffix(window: KeyWindow, startMs: number, endMs: number, out: ByteWriter): void {
  if (window.type === 'SESSION') writeTime(endMs, out);
  writeTime(startMs, out);
}

/** Puts the start and end of the window whose key ends at `keyEnd` into `row[slot]` and the next slot. */
export function readSuffix(window: KeyWindow, bytes: Buffer, keyEnd: number, row: Row, slot: number): void {
  const startMs = readTime(bytes, keyEnd - 8);
  row[slot] = startMs;
  row[slot + 1] = window.type === 'SESSION' ? readTime(bytes, keyEnd - 16) : windowEndMs(window, startMs);
}

function writeTime(timeMs: number, out: ByteWriter): void {
  const high = Math.floor(timeMs / WORD);
  out.reserve(8);
  out.bytes.writeInt32BE(high | 0, out.length);
  out.bytes.writeUInt32BE(timeMs - high * WORD, out.length + 4);
  out.length += 8;
}

function readTime(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * WORD + bytes.readUInt32BE(at + 4);
}
