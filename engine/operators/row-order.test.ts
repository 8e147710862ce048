import { expect, test } from 'vitest';
import { column } from '../plan/expr.js';
import { sortKey } from '../plan/sort-key.js';
import { DOUBLE } from '../types/sql-type.js';
import { comparatorOf } from './row-order.js';

const key = (descending, nulls?) => sortKey(column(0, DOUBLE), { descending, nulls });
const sorted = (values, direction) =>
  values
    .map((value) => [value])
    .sort(comparatorOf([direction]))
    .map(([value]) => value);

test.each([
  [false, undefined, [-1, 2, NaN, null]],
  [true, undefined, [null, NaN, 2, -1]],
  [false, 'FIRST', [null, -1, 2, NaN]],
  [true, 'LAST', [NaN, 2, -1, null]],
])('descending %s with NULLS %s', (descending, nulls, expected) => {
  expect(sorted([2, null, NaN, -1], key(descending, nulls))).toEqual(expected);
});

test('later keys settle ties, and further columns count for nothing', () => {
  const compare = comparatorOf([key(false), key(true)]);
  expect(compare([null, 2n ** 60n], [null, 5])).toBeLessThan(0);
  expect(compare([1, 5, 'a'], [1, 5, 'b'])).toBe(0);
});

test('arrays and structs go item by item', () => {
  expect(sorted([[1, null], [2], [1, 3], [1]], key(false))).toEqual([[1], [1, 3], [1, null], [2]]);
});
