import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { arrayOf, BIGINT, decimal, DOUBLE, INTEGER } from '../../types/sql-type.js';
import { prepare, stateAfter } from '../test-support/call.js';

const settings = { 'millrace.sql.standard': 'true' };
const standard = (call, type, retracts = true) => prepare(call, { settings, retracts, argTypes: [type] });

function resultOf(call, type, values, retracts = true) {
  const { code } = standard(call, type, retracts);
  return code.result(stateAfter(code, values));
}

describe.each([true, false])('with retractions %s', (retracts) => {
  test.each([
    ['SUM(INTEGER)', INTEGER, [2 ** 31 - 1, null, 1], 2 ** 31],
    ['SUM(BIGINT)', BIGINT, [2n ** 63n - 1n, 1], 2n ** 63n],
    ['SUM(DOUBLE)', DOUBLE, [0.5, null, 0.25], 0.75],
    ['SUM(DOUBLE)', DOUBLE, [Infinity, 1], Infinity],
    ['SUM(DOUBLE)', DOUBLE, [Infinity, -Infinity], NaN],
    ['SUM(INTEGER)', INTEGER, [null], null],
    ['SUM(DOUBLE)', DOUBLE, [], null],
    ['SUM_LIST(ARRAY<INTEGER>)', arrayOf(INTEGER), [[], [null], null], null],
    ['SUM_LIST(ARRAY<INTEGER>)', arrayOf(INTEGER), [[1, 2], [4]], 7],
    ['AVG(INTEGER)', INTEGER, [2 ** 31 - 1, 2 ** 31 - 2], 2 ** 31 - 1.5],
    ['AVG(BIGINT)', BIGINT, [2n ** 62n, 2n ** 62n, 2n ** 62n], 2 ** 62],
    ['AVG(DECIMAL)', decimal(3, 2), [10, 20], 0.15],
    ['AVG(DOUBLE)', DOUBLE, [null], null],
    ['STDDEV_SAMP(INTEGER)', INTEGER, [2, null, 5, 8], 3],
    ['STDDEV_SAMP(DOUBLE)', DOUBLE, [1e15 + 0.5, 1e15 + 1, 1e15 + 1.5], 0.5],
    ['STDDEV_SAMPLE(INTEGER)', INTEGER, [2], null],
    ['COLLECT_LIST(T)', INTEGER, [2, null, 2], [2, 2]],
    ['ATTR(T)', INTEGER, [2, null], 2],
  ])('%s, case %#', (call, type, values, expected) => {
    expect(resultOf(call, type, values, retracts)).toEqual(expected);
  });
});

test('SUM widens', () => {
  expect(standard('SUM(INTEGER)', INTEGER).type).toBe('BIGINT');
  expect(standard('SUM(BIGINT)', BIGINT).type).toBe('DECIMAL(38, 0)');
  expect(standard('SUM(DECIMAL)', decimal(6, 2)).type).toBe('DECIMAL(25, 2)');
});

test('CORRELATION is NULL where it is undefined', () => {
  const { code } = standard('CORRELATION(DOUBLE, DOUBLE)', DOUBLE);
  const of = (...pairs) =>
    code.result(pairs.reduce((state, pair) => code.add(state, ...pair), code.initial()));
  expect(of([1, 9.5], [2, 7.5], [null, 1], [3, 5.5])).toBe(-1);
  expect(of([1, 4], [2, 4])).toBeNull();
});

const doubles = fc.array(fc.option(fc.double().map((value) => value + 0)), { maxLength: 6 });
const integers = fc.array(fc.option(fc.integer()), { maxLength: 6 });

test.each([
  ['SUM(DOUBLE)', DOUBLE, doubles],
  ['AVG(DOUBLE)', DOUBLE, doubles],
  ['STDDEV_SAMP(DOUBLE)', DOUBLE, doubles],
  ['SUM(INTEGER)', INTEGER, integers],
  ['AVG(INTEGER)', INTEGER, integers],
  ['STDDEV_SAMP(INTEGER)', INTEGER, integers],
  ['COUNT(T)', INTEGER, integers],
])('%s: rows that are taken back leave no trace', (call, type, values) => {
  const { code } = standard(call, type);
  const property = fc.property(values, values, (kept, removed) => {
    const state = removed.reduce(
      (each, value) => code.remove(each, value),
      stateAfter(code, [...removed, ...kept]),
    );
    expect(code.result(state)).toBe(resultOf(call, type, kept));
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test.each(['SUM(DOUBLE)', 'STDDEV_SAMP(DOUBLE)'])('%s: merging equals adding everything', (call) => {
  const { code } = standard(call, DOUBLE);
  const property = fc.property(doubles, doubles, (first, second) => {
    const merged = code.merge(stateAfter(code, first), stateAfter(code, second));
    expect(code.result(merged)).toBe(resultOf(call, DOUBLE, [...first, ...second]));
  });
  fc.assert(property, { seed: 6 });
});

test('the exact sum of two doubles rounds as the processor does', () => {
  const property = fc.property(fc.double(), fc.double(), (a, b) => {
    expect(resultOf('SUM(DOUBLE)', DOUBLE, [a, b])).toBe(a + b + 0);
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
});
