import { expect, test, vi } from 'vitest';
import { SharedOffsets } from './shared-offsets.js';

test('callers share a read only until it has started', async () => {
  const reads = [];
  const offsets = new SharedOffsets({
    offsets: (topic) => new Promise((resolve) => reads.push({ topic, resolve })),
  });
  const early = [offsets.of('a'), offsets.of('b'), offsets.of('a')];
  await vi.waitFor(() => expect(reads).toHaveLength(2));
  const late = offsets.of('a');
  await vi.waitFor(() => expect(reads.map(({ topic }) => topic)).toEqual(['a', 'b', 'a']));

  reads.forEach(({ resolve }, index) => resolve(index));
  expect(await Promise.all([...early, late])).toEqual([0, 1, 0, 2]);
});
