import { describe, expect, it } from 'vitest';
import { parseExpression, parseType } from '../../../parser/parse.js';
import { columnsOf, sameExpr } from '../../plan/expr-walk.js';
import { arrayOf, DATE } from '../../types/sql-type.js';
import { bindGroupCall, bindPredicate } from './bind.js';
import { bind, COLUMNS, planOf, refusal, run, scopeOf, typeNamed, typeOf } from './test-support/harness.js';
import { resolveType } from './types.js';

describe('types', () => {
  it.each([
    ['-2147483648', 'INTEGER'],
    ['2147483648', 'BIGINT'],
    ['012.50', 'DECIMAL(4, 2)'],
    ['0.05', 'DECIMAL(3, 2)'],
    ['4.', 'DECIMAL(1, 0)'],
    ['4e2', 'DOUBLE'],
    ['NULL', 'NULL'],
    ['PRICE + I', 'DECIMAL(13, 2)'],
    ['PRICE * RATE', 'DECIMAL(11, 5)'],
    ['PRICE / RATE', 'DECIMAL(14, 7)'],
    ['PRICE % RATE', 'DECIMAL(4, 3)'],
    ['PRICE - D', 'DOUBLE'],
    ['ARRAY[NULL, PRICE, RATE]', 'ARRAY<DECIMAL(7, 3)>'],
    ["ARRAY[I, '3000000000']", 'ARRAY<BIGINT>'],
    ["MAP(S := B, 1 := 'no')", 'MAP<STRING, BOOLEAN>'],
    ['GREATEST(I, NULL, L)', 'BIGINT'],
    ["GREATEST(BORN, '2031')", 'DATE'],
    ['COALESCE(NULL, S)', 'STRING'],
    ['COALESCE(L, 0)', 'BIGINT'],
    ['IFNULL(PRICE, RATE)', 'DECIMAL(7, 3)'],
    ['ARRAY_CONCAT(NUMS, LONGS)', 'ARRAY<BIGINT>'],
    ["IFNULL(SPOT, STRUCT(ZIP := 0, CITY := ''))", 'STRUCT<`ZIP` BIGINT, `CITY` STRING>'],
    ['CASE WHEN B THEN I WHEN I = 1 THEN NULL ELSE D END', 'DOUBLE'],
    ['LEN(NULL)', 'INTEGER'],
    ['CONCAT(NULL, NULL)', 'STRING'],
    ['TRANSFORM(STOCK, (k, v) => v, (k, v) => k)', 'MAP<INTEGER, STRING>'],
  ])('%s is %s', (sql, type) => expect(typeOf(sql)).toBe(type));

  it('resolves custom types inside others', () => {
    expect(resolveType(parseType('ARRAY<birthday>'), new Map([['BIRTHDAY', DATE]]))).toEqual(arrayOf(DATE));
  });

  it.each([
    ['BIGNIT', 'Did you mean BIGINT?'],
    ['DECIMAL(0, 0)', 'precision'],
    ['DECIMAL(2, 3)', 'scale'],
    ['STRUCT<A INT, a INT>', 'two fields named A'],
  ])('refuses the type %s', (sql, words) => {
    const { message, hint } = refusal(() => typeNamed(sql));
    expect(`${message} ${hint}`).toContain(words);
  });
});

describe('the bound form', () => {
  it.each([
    ['L = 1 + 2', 'L = 3'],
    ['2.0 <= I', '2 <= I'],
    ['PRICE = 3', 'PRICE = 3.00'],
    ['D > 0.5', 'D > 0.5'],
    ['I IN (1, 2e0)', 'I IN (1, 2)'],
    ["BORN = '2031-04'", "BORN = '2031-04-01'"],
    ['LONGS = ARRAY[1]', 'LONGS = ARRAY[1]'],
    ['I < 2.5', 'CAST(I AS DECIMAL(11, 1)) < 2.5'],
    ['L = 1e18', 'CAST(L AS DOUBLE) = 1.0E18'],
    ["'1970-01-01T00:00:01' < ROWTIME", '1000 < ROWTIME'],
    ["ROWTIME BETWEEN '1970' AND '1970-01-02'", 'ROWTIME >= 0 AND ROWTIME <= 86400000'],
    ["ROWTIME IN ('1970-01-01T00:01', 5)", 'ROWTIME IN (60000, 5)'],
    ["UCASE('it''s')", "'IT''S'"],
    ['RANDOM()', 'RANDOM()'],
    ['1 / 0', '1 / 0'],
    ["CAST('x' AS INT)", "CAST('x' AS INTEGER)"],
    ['FILTER(NUMS, n => n > SPOT->ZIP)', 'FILTER(NUMS, (N) => CAST(N AS BIGINT) > SPOT->ZIP)'],
  ])('%s becomes %s', (sql, text) => expect(planOf(sql)).toBe(text));

  it('leaves a large result out of the plan', () => {
    expect(bind('GENERATE_SERIES(1, 50000)').kind).toBe('call');
  });

  it('can be compared and searched, however long', () => {
    const sum = `I${' + 1'.repeat(450)}`;
    expect(sameExpr(bind(sum), bind(sum))).toBe(true);
    expect(sameExpr(bind(sum), bind(sum.replace('I', 'J')))).toBe(false);
    expect(sameExpr(bind('I + 1'), bind('I - 1'))).toBe(false);
    expect(run(sum, { I: '1' }).value).toBe(451);
    expect(columnsOf(bind('FILTER(NUMS, n => n > J)'))).toEqual(new Set([13, 1]));
  });
});

