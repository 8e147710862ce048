import { DataError } from './errors.js';

/** The same memory as a Buffer. A value that crossed threads is a plain Uint8Array. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function formatBase64(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('base64');
}

/** Strict apart from line breaks and missing padding: Buffer.from alone would skip over mistakes. */
export function parseBase64(text: string): Buffer {
  const compact = text.replace(/[\r\n]/g, '');
  const digits = /^([A-Za-z0-9+/]*)={0,2}$/.exec(compact)?.[1];
  if (digits === undefined || digits.length % 4 === 1) throw new DataError('The text is not base64');
  return Buffer.from(compact, 'base64');
}

/** Bytes, and the same memory for reading several at once. */
export interface ByteSource {
  readonly bytes: Buffer;
  readonly view: DataView;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** What Buffer's `toString` and `write` call. For a short text, their checks take as long as the work. */
interface TextMethods {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
  utf8Write(text: string, at: number, room: number): number;
}

export function sliceLatin1(bytes: Buffer, start: number, end: number): string {
  return (bytes as Buffer & TextMethods).latin1Slice(start, end);
}

export function sliceUtf8(bytes: Buffer, start: number, end: number): string {
  return (bytes as Buffer & TextMethods).utf8Slice(start, end);
}

/** Returns the number of bytes written. */
export function writeUtf8(text: string, bytes: Buffer, at: number): number {
  return (bytes as Buffer & TextMethods).utf8Write(text, at, bytes.length - at);
}
