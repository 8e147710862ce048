import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileExpression } from '../../codegen/test-support/compile-expression.js';
import { builtInFunctions } from '../../functions/registry.js';
import { exact } from '../../types/value.js';
import { bind, run } from './test-support/harness.js';

const context = { functions: builtInFunctions, settings: {}, report: () => {} };

function gives(cases) {
  it.each(cases)('%s over %j is %s', (sql, row, text) => {
    expect(run(sql, row)).toMatchObject({ text, errors: [] });
  });
}

function reports(cases) {
  it.each(cases)('%s over %j is %s, with an error', (sql, row, text, message) => {
    expect(run(sql, row)).toMatchObject({ text, errors: [expect.stringContaining(message)] });
  });
}

describe('arithmetic', () => {
  gives([
    ['I + 1', { I: '2147483647' }, '-2147483648'],
    ['I * I', { I: '2147483647' }, '1'],
    ['-I', { I: '-2147483648' }, '-2147483648'],
    ['I / 2', { I: '-7' }, '-3'],
    ['I % 2', { I: '-7' }, '-1'],
    ['I + L', { I: '2147483647', L: '1' }, '2147483648'],
    ['L + 2', { L: '9007199254740991' }, '9007199254740993'],
    ['L / -1', { L: '-9223372036854775808' }, '-9223372036854775808'],
    ['-L', { L: '-9223372036854775808' }, '-9223372036854775808'],
    ['D / 0', { D: '1' }, 'Infinity'],
    ['-D', { D: '0' }, '-0.0'],
    ['D + PRICE', { D: '1', PRICE: '0.25' }, '1.25'],
    ['PRICE + RATE', { PRICE: '10.25', RATE: '0.125' }, '10.375'],
    ['PRICE * L', { PRICE: '0.01', L: '9223372036854775807' }, '92233720368547758.07'],
    ['PRICE / -4', { PRICE: '1' }, '-0.2500000000000'],
    ['PRICE % RATE', { PRICE: '-1', RATE: '0.3' }, '-0.100'],
    ['S + T', { S: "'a'" }, 'anull'],
    ['S + T', {}, 'nullnull'],
    ['S || T', { S: "'a'" }, 'a'],
  ]);
  reports([
    ['I + J', { I: '1' }, null, 'operand of + is NULL'],
    ['-D', {}, null, 'operand of - is NULL'],
    ['I / 0', { I: '1' }, null, 'Division by zero'],
    ['L % M', { L: '1', M: '0' }, null, 'Division by zero'],
    ['1.0 / 3.0', {}, null, 'does not round'],
  ]);

  it.each(['I + 1', '-I', "S + 'a'", "CAST(NULL AS STRING) + 'a'"])(
    '%s is quietly NULL in a table pull',
    (sql) => {
      expect(run(sql, {}, { tablePull: true })).toMatchObject({ value: null, errors: [] });
    },
  );

  it.each([
    ['+', (a, b) => a + b],
    ['-', (a, b) => a - b],
    ['*', (a, b) => a * b],
    ['/', (a, b) => a / b],
    ['%', (a, b) => a % b],
  ])('BIGINT %s is exact over 64 bits, in canonical form', (operator, expected) => {
    const compiled = compileExpression(bind(`L ${operator} M`), context);
    const long = fc.oneof(...[2n, 27n, 53n, 63n].map((bits) => fc.bigInt(-(2n ** bits), 2n ** bits - 1n)));
    fc.assert(
      fc.property(long, long, (a, b) => {
        fc.pre(b !== 0n);
        expect(compiled([null, null, exact(a), exact(b)])).toBe(exact(BigInt.asIntN(64, expected(a, b))));
      }),
      { numRuns: 1000 },
    );
  });
});

