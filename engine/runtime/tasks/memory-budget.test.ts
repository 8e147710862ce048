import { expect, test, vi } from 'vitest';
import { TaskState } from '../../state/task-stores.js';
import { openRig, sales, SALES, take, TOTALS } from '../test-support/rig.js';
import { MemoryBudget } from './memory-budget.js';

function cacheOf(cachedBytes) {
  return {
    cachedBytes,
    dirtyBytes: 0,
    missedBytes: 0,
    evictTo(bytes) {
      this.cachedBytes = bytes;
    },
  };
}

test('small caches keep all, and large ones share the rest', () => {
  const budget = new MemoryBudget(1000);
  const caches = [900, 100, 700].map(cacheOf);
  for (const cache of caches) budget.add(cache);
  budget.enforce();
  expect(caches.map(({ cachedBytes }) => cachedBytes)).toEqual([400, 100, 400]);
});

test('a cache is left alone during its commit', () => {
  const budget = new MemoryBudget(1000);
  const cache = cacheOf(2000);
  budget.add(cache);
  budget.beginCommit(cache);
  budget.enforce();
  expect(cache.cachedBytes).toBe(2000);
  budget.endCommit(cache);
  budget.enforce();
  expect(cache.cachedBytes).toBe(900);
});

test('caches grow towards the budget only while they miss', () => {
  const MIB = 2 ** 20;
  const budget = new MemoryBudget(200 * MIB);
  const cache = cacheOf(0);
  const temporary = { ...cacheOf(50 * MIB), isTemporary: true };
  budget.add(cache);
  const after = (missedMib) => {
    for (let slice = 0; slice < 500; slice++) {
      cache.cachedBytes += 10 * MIB;
      cache.missedBytes += missedMib * MIB;
      budget.enforce();
    }
    return cache.cachedBytes / MIB;
  };
  expect(after(0.1)).toBeLessThanOrEqual(17);
  expect(after(1)).toBeGreaterThan(170);
  expect(after(10)).toBeLessThanOrEqual(200);
  budget.add(temporary);
  expect(after(0)).toBeLessThanOrEqual(16);
  expect(temporary.cachedBytes).toBe(50 * MIB);
});

test('state far beyond the budget stays right', async ({ onTestFinished }) => {
  const evictTo = vi.spyOn(TaskState.prototype, 'evictTo');
  onTestFinished(() => evictTo.mockRestore());
  const rig = await openRig({ properties: { 'millrace.memory.budget.bytes': 50_000 } });
  await rig.run(SALES + TOTALS);
  await rig.produce({ sales: sales(6000, 2000) });
  await rig.engine.drain();
  expect(await rig.pull('SELECT item FROM totals WHERE n = 3;')).toHaveLength(2000);
  expect(evictTo).toHaveBeenCalled();
  const rows = await rig.select('SELECT item, COUNT(*) FROM sales GROUP BY item EMIT CHANGES LIMIT 6000;');
  expect((await take(rows)).filter(([, count]) => count === 3)).toHaveLength(2000);
});
