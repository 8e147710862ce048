import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { column } from '../../plan/expr.js';
import { sortKey } from '../../plan/sort-key.js';
import { upset } from '../../state/test-support/state-rig.js';
import { arrayOf, BIGINT } from '../../types/sql-type.js';
import { call, OperatorRig, shape } from '../test-support/operator-rig.js';

/** Rows are a partition, a value and a serial number. */
const [PARTITION, VALUE] = [column(0, BIGINT), column(1, BIGINT)];
const change = fc.record({
  id: fc.nat(11),
  partition: fc.constantFrom(1, 1, 2, null),
  value: fc.nat(5),
  gapMs: fc.constantFrom(0, 1, 1, 4, 30),
  deletes: fc.nat(3).map((draw) => draw === 0),
});
const script = fc.array(fc.oneof({ arbitrary: change, weight: 5 }, upset), { maxLength: 80, size: 'max' });
const stateKind = fc.constantFrom('memory', 'temporary');
const OPTIONS = { numRuns: 60, seed: 8 };

function liveEntries({ stores }) {
  return [...stores.changelogs].flatMap(([store, changes]) => {
    const last = new Map(changes.map(({ key, value }) => [key.toString('hex'), value]));
    return [...last].filter(([key, value]) => key !== '00' && value !== null).map(() => store);
  });
}

function topStep(limit, retracts, ttlMs?) {
  const key = ['P', 'RANK'].slice(0, Math.min(limit, 2)).map((name) => ({ name, type: BIGINT }));
  return {
    kind: 'top',
    name: 'rank',
    input: 'in',
    shape: shape('table', limit > 1 ? 4 : 3, { key, oldRows: true }),
    partitionBy: [PARTITION],
    orderBy: [sortKey(VALUE, { descending: true })],
    limit,
    retracts,
    ttlMs,
  };
}

/** `rows` are in order of arrival. */
function leadersOf(rows, limit) {
  const sorted = rows.toSorted((a, b) => b.row[1] - a.row[1]);
  return [1, 2, null].flatMap((partition) =>
    sorted
      .filter(({ row }) => row[0] === partition)
      .slice(0, limit)
      .map((member, index) => ({ member, rank: index + 1 })),
  );
}

describe.each([false, true])('a ranking that retracts: %s', (retracts) => {
  test('emits exactly the changes that lead to the sorted rows', () => {
    const settings = fc.record({
      limit: fc.constantFrom(1, 2, 5),
      ttlMs: fc.constantFrom(undefined, 40),
      coalesce: fc.boolean(),
      state: stateKind,
    });
    const property = fc.property(script, settings, (steps, { limit, ttlMs, ...options }) => {
      const input = shape(retracts ? 'table' : 'stream', 3);
      const rig = new OperatorRig([topStep(limit, retracts, ttlMs)], [input], options);
      const table = new Map();
      const follow = (changes) => {
        for (const [key, row, old] of changes) {
          expect(old).toEqual(table.get(String(key)) ?? null);
          expect(row).not.toEqual(old);
          if (row === null) table.delete(String(key));
          else table.set(String(key), row);
        }
        // Without expiry, which comes first, no rank is written twice.
        if (ttlMs === undefined)
          expect(new Set(changes.map(([key]) => String(key))).size).toBe(changes.length);
      };
      let [rows, nowMs] = [[], 0];
      steps.forEach((step, serial) => {
        if (typeof step === 'string') {
          rig.stores.apply(step);
          return follow(rig.take());
        }
        const row = retracts && step.deletes ? null : [step.partition, step.value, serial];
        nowMs += step.gapMs;
        follow(rig.send([`k${step.id}`], row, nowMs));
        rows = rows.filter(({ timeMs }) => timeMs + (ttlMs ?? Infinity) > nowMs);
        const old = retracts ? rows.find(({ id }) => id === step.id) : undefined;
        if (old && row && old.row[0] === row[0] && old.row[1] === row[1])
          Object.assign(old, { row, timeMs: nowMs });
        else
          rows = [
            ...rows.filter((each) => each !== old),
            ...(row ? [{ id: step.id, row, timeMs: nowMs }] : []),
          ];
        if (!retracts)
          rows = rows.filter((each) => leadersOf(rows, limit).some(({ member }) => member === each));
      });
      follow(rig.commit());
      const expected = leadersOf(rows, limit).map(({ member: { row }, rank }) =>
        limit > 1 ? [...row, rank] : row,
      );
      expect([...table.values()].sort()).toEqual(expected.sort());
      if (options.state === 'memory') {
        expect(
          rig
            .stored()
            .map(([, row]) => row)
            .sort(),
        ).toEqual(expected);
        const members = liveEntries(rig).filter((store) => store === 'rank-members');
        expect(members.length).toBeLessThanOrEqual(rows.length);
      }
      rig.stores.dispose();
    });
    fc.assert(property, OPTIONS);
  });
});