describe('predicates', () => {
  gives([
    ['I = 1', {}, 'false'],
    ['I <> 1', {}, 'false'],
    ['I < 1', {}, 'false'],
    ['NOT (I = 1)', {}, 'true'],
    ['I < 2.5', { I: '2' }, 'true'],
    ['L > 9007199254740992', { L: '9007199254740993' }, 'true'],
    ['PRICE = RATE', { PRICE: '1.5', RATE: '1.5' }, 'true'],
    ["Y < TO_BYTES('00', 'hex')", { Y: "'/w=='" }, 'true'],
    ['NUMS = LONGS', { NUMS: 'ARRAY[1, NULL]', LONGS: 'ARRAY[1, NULL]' }, 'true'],
    ['BORN < SEEN', { BORN: "'2031-04-09'", SEEN: "'2031-04-09T00:00:01'" }, 'true'],
    ['BORN = S', { BORN: "'2031-04-09'", S: "'2031-04-09'" }, 'true'],
    ['I IS DISTINCT FROM J', {}, 'false'],
    ['I IS NOT DISTINCT FROM NULL', { I: '1' }, 'false'],
    ['I BETWEEN 1 AND 2', { I: '2' }, 'true'],
    ['I NOT BETWEEN 1 AND 2', {}, 'true'],
    ['I IN (1, NULL, J)', {}, 'false'],
    ['I NOT IN (1, NULL)', { I: '2' }, 'true'],
    ['I IN (1, D)', { I: '4', D: '4' }, 'true'],
    ["I IN (1.5, '4.00')", { I: '4' }, 'true'],
    ['L IN (9007199254740993)', { L: '9007199254740993' }, 'true'],
    ['S IN (FALSE, 1.50)', { S: "'1.50'" }, 'true'],
    ["B IN ('n')", { B: 'FALSE' }, 'true'],
    ["LONGS IN (ARRAY['8', NULL])", { LONGS: 'ARRAY[8, NULL]' }, 'true'],
    ["SPOT IN (STRUCT(ZIP := '8'))", { SPOT: 'STRUCT(ZIP := 8)' }, 'true'],
    ['SPOT IN (STRUCT(ZIP := 8, FLOOR := 1))', { SPOT: 'STRUCT(ZIP := 8)' }, 'false'],
    ["S LIKE T ESCAPE '#'", { S: "'5%'", T: "'_#%'" }, 'true'],
    ["S NOT LIKE 'a%'", { S: "'Ab'" }, 'true'],
    ['I = 1 OR B', { I: '1' }, 'true'],
    ['I = 2 AND B', { I: '1' }, 'false'],
  ]);
  reports([
    ['B AND TRUE', {}, null, 'operand of AND is NULL'],
    ['NOT B', {}, null, 'operand of NOT is NULL'],
    ["S LIKE 'a'", {}, null, 'operand of LIKE is NULL'],
    ['BORN = S', { BORN: "'2031-04-09'", S: "'soon'" }, null, 'not a date'],
  ]);

  it('runs a long chain of ORs', () => {
    const length = 1400;
    const sql = Array.from({ length }, (_, index) => `I = ${index}`).join(' OR ');
    const compiled = compileExpression(bind(sql), context);
    expect([compiled([length - 1]), compiled([length])]).toEqual([true, false]);
  });
});

describe('CASE, collections and lambdas', () => {
  gives([
    ['CASE WHEN I = 0 THEN 0 ELSE 6 / I END', { I: '0' }, '0'],
    ["CASE I WHEN 1 THEN 'one' WHEN 2 THEN 'two' END", { I: '2' }, 'two'],
    ["CASE I WHEN 1 THEN 'one' END", {}, null],
    ['CASE WHEN I = 1 THEN I ELSE PRICE END', { I: '1' }, '1.00'],
    ['COALESCE(PRICE, 3)', {}, '3.00'],
    ['NULLIF(PRICE, 3)', { PRICE: '3' }, null],
    ['ARRAY_CONTAINS(NUMS, 2.0)', { NUMS: 'ARRAY[1, 2]' }, 'true'],
    ["MAP_UNION(STOCK, MAP('elm' := 0.5))", { STOCK: "MAP('oak' := 1)" }, '{oak=1.0, elm=0.5}'],
    ['NUMS[-1]', { NUMS: 'ARRAY[4, 5]' }, '5'],
    ['NUMS[0]', { NUMS: 'ARRAY[4, 5]' }, null],
    ['NUMS[-3]', { NUMS: 'ARRAY[4, 5]' }, null],
    ["STOCK['oak']", { STOCK: "MAP('oak' := 0)" }, '0'],
    ["STOCK['oak']", {}, null],
    ['MAP(NUMS := 1, ARRAY[4] := 2)[ARRAY[4]]', { NUMS: 'ARRAY[4]' }, '2'],
    ['SPOT->CITY', {}, null],
    ['ARRAY[STRUCT(A := I), STRUCT(C := S)]', { I: '1', S: "'x'" }, '[Struct{A=1}, Struct{C=x}]'],
    [
      'TRANSFORM(NUMS, a => TRANSFORM(NUMS, c => a * c + I))',
      { NUMS: 'ARRAY[1, 2]', I: '1' },
      '[[2, 3], [3, 5]]',
    ],
    ['REDUCE(NUMS, L, (sum, n) => n)', { NUMS: 'ARRAY[1, 2]', L: '0' }, '2'],
    ['DATEADD(DAYS, I, BORN)', { I: '2', BORN: "'2031-04-09'" }, '2031-04-11'],
  ]);
});

describe('errors inside a larger expression', () => {
  const contained = [
    ['IFNULL(CAST(S AS INT), 0)', { S: "'x'" }, '0', 'CAST from STRING to INTEGER'],
    ['IFNULL(ABS(I + 1), 0)', {}, '0', 'NULL'],
    ['ARRAY[1, I + 1]', {}, '[1, null]', 'NULL'],
    ["MAP('a' := I + 1)", {}, '{a=null}', 'NULL'],
    ['STRUCT(A := 1, C := I + 1)', {}, 'Struct{A=1}', 'NULL'],
    ['GREATEST(ABS(I + 1), D)', { D: '2' }, '2.0', 'NULL'],
  ];
  reports([
    ...contained,
    ["REGEXP_EXTRACT('[a', S)", { S: "'a'" }, null, 'without its ]'],
    ['IFNULL(I + 1, 0)', {}, null, 'NULL'],
    ['I + 1 > D', { D: '1' }, null, 'NULL'],
    ['TRANSFORM(NUMS, n => n + 1)', { NUMS: 'ARRAY[1, NULL]' }, null, 'TRANSFORM: '],
  ]);

  it.each(contained)('%s fails as a whole when nested nulling is off', (sql, row) => {
    const { value, errors } = run(sql, row, { settings: { 'ksql.nested.error.set.null': 'false' } });
    expect([value, errors.length]).toEqual([null, 1]);
  });
});
