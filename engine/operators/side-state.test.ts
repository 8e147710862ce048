import fc from 'fast-check';
import { expect, test } from 'vitest';
import { constant } from '../plan/constants.js';
import { column } from '../plan/expr.js';
import { BIGINT, BOOLEAN } from '../types/sql-type.js';
import { call, FIRST, OperatorRig, shape } from './test-support/operator-rig.js';
import { play, script, stateKind, tableOf } from './test-support/scripts.js';

const SECOND = column(1, BIGINT);
const RUNS = { numRuns: 40, seed: 8 };
const HIGH = { kind: 'comparison', operator: '>', left: SECOND, right: constant(1, BIGINT), type: BOOLEAN };
const DISTINCT_CALLS = [
  { ...call('COUNT', [FIRST]), distinct: true },
  { ...call('SUM', [FIRST], BIGINT, 'BIGINT'), distinct: true, filter: HIGH },
  { ...call('COUNT', [SECOND]), distinct: true },
];
const LIST = (argument) => call('COLLECT_LIST', [argument], { kind: 'ARRAY', item: BIGINT });

const unique = (values) => [...new Set(values)];
const distinctResults = (rows) => [
  unique(rows.map(([first]) => first)).length,
  unique(rows.filter(([, second]) => second > 1).map(([first]) => first)).reduce((a, b) => a + b, 0),
  unique(rows.map(([, second]) => second)).length,
];

function rigOf(calls, more, options, window?) {
  const output = shape('table', 0, { oldRows: true, window });
  const step = { kind: 'aggregate', name: 'a', input: 'in', shape: output, calls, ...more };
  return new OperatorRig([step], [shape(more.retracts ? 'delta' : 'stream', 2)], options);
}

/** The number of entries that a store's changelog leaves, its header included. */
function entriesIn(rig, store) {
  const changes = rig.stores.changelogs.get(store) ?? [];
  const last = new Map(changes.map(({ key, value }) => [key.toString('hex'), value]));
  return [...last.values()].filter((value) => value !== null).length;
}

test.each([
  ['no window', undefined, undefined],
  [
    'hopping windows',
    { kind: 'time', sizeMs: 12, advanceMs: 5, graceMs: 4, retentionMs: 40 },
    { type: 'HOPPING', sizeMs: 12 },
  ],
  ['sessions', { kind: 'session', gapMs: 6, graceMs: 20, retentionMs: 30 }, { type: 'SESSION' }],
  ['STATE_TTL', undefined, undefined, 12],
])('DISTINCT with %s agrees with the rows that its group has', (_, window, keyWindow, ttlMs = undefined) => {
  fc.assert(
    fc.property(script, stateKind, fc.boolean(), (steps, state, coalesce) => {
      const rig = rigOf(
        [LIST(FIRST), LIST(SECOND), ...DISTINCT_CALLS],
        { window, ttlMs },
        { state, coalesce },
        keyWindow,
      );
      const changes = play(rig, steps, ({ key, value, timeMs }) =>
        rig.send([key], [value % 5, value % 4], timeMs),
      );
      for (const [key, row] of changes.filter((change) => change[1] !== null)) {
        const [firsts, seconds, ...results] = row.slice(key.length);
        expect(results).toEqual(distinctResults(firsts.map((first, index) => [first, seconds[index]])));
      }
      rig.stores.dispose();
    }),
    RUNS,
  );
});

