import { isUtf8 } from 'node:buffer';
import { UsageError } from './errors.js';

export type UnicodeEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** The encoding that a file's first four bytes show: by a byte-order mark, or by the zeros in UTF-16. */
export function markedEncoding([a, b, c, d]: Uint8Array): UnicodeEncoding | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? 'utf-32le' : 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return 'utf-32be';
  if (a && b === 0 && c && d === 0) return 'utf-16le';
  return a === 0 && b && c === 0 && d ? 'utf-16be' : undefined;
}

/** The length of the start of `bytes` that is UTF-8, up to a line's end. */
export function validUtf8Lines(bytes: Uint8Array): number {
  let valid = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== 0x0a && bytes[at] !== 0x0d) continue;
    if (!isUtf8(bytes.subarray(valid, at))) break;
    valid = at + 1;
  }
  return valid;
}

export function countLineEnds(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/**
 * The text of a whole file in UTF-8 or UTF-16, without its byte-order mark and with `\n` as its line end.
 * Other bytes are a UsageError, unless the file's format has Latin-1 as its older encoding.
 */
export function decodeText(bytes: Buffer, fallback?: 'latin1'): string {
  return decode(bytes, fallback).replace(/\r\n?/g, '\n');
}

function decode(bytes: Buffer, fallback: 'latin1' | undefined): string {
  const marked = markedEncoding(bytes);
  if (marked === 'utf-16le' || marked === 'utf-16be') return new TextDecoder(marked).decode(bytes);
  if (marked === 'utf-32le' || marked === 'utf-32be') {
    throw new UsageError('The file is in UTF-32, so save it as UTF-8');
  }
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  if (fallback !== undefined && marked === undefined) return bytes.toString(fallback);
  const line = countLineEnds(bytes.toString('utf8', 0, validUtf8Lines(bytes))) + 1;
  throw new UsageError(`Line ${line} is in an encoding other than UTF-8, so save the file as UTF-8`);
}