describe('refusals', () => {
  it.each([
    ['9223372036854775808', '9223372036854775808', 'out of range'],
    ['1e999', '1e999', 'out of range'],
    ['1 + (S - 1)', 'S - 1', 'Cannot apply -'],
    ['I + NULL', 'I + NULL', 'Cannot apply +'],
    ['I = NULL', 'I = NULL', 'Use IS NULL'],
    ["L > '2031'", "L > '2031'", 'Cannot compare BIGINT with STRING'],
    ['NUMS < NUMS', 'NUMS < NUMS', 'no order'],
    ["ROWTIME > 'noon'", "'noon'", 'not a timestamp'],
    ['B AND I', 'I', 'must be BOOLEAN'],
    ["I LIKE 'a'", 'I', 'must be STRING'],
    ["I IN (1, 'one')", "'one'", 'Cannot read'],
    ['I IN (1, S)', 'S', 'must share a type'],
    ['NUMS IN (ARRAY[B])', 'ARRAY[B]', 'must share a type'],
    ['SPOT->CTY', 'CTY', 'Did you mean CITY?'],
    ['STOCK[1]', '1', 'keys of this MAP are STRING'],
    ['NUMS[S]', 'S', 'whole number'],
    ['CASE WHEN B THEN I ELSE S END', 'S', 'one type'],
    ['CASE WHEN B THEN EXPLODE(NUMS) END', 'EXPLODE(NUMS)', 'inside CASE'],
    ['CAST(L AS TIMESTAMP)', 'CAST(L AS TIMESTAMP)', 'FROM_UNIXTIME'],
    ['UCAES(S)', 'UCAES', 'Did you mean UCASE?'],
    ['UCASE(I)', 'UCASE(I)', 'called as UCASE(STRING)'],
    ['UCASE(*)', 'UCASE(*)', 'Only an aggregate'],
    ['IFNULL(I, S)', 'IFNULL(I, S)', 'one type'],
    ['IFNULL(SPOT, STRUCT(ZIP := L))', 'IFNULL(SPOT, STRUCT(ZIP := L))', 'one type'],
    ['REDUCE(LONGS, 0, (sum, n) => sum + n)', 'REDUCE(LONGS, 0, (sum, n) => sum + n)', 'one type'],
    ["REGEXP_EXTRACT('a(?=b)', S)", "REGEXP_EXTRACT('a(?=b)', S)", 'lookahead'],
    ["REGEXP_REPLACE(S, 'a++', T)", "REGEXP_REPLACE(S, 'a++', T)", 'possessive'],
    ['DATEADD(BORN, 1, BORN)', 'BORN', 'time unit'],
    ['FILTER(NUMS, n => n)', 'FILTER(NUMS, n => n)', '(T) => BOOLEAN'],
    ['FILTER(NUMS, i => TRUE)', 'i', 'name of a column'],
    ['TRANSFORM(NUMS, n => FILTER(NUMS, N => TRUE))', 'N', 'another parameter'],
    ['1 + SUM(I)', 'SUM(I)', 'No AGGREGATE function here'],
  ])('%s, at %s', (sql, place, words) => {
    const { message, hint, span, kind } = refusal(() => bind(sql));
    expect(`${message} ${hint}`).toContain(words);
    expect([kind, sql.slice(span.start, span.end)]).toEqual(['invalid', place]);
  });

  it('calls AT TIME ZONE unsupported', () => {
    expect(refusal(() => bind("SEEN AT TIME ZONE 'UTC'")).kind).toBe('unsupported');
  });

  it('names the clause whose condition is not BOOLEAN', () => {
    const { message } = refusal(() => bindPredicate(parseExpression('1'), scopeOf(), 'HAVING'));
    expect(message).toBe('The HAVING condition must be BOOLEAN, but is INTEGER');
  });

  it('refuses an expression that multiplies out beyond bounds', () => {
    let sql = 'I';
    for (let level = 0; level < 25; level++) sql = `CASE ${sql} WHEN 1 THEN 2 WHEN 2 THEN 1 END`;
    expect(refusal(() => bind(sql)).message).toContain('too large');
  });
});

describe('bindGroupCall', () => {
  const bindCall = (sql) => bindGroupCall(parseExpression(sql), scopeOf(COLUMNS));

  it('gives COUNT(*) no arguments', () => {
    expect(bindCall('COUNT(*)')).toEqual({
      function: { name: 'COUNT', signature: '' },
      args: [],
      type: { kind: 'BIGINT' },
    });
  });

  it.each(['MAX(*)', 'MAX()'])('reads %s as MAX(ROWTIME)', (sql) => {
    expect(bindCall(sql)).toEqual(bindCall('MAX(ROWTIME)'));
  });

  it.each([
    ['CORRELATION(I, L)', 'BIGINT, BIGINT', 'DOUBLE'],
    ['STDDEV_SAMPLE(PRICE)', 'DOUBLE', 'DOUBLE'],
    ['TOPK(PRICE, 2)', 'DECIMAL, INTEGER', 'ARRAY<DECIMAL(6, 2)>'],
    ['SUM_LIST(ARRAY[PRICE])', 'ARRAY<DECIMAL>', 'DECIMAL(6, 2)'],
  ])('binds %s to the form (%s)', (sql, signature, type) => {
    expect(bindCall(sql)).toMatchObject({ function: { signature }, type: typeNamed(type) });
  });

  it.each([
    ['AVG(S)', 'cannot be called with (STRING)'],
    ['HISTOGRAM(*)', 'cannot be called with (BIGINT)'],
    ['TOPK(I, J)', 'must be a literal'],
    ['LATEST_BY_OFFSET(I, 0)', '1'],
  ])('refuses %s', (sql, words) => {
    expect(refusal(() => bindCall(sql))).toMatchObject({
      message: expect.stringContaining(words),
      span: expect.any(Object),
    });
  });
});
