import { describe, expect, it } from 'vitest';
import { run, STANDARD, typeOf } from './test-support/harness.js';

const ROW = { I: '3', NUMS: 'ARRAY[1, 2]', B: 'FALSE', SPOT: 'STRUCT(ZIP := 3, CITY := NULL)' };

describe('NULL and empty constructors take their type from where they stand', () => {
  it.each([
    ['CAST(ARRAY[] AS ARRAY<INT>)', 'ARRAY<INTEGER>', '[]'],
    ['CAST(ARRAY[NULL] AS ARRAY<DATE>)', 'ARRAY<DATE>', '[null]'],
    ['CAST(MAP() AS MAP<STRING, INT>)', 'MAP<STRING, INTEGER>', '{}'],
    [
      'CAST(STRUCT(a := NULL, b := I) AS STRUCT<a INT, b BIGINT>)',
      'STRUCT<A INTEGER, B BIGINT>',
      'Struct{B=3}',
    ],
    ['CAST(CASE WHEN B THEN NULL END AS INT)', 'INTEGER', null],
    ['CAST(ARRAY[ARRAY[NULL]] AS STRING)', 'STRING', '[[null]]'],
    ['CASE WHEN B THEN NUMS ELSE ARRAY[] END', 'ARRAY<INTEGER>', '[]'],
    ["CASE WHEN B THEN MAP() ELSE MAP('a' := I) END", 'MAP<STRING, INTEGER>', '{a=3}'],
    [
      "CASE WHEN B THEN STRUCT(a := NULL, b := 'x') ELSE STRUCT(a := I, b := NULL) END",
      'STRUCT<A INTEGER, B STRING>',
      'Struct{A=3}',
    ],
    ['COALESCE(LONGS, ARRAY[])', 'ARRAY<BIGINT>', '[]'],
    ['IFNULL(STOCK, MAP())', 'MAP<STRING, INTEGER>', '{}'],
    ['ARRAY_CONCAT(ARRAY[NULL], NUMS)', 'ARRAY<INTEGER>', '[null, 1, 2]'],
    ['ARRAY_UNION(ARRAY_DISTINCT(ARRAY[]), NUMS)', 'ARRAY<INTEGER>', '[1, 2]'],
    ['ARRAY_LENGTH(ARRAY[])', 'INTEGER', '0'],
    ['REDUCE(NUMS, ARRAY[], (kept, n) => ARRAY_CONCAT(ARRAY[n], kept))', 'ARRAY<INTEGER>', '[2, 1]'],
    ['ARRAY[ARRAY[], NUMS, ARRAY[NULL]]', 'ARRAY<ARRAY<INTEGER>>', '[[], [1, 2], [null]]'],
    ['NUMS = ARRAY[]', 'BOOLEAN', 'false'],
    ['NUMS IN (ARRAY[], ARRAY[1, 2])', 'BOOLEAN', 'true'],
    ['STOCK IS DISTINCT FROM MAP()', 'BOOLEAN', 'true'],
    ['STRUCT(ZIP := I, CITY := NULL) = SPOT', 'BOOLEAN', 'true'],
  ])('%s', (sql, type, text) => {
    expect(typeOf(sql).replaceAll('`', '')).toBe(type);
    for (const mode of [{}, STANDARD]) expect(run(sql, ROW, mode)).toMatchObject({ text, errors: [] });
  });
});
