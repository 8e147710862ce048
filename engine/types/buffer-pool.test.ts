import { expect, test } from 'vitest';
import { borrowBuffer, returnBuffer } from './buffer-pool.js';

test('memory is lent again once, however often it is returned, and only if it was borrowed', () => {
  const first = borrowBuffer(200_000);
  const foreign = Buffer.alloc(first.buffer.byteLength);
  for (const buffer of [first.subarray(5, 9), first, foreign]) returnBuffer(buffer);
  const [second, third] = [borrowBuffer(190_000), borrowBuffer(190_000)];
  expect(second.buffer).toBe(first.buffer);
  expect(second.length).toBe(190_000);
  expect([first.buffer, foreign.buffer].includes(third.buffer)).toBe(false);
});
