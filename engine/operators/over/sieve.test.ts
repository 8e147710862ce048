import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInFunctions } from '../../functions/registry.js';
import { contestAt } from '../../plan/contest.js';
import { BIGINT, BOOLEAN, DOUBLE } from '../../types/sql-type.js';
import { call, OperatorRig, shape } from '../test-support/operator-rig.js';
import { createSieve } from './sieve.js';

const CONTEXT = { functions: builtInFunctions, settings: {} };
const at = (index, type = BIGINT) => ({ kind: 'column', index, type });
const over = { name: 'o', input: 'in', partitionBy: [at(0)] };
const top = (limit) => ({
  ...over,
  kind: 'top',
  shape: shape('table', limit === 1 ? 3 : 4, {
    key: ['P', 'RANK'].slice(0, limit === 1 ? 1 : 2).map((name) => ({ name, type: BIGINT })),
  }),
  orderBy: [{ expr: at(1), descending: true, nullsFirst: false }],
  limit,
  retracts: false,
});
const record = (name, { operator = '=', ...change } = {}) => [
  {
    ...over,
    kind: 'frame',
    shape: shape('stream', 4),
    frame: { unit: 'RANGE', end: 0 },
    aggregates: [call(name, [at(1)], BIGINT, 'BIGINT')],
    ...change,
  },
  {
    kind: 'filter',
    name: 'f',
    input: 'o',
    shape: shape('stream', 4),
    predicate: { kind: 'comparison', operator, left: at(1), right: at(3), type: BOOLEAN },
  },
];

const rows = fc.array(fc.tuple(fc.option(fc.nat(2)), fc.option(fc.nat(8))), { maxLength: 80, size: 'max' });

test.each([
  ['the best row', [top(1)]],
  ['the best three', [top(3)]],
  ['the first row', [{ ...over, kind: 'firstRow', shape: shape('stream', 3) }]],
  ['the highest so far', record('MAX')],
  ['the lowest so far', record('MIN')],
])('the rows that two tasks drop change nothing about %s', (_, steps) => {
  let dropped = 0;
  const property = fc.property(rows, (all) => {
    const [plain, sifted] = [0, 1].map(() => new OperatorRig(steps, [shape('stream', 3)]));
    const changes = [];
    const sieves = [0, 1].map(() =>
      createSieve(contestAt({ steps }, steps[0]), CONTEXT, (key, row, _old, timeMs) => {
        dropped--;
        changes.push(...sifted.send(key, row, timeMs));
      }),
    );
    for (const [index, values] of all.entries()) {
      dropped++;
      sieves[index % 2](['k'], [...values, index], null, index);
      expect(changes.splice(0)).toEqual(plain.send(['k'], [...values, index], index));
    }
    for (const rig of [plain, sifted]) rig.stores.dispose();
  });
  fc.assert(property, { numRuns: 40 });
  expect(dropped).toBeGreaterThan(100);
});

test.each([
  ['STATE_TTL', [{ ...top(1), ttlMs: 5 }]],
  ['a table', [{ ...top(1), retracts: true }]],
  ['a frame that rows leave', record('MAX', { frame: { unit: 'ROWS', start: 3, end: 0 } })],
  ['a frame that ends early', record('MAX', { frame: { unit: 'ROWS', end: 1 } })],
  ['another comparison', record('MAX', { operator: '<' })],
  ['another function', record('SUM')],
  ['another column', record('MAX', { aggregates: [call('MAX', [at(2)], BIGINT, 'BIGINT')] })],
  ['doubles', record('MAX', { aggregates: [call('MAX', [at(1, DOUBLE)], DOUBLE, 'DOUBLE')] })],
  ['a second reader', [...record('MAX'), { kind: 'project', name: 'p', input: 'o' }]],
])('with %s, a beaten row still matters', (_, steps) => {
  expect(contestAt({ steps }, steps[0])).toBeUndefined();
});
