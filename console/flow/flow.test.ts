import { expect, test } from 'vitest';
import { layOut, topologyOf } from './layout.js';
import { ratesOf, withReading } from './rates.js';

function rateAfter(...readings) {
  const overviews = readings.map(([timeMs, written]) => ({
    timeMs,
    sources: [{ name: 'S', written }],
    queries: [],
  }));
  return ratesOf(overviews.reduce(withReading, [])).written.get('S');
}

test('a rate is taken over the last seconds, and starts anew when a count falls', () => {
  expect(rateAfter([0, 100])).toBeUndefined();
  expect(rateAfter([0, 0], [10_000, 1000], [12_000, 1000], [14_000, 1040])).toBe(10);
  expect(rateAfter([0, 0], [60_000, 120])).toBe(2);
  expect(rateAfter([0, 0], [1000, 50], [2000, 5])).toBeUndefined();
  expect(rateAfter([0, 0], [1000, 50], [2000, 5], [3000, 8])).toBe(3);
});

test('the picture runs from left to right, whatever the names, and leaves out an unread processing log', () => {
  const layout = layOut(
    topologyOf({
      sources: [{ name: '__proto__' }, { name: 'X' }, { name: 'T' }, { name: 'LOG', isProcessingLog: true }],
      queries: [
        { id: 'X', sources: ['__proto__', '__proto__'], target: 'X' },
        { id: 'CST_T', sources: ['T'], target: 'T' },
      ],
    }),
  );
  expect([...layout.sources.keys()]).toEqual(['__proto__', 'X', 'T']);
  expect(layout.links).toHaveLength(3);
  expect(layout.sources.get('__proto__').x).toBeLessThan(layout.queries.get('X').x);
  expect(layout.queries.get('X').x).toBeLessThan(layout.sources.get('X').x);
});
