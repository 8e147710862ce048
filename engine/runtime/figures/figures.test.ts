import { expect, onTestFinished, test, vi } from 'vitest';
import { ChangeBatch } from '../../state/change-batch.js';
import { StateFile } from '../../state/state-file.js';
import { BoundedCall } from './bounded-call.js';
import { Durations } from './durations.js';

test('a duration counts in every bucket whose bound it does not pass', () => {
  const times = new Durations();
  for (const durationMs of [0.5, 1, 3, 60_000]) times.add(durationMs);
  expect(times.counts).toEqual([2, 2, ...Array(11).fill(3), 4]);
  expect(times.totalMs).toBe(60_004.5);
});

test('callers stop waiting for a silent call, and start no other until it ends', async () => {
  let answer;
  const call = vi.fn(() => new Promise((resolve) => (answer = resolve)));
  const bounded = new BoundedCall(call, 1);
  expect([await bounded.ask(), await bounded.ask()]).toEqual([undefined, undefined]);
  const third = bounded.ask();
  answer(5);
  expect(await third).toBe(5);
  expect(call).toHaveBeenCalledTimes(1);
  call.mockRejectedValue(new Error('down'));
  expect(await bounded.ask()).toBeUndefined();
  expect(call).toHaveBeenCalledTimes(2);
});

test('a store is measured in slices, apart from the other stores of its file', () => {
  const file = StateFile.open(':memory:');
  onTestFinished(() => file.close());
  const batchOf = (count) => {
    const batch = new ChangeBatch();
    const entry = Buffer.alloc(11);
    const source = { bytes: entry, view: new DataView(entry.buffer) };
    for (let key = 0; key < count; key++) batch.add(source, entry.writeUInt32BE(key) + 1, entry.length);
    return batch;
  };
  file.write(new Map(Object.entries({ large: batchOf(4500), small: batchOf(3) })), new Map());
  const slices = ['large', 'small', 'unwritten'].map((store) => [...file.sliceSizes(store)]);
  expect(slices).toEqual([[20_000, 20_000, 5000], [30], []]);
});