test("a table's extremes and DISTINCT values follow its rows, and leave nothing behind", () => {
  const extremes = ['MIN', 'MAX'].map((name) => call(name, [FIRST], BIGINT, 'BIGINT'));
  const leaders = ['MIN_BY', 'MAX_BY'].map((name) =>
    call(name, [column(2, BIGINT), SECOND], BIGINT, 'BIGINT'),
  );
  const calls = [...DISTINCT_CALLS, ...extremes, ...leaders];
  fc.assert(
    fc.property(script, fc.boolean(), (steps, coalesce) => {
      const rig = rigOf(calls, { retracts: true, dropsEmpty: true }, { coalesce });
      // In the order in which the rows took their second column.
      const rows = new Map();
      const write = (id, row) => {
        const old = rows.get(id) ?? null;
        if (old?.[1] !== row?.[1]) rows.delete(id);
        if (row !== null) rows.set(id, row);
        return rig.send(['g'], row, 0, { old });
      };
      const changes = play(rig, steps, ({ key, side, value, deletes }) =>
        write(key + side, deletes ? null : [value % 5, value % 3, value]),
      );
      const live = [...rows.values()];
      const firsts = live.map(([first]) => first);
      const leader = (sign) => live.toSorted((a, b) => sign * (a[1] - b[1]))[0][2];
      expect(tableOf(changes).get('g')).toEqual(
        live.length === 0
          ? undefined
          : ['g', ...distinctResults(live), Math.min(...firsts), Math.max(...firsts), leader(1), leader(-1)],
      );
      for (const id of [...rows.keys()]) write(id, null);
      rig.commit();
      for (const store of ['a-groups', 'a-distinct', 'a-sorted'])
        expect(entriesIn(rig, store)).toBeLessThan(2);
      rig.stores.dispose();
    }),
    RUNS,
  );
});

test('a change of a large group writes a few small entries', () => {
  const rig = rigOf(
    [DISTINCT_CALLS[0], call('MAX', [FIRST], BIGINT, 'BIGINT')],
    { retracts: true },
    { coalesce: true },
  );
  for (let value = 0; value < 20_000; value++) rig.send(['g'], [value, 0]);
  rig.commit();
  rig.stores.changelogs.clear();
  rig.send(['g'], null, 0, { old: [19_999, 0] });
  expect(rig.commit()[0][1]).toEqual(['g', 19_999, 19_998]);
  const written = [...rig.stores.changelogs.values()].flat();
  expect(written.reduce((bytes, { value }) => bytes + (value?.length ?? 0), 0)).toBeLessThan(2000);
});

test.each([
  ['STATE_TTL', { ttlMs: 10 }, undefined],
  ['a session', { window: { kind: 'session', gapMs: 5, graceMs: 0, retentionMs: 5 } }, { type: 'SESSION' }],
])('DISTINCT values end with %s', (_, more, window) => {
  const rig = rigOf([DISTINCT_CALLS[0]], more, {}, window);
  for (let value = 0; value < 1000; value++) rig.send(['old'], [value, 0], 1);
  rig.stores.apply('rebuildFromCompacted');
  expect(entriesIn(rig, 'a-distinct')).toBeGreaterThan(30);
  rig.send(['new'], [1, 0], 100);
  rig.commit();
  expect(entriesIn(rig, 'a-distinct')).toBe(2);
});

test('the group of a window is forgotten once every sender is past it', () => {
  const closesBy = { keyIndex: 0, afterMs: 10, senders: 2 };
  const key = [{ name: 'START', type: BIGINT }];
  const rig = rigOf(
    [call('MAX', [FIRST], BIGINT, 'BIGINT')],
    { retracts: true, closesBy, shape: shape('table', 0, { key }) },
    { partition: 0 },
  );
  rig.send([0, 0], [7, 0]);
  rig.send([50, 0], [1, 0]);
  rig.send([9, 1], [1, 0]);
  rig.stores.apply('rebuildFromCompacted');
  expect(rig.send([0, 1], [3, 0])).toEqual([[[0], [0, 7], null, 0]]);
  expect(rig.send([10, 1], [1, 0])).toEqual([[[10], [10, 1], null, 0]]);
  rig.commit();
  expect(rig.stored().map(([[start]]) => start)).toEqual([9, 10, 50]);
  expect(entriesIn(rig, 'a-sorted')).toBe(4);
});