test('a change to a large table writes a few entries', () => {
  const rig = new OperatorRig([topStep(1000, true)], [shape('table', 3)]);
  for (let id = 0; id < 5000; id++) rig.send([`k${id}`], [1, -2 * id, 0]);
  rig.commit();
  const written = () => [...rig.stores.changelogs.values()].flat().length;
  const before = written();
  expect(rig.send(['k500'], [1, -997, 0]).map(([key]) => key[1])).toEqual([500, 501]);
  expect(rig.send(['k3000'], [1, -9001, 0])).toEqual([]);
  rig.commit();
  expect(written() - before).toBeLessThan(12);
  rig.stores.dispose();
});

const AGGREGATES = [
  [call('SUM', [VALUE], BIGINT, 'BIGINT'), (values) => values.reduce((sum, value) => sum + value, 0)],
  [call('MAX', [VALUE], BIGINT, 'BIGINT'), (values) => (values.length === 0 ? null : Math.max(...values))],
  [call('EARLIEST_BY_OFFSET', [VALUE]), (values) => values[0] ?? null],
  [call('COLLECT_LIST', [VALUE], arrayOf(BIGINT)), (values) => values],
  [call('COLLECT_SET', [VALUE], arrayOf(BIGINT)), (values) => [...new Set(values)]],
  [{ ...call('COUNT', [VALUE]), distinct: true }, (values) => new Set(values).size],
];

test('a frame equals its rows aggregated afresh, and STATE_TTL leaves nothing of it', () => {
  const frames = fc
    .record({
      unit: fc.constantFrom('ROWS', 'RANGE'),
      end: fc.constantFrom(0, 0, 2),
      length: fc.option(fc.nat(9)),
    })
    .map(({ unit, end, length }) => ({ unit, end, start: length === null ? undefined : end + length }));
  const property = fc.property(script, frames, stateKind, (steps, frame, state) => {
    const over = {
      kind: 'frame',
      name: 'over',
      input: 'in',
      shape: shape('stream', 2 + AGGREGATES.length),
      partitionBy: [PARTITION],
      frame,
      aggregates: AGGREGATES.map(([aggregate]) => aggregate),
      ttlMs: 1e6,
    };
    const rig = new OperatorRig([over], [shape('stream', 2)], { state });
    const seen = [];
    let nowMs = 0;
    for (const step of steps) {
      if (typeof step === 'string') {
        rig.stores.apply(step);
        continue;
      }
      seen.push({ ...step, timeMs: (nowMs += step.gapMs) });
      const own = seen.filter(({ partition }) => partition === step.partition);
      const values = own.flatMap(({ value, timeMs }, index) => {
        const distance = frame.unit === 'ROWS' ? own.length - 1 - index : nowMs - timeMs;
        return distance >= frame.end && distance <= (frame.start ?? Infinity) ? value : [];
      });
      const row = [step.partition, step.value];
      const results = AGGREGATES.map(([, afresh]) => afresh(values));
      expect(rig.send(['k'], row, nowMs)).toEqual([[['k'], [...row, ...results], null, nowMs]]);
    }
    rig.stores.user[0].idle(2e6);
    rig.commit();
    expect(liveEntries(rig)).toEqual([]);
    rig.stores.dispose();
  });
  fc.assert(property, OPTIONS);
});
