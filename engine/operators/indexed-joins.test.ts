import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { column } from '../plan/expr.js';
import { BIGINT, BOOLEAN, STRING } from '../types/sql-type.js';
import { OperatorRig, shape } from './test-support/operator-rig.js';
import { eventsOf, play, script, stateKind, tableOf } from './test-support/scripts.js';

const field = (name, type) => ({ name, type });
const indexed = shape('delta', 0, { columns: [field('ID', BIGINT), field('N', BIGINT)], oldRows: true });
const pairKey = [field('L', BIGINT), field('R', BIGINT)];
const keeps = (type, side) => type === 'FULL' || type === ['LEFT', 'RIGHT'][side];
const condition = {
  kind: 'comparison',
  operator: '<',
  left: column(0, BIGINT),
  right: column(1, BIGINT),
  type: BOOLEAN,
};
/** Rows are few and their values repeat, so that updates start and end matches. */
const rowOf = ({ value }) => [value % 4, (value * 7) % 5];
const send = (rig) => (event) => {
  const { key, timeMs, side, deletes } = event;
  const row = rowOf(event);
  return rig.send([key], deletes ? null : row, timeMs, { side, old: deletes ? row.slice(0, 1) : null });
};

/** The `[id, n]` rows that one side has under a join key after these events, by id. */
function rowsAfter(events, side, key) {
  const last = new Map();
  for (const event of events) if (event.side === side && event.key === key) last.set(rowOf(event)[0], event);
  return [...last.values()]
    .filter(({ deletes }) => !deletes)
    .map(rowOf)
    .sort(([a], [b]) => a - b);
}

test('a stream meets the indexed rows of its moment, whatever happens to the store', () => {
  const step = { kind: 'streamIndexJoin', name: 'j', shape: shape('stream', 3), type: 'LEFT' };
  const property = fc.property(script, stateKind, (steps, state) => {
    const rig = new OperatorRig([{ ...step, rightKeyWidth: 1, condition }], [shape('stream', 1), indexed], {
      state,
    });
    const output = play(rig, steps, (event) =>
      event.side === 0 ? rig.send([event.key], [1]) : send(rig)(event),
    );
    const events = eventsOf(steps);
    const expected = events.flatMap(({ side, key }, index) => {
      if (side === 1) return [];
      const matches = rowsAfter(events.slice(0, index), 1, key).filter(([, n]) => n > 1);
      return matches.length === 0 ? [[1, null, key]] : matches.map(([, n]) => [1, n, key]);
    });
    expect(output.map(([, row]) => row)).toEqual(expected);
    rig.stores.apply('commitAndEvict');
    // Only the store's one pane outlasts its entries and groups.
    expect(rig.stores.state.cachedBytes).toBe(320);
    rig.stores.dispose();
  });
  fc.assert(property, { numRuns: 100 });
});

test('a many-to-many join builds the join of the two final tables', () => {
  const joinType = fc.constantFrom('INNER', 'LEFT', 'RIGHT', 'FULL');
  const columns = [field('A', BIGINT), field('B', BIGINT), field('K', STRING)];
  const property = fc.property(script, joinType, stateKind, fc.boolean(), (steps, type, state, tests) => {
    const step = {
      kind: 'manyToManyJoin',
      name: 'j',
      shape: shape('table', 0, { key: pairKey, columns }),
      type,
      condition: tests ? condition : undefined,
      leftKeyWidth: 1,
      rightKeyWidth: 1,
      keySlots: [0, 1],
    };
    const rig = new OperatorRig([step], [indexed, indexed], { state });
    const actual = new Map();
    const apply = (event) => {
      for (const [key, row] of send(rig)(event)) {
        if (row === null) expect(actual.delete(`${event.key} ${key}`)).toBe(true);
        else actual.set(`${event.key} ${key}`, row);
      }
      return [];
    };
    play(rig, steps, apply);

    const expected = new Map();
    for (const key of ['a', 'b', 'c']) {
      const [lefts, rights] = [0, 1].map((side) => rowsAfter(eventsOf(steps), side, key));
      const pairs = lefts.flatMap((l) => rights.filter((r) => !tests || l[1] < r[1]).map((r) => [l, r]));
      const alone = (rows, side) =>
        keeps(type, side) ? rows.filter((row) => !pairs.some((pair) => pair[side] === row)) : [];
      const none = [null, null];
      const all = [
        ...pairs,
        ...alone(lefts, 0).map((l) => [l, none]),
        ...alone(rights, 1).map((r) => [none, r]),
      ];
      for (const [l, r] of all) expected.set(`${key} ${[l[0], r[0]]}`, [l[1], r[1], key]);
    }
    expect(actual).toEqual(expected);
    rig.stores.dispose();
  });
  fc.assert(property, { numRuns: 100 });
});

describe.each([false, true])('with coalescing %s, a result that moves between partitions', (coalesce) => {
  const put = (n, origin) => ({ row: [n, origin], old: null });
  const retract = (origin) => ({ row: null, old: [null, origin] });

  test.each([
    ['in order', [put(1, 10), retract(10), put(2, 20)], [2, 20]],
    ['with a late retraction', [put(1, 10), put(2, 20), retract(10)], [2, 20]],
    ['with a late update too', [put(1, 10), put(3, 20), put(2, 10), retract(10)], [3, 20]],
    ['and back', [put(1, 10), retract(10), put(3, 10), put(2, 20), retract(20)], [3, 10]],
    ['and is deleted', [put(1, 10), put(2, 20), retract(20), retract(10)], undefined],
  ])('ends right %s', (_, changes, expected) => {
    const step = {
      kind: 'joinResolve',
      name: 'r',
      shape: shape('table', 2, { oldRows: true }),
      originColumn: 1,
    };
    const rig = new OperatorRig([step], [shape('delta', 2)], { coalesce });
    const output = changes.flatMap(({ row, old }, index) => {
      if (index % 2 === 1) rig.stores.apply('reopen');
      return rig.send(['k'], row, index, { old });
    });
    expect(tableOf([...output, ...rig.commit()]).get('k')).toEqual(expected);
  });
});
