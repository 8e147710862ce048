import { sliceLatin1, sliceUtf8 } from './bytes.js';
import { instantiate } from './generate.js';

/** Up to about this length, one `fromCharCode` call with an argument per byte beats a native call. */
const SHORT_LENGTH = 24;

type ShortReader = (bytes: Buffer, start: number, length: number) => string;

function generateShortReader(): ShortReader {
  const cases = Array.from({ length: SHORT_LENGTH + 1 }, (_, length) => {
    const codes = Array.from({ length }, (_, index) => `bytes[start + ${index}]`);
    return `case ${length}: return String.fromCharCode(${codes.join(', ')});`;
  });
  return instantiate(`return (bytes, start, length) => { switch (length) { ${cases.join('\n')} } };`, {});
}

const readShort = generateShortReader();

/** A flat string of its own, from bytes that are known to be ASCII. */
export function readAscii(bytes: Buffer, start: number, end: number): string {
  return end - start <= SHORT_LENGTH ? readShort(bytes, start, end - start) : sliceLatin1(bytes, start, end);
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function readUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT_LENGTH) {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= bytes[at]!;
    if (bits < 0x80) return readShort(bytes, start, end - start);
  }
  return sliceUtf8(bytes, start, end);
}
