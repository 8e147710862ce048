import { describe, expect, it } from 'vitest';
import { run, STANDARD } from './test-support/harness.js';

const MIN_INT = 'CAST(-2147483648 AS INT)';
const MAX_BIGINT = '9223372036854775807';

describe('standard mode', () => {
  it.each([
    ['I = 1', null],
    ['NOT (I = 1)', null],
    ['J = NULL', null],
    ['NULL = NULL', null],
    ['B AND FALSE', 'false'],
    ['B AND TRUE', null],
    ['B OR TRUE', 'true'],
    ['NULL OR FALSE', null],
    ['J BETWEEN I AND 1', 'false'],
    ['J NOT BETWEEN I AND 5', null],
    ['J IN (1, NULL)', null],
    ['J IN (I, J)', 'true'],
    ['J NOT IN (I, 1)', null],
    ["S LIKE 'a%'", null],
    ["'a' NOT LIKE NULL", null],
    ["CASE WHEN B THEN 'y' ELSE 'n' END", 'n'],
    ["CASE I WHEN NULL THEN 'y' ELSE 'n' END", 'n'],
    ['1 + NULL', null],
    ['-I * J', null],
    ["'a' || S", null],
    ["'a' + NULL", null],
    ["'a' || 'b' || 'c'", 'abc'],
    ["LEN(TO_BYTES('ab', 'utf8') || TO_BYTES('c', 'utf8'))", '3'],
    ["LEN(TO_BYTES('ab', 'utf8') || Y)", null],
    ["CONCAT('a', S)", 'a'],
    ['FILTER(ARRAY[1, I, 3], n => n > 1)', '[3]'],
    ["TRANSFORM(MAP('a' := I), (k, v) => k, (k, v) => v + 1)", '{a=null}'],
    ['2.0 / 3.0', '0.666667'],
    ['-0.000001 / 2.0', '-0.000000500'],
    ['1.0 / -128.', '-0.007813'],
    ['CAST(-2.7e0 AS INT)', '-2'],
    [`${MIN_INT} % -1`, '0'],
  ])('%s is %s', (sql, text) => {
    expect(run(sql, { J: '2' }, STANDARD)).toMatchObject({ text, errors: [] });
  });

  it.each([
    '2147483647 + 1',
    '2147483647 * J',
    `${MIN_INT} - 1`,
    `${MIN_INT} / -1`,
    `-${MIN_INT}`,
    `ABS(${MIN_INT})`,
    `${MAX_BIGINT} + J`,
    `${MAX_BIGINT} * 2`,
    `-(-${MAX_BIGINT} - 1)`,
    `(-${MAX_BIGINT} - 1) / -1`,
    `ABS(-${MAX_BIGINT} - 1)`,
    'CAST(2147483648 AS INT)',
    'CAST(3e9 AS INT)',
    'CAST(0e0 / 0e0 AS BIGINT)',
    'CAST(9223372036854775808.0 AS BIGINT)',
    'CAST(ARRAY[2147483648] AS ARRAY<INT>)',
    'ROUND(1e19)',
  ])('%s overflows, and does not in the default mode', (sql) => {
    expect(run(sql, { J: '2' }, STANDARD)).toMatchObject({
      value: null,
      errors: [expect.stringContaining('out of range')],
    });
    expect(run(sql, { J: '2' }).errors).toEqual([]);
  });
});
