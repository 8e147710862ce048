import { expect, test } from 'vitest';
import { RecentBlocks } from './recent-blocks.js';

test('keeps the blocks of each file apart, and drops the oldest of all files', () => {
  const loads = [];
  const open = (fill) => new RecentBlocks((id) => (loads.push(fill + id), Buffer.alloc(1 << 20, fill)));
  const [a, b] = [open('a'), open('b')];
  expect([a, b, a, b].map((file) => file.read(1).toString('latin1', 0, 1))).toEqual(['a', 'b', 'a', 'b']);
  expect(loads.splice(0)).toEqual(['a1', 'b1']);

  for (let id = 2; id <= 40; id++) b.read(id);
  loads.length = 0;
  b.read(40);
  a.read(1);
  expect(loads).toEqual(['a1']);
});
