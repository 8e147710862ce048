import { expect, test } from 'vitest';
import { decodeText } from './text-encoding.js';

const CLEAN = "SELECT 'é\n😀';\n";
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['UTF-16', utf16(`\ufeff${CLEAN}`)],
  ['UTF-16 without a mark', utf16(CLEAN)],
  ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['CRLF', Buffer.from(CLEAN.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
])('%s gives the clean text', (_, bytes) => {
  expect(decodeText(bytes)).toBe(CLEAN);
});

test('a code page is refused with its line, unless Latin-1 is allowed', () => {
  const bytes = Buffer.from('a\r\nb\r\né', 'latin1');
  expect(() => decodeText(bytes)).toThrow('Line 3 is in an encoding other than UTF-8');
  expect(decodeText(bytes, 'latin1')).toBe('a\nb\né');
});
