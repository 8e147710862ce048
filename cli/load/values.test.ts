import { expect, test } from 'vitest';
import * as T from '../../engine/types/sql-type.js';
import { readFile } from './test-support/read-file.js';

const column = (texts, mark = ',') => `k${mark}v\n${texts.map((text) => `x${mark}"${text}"\n`).join('')}`;
const into = (type, texts, options = {}) =>
  readFile(column(texts, options.delimiter), { types: { K: T.STRING, V: type }, ...options });
const ms = (iso) => Date.parse(`${iso}Z`);
const day = (iso) => Date.parse(iso) / 86_400_000;

test.each([
  [
    T.BIGINT,
    ['9223372036854775807', '12.0', '1e3', '1 200', '−5', '１２'],
    [2n ** 63n - 1n, 12, 1000, 1200, -5, 12],
  ],
  [T.DOUBLE, ['1.234', '.5', '5-', 'NaN', '-inf', 'n/a'], [1.234, 0.5, -5, NaN, -Infinity, null]],
  [T.DOUBLE, ['1,234', '1.234,5'], [1.234, 1234.5]],
  [T.DOUBLE, ['1,234'], [1234], { decimalMark: 'point' }],
  [T.decimal(22, 2), ['12345678901234567890.10', '1.500'], ['12345678901234567890.10', '1.500']],
  [T.BOOLEAN, ['TRUE', 'no', '1'], [true, false, true]],
  [T.STRING, ['NA', '007', '-'], ['NA', '007', null], { null: ['-'] }],
  [
    T.DATE,
    ['2031-04-09', '2031/4/9', '9 Apr 2031', 'April 9th, 2031', '09.04.2031', '20310409'],
    Array(6).fill(day('2031-04-09')),
  ],
  [T.DATE, ['01/02/2031', '13/02/2031'], [day('2031-02-01'), day('2031-02-13')]],
  [T.DATE, ['01/02/2031'], [day('2031-01-02')], { dateOrder: 'mdy' }],
  [T.DATE, ['4/9/31'], [day('2031-04-09')], { dateFormat: 'M/d/yy' }],
  [T.DATE, ['45292'], [day('2024-01-01')], { epoch: 'excel' }],
  [T.TIME, ['8:15', '12:00:01 AM', '1:00 pm'], [29_700_000, 1000, 46_800_000]],
  [
    T.TIMESTAMP,
    [
      '2031-04-09 20:15:07.250',
      '2031-04-09T22:15:07.25+02:00',
      'Wed, 9 Apr 2031 8:15:07.25 PM GMT',
      '1933532107250',
    ],
    Array(4).fill(ms('2031-04-09T20:15:07.250')),
  ],
  [
    T.TIMESTAMP,
    ['2031-07-01 12:00:00', '2031-07-01T10:00:00Z'],
    Array(2).fill(ms('2031-07-01T10:00')),
    { timezone: 'Europe/Berlin' },
  ],
  [T.TIMESTAMP, ['1900000000'], [1.9e12], { epoch: 'seconds' }],
  [T.arrayOf(T.INTEGER), ['[1, null]'], [[1, null]]],
])('case %#: %j reads %j', async (type, texts, values, options) => {
  const { rows, problem } = await into(type, texts, options);
  expect(problem).toBeUndefined();
  expect(rows.map((row) => row.V)).toEqual(values);
});

test.each([
  [T.INTEGER, ['1', '2147483648'], /line 3 \(row 2\): In column V, "2147483648" is not a whole number/],
  [T.BIGINT, ['1.5'], /not a whole number/],
  [T.DOUBLE, ['0x10'], /is not a number/],
  [T.DOUBLE, ['1e999'], /is not a number/],
  [T.DOUBLE, ['1,234'], /--decimal-mark point or --decimal-mark comma/],
  [T.DOUBLE, ['1.234'], /--decimal-mark/, { delimiter: ';' }],
  [T.DOUBLE, ['1.5'], /does not fit --decimal-mark comma/, { decimalMark: 'comma' }],
  [T.DOUBLE, [...Array(20_000).fill('1.234'), '1,5'], /line 20002 .*earlier values were read as point/],
  [T.decimal(4, 2), ['1.0051'], /without rounding/],
  [T.DATE, ['01/02/2031'], /--date-order dmy or --date-order mdy/],
  [T.DATE, ['13/02/2031', '02/13/2031', '01/02/2031'], /line 4 .*--date-order/],
  [T.DATE, ['2031-02-29'], /is not a DATE/],
  [T.DATE, ['2031-02-01 08:00'], /has a time of day/],
  [T.DATE, ['4/9/31'], /--date-format/],
  [T.TIMESTAMP, ['1900000000'], /--epoch/],
])('case %#: %j refuses a value', async (type, texts, message, options) => {
  expect((await into(type, texts, options)).problem).toMatch(message);
});

test.each([
  [['1', '-2', 'NA'], 'BIGINT'],
  [['1', '9223372036854775807'], 'BIGINT'],
  [['1', '9223372036854775808'], 'DECIMAL(38, 0)'],
  [['1', '2.5', '1e-7', 'NaN', '0.30000000000000004'], 'DOUBLE'],
  [['0.5', '9007199254740993'], 'DECIMAL(38, 1)'],
  [['0.1234567890123456789'], 'DECIMAL(38, 19)'],
  [['12', '007'], 'STRING'],
  [['+4930123', '+4930124'], 'STRING'],
  [['0E0', '1E5'], 'STRING'],
  [['1,2', '3,4'], 'STRING'],
  [['true', 'FALSE'], 'BOOLEAN'],
  [['NA', 'NA'], 'STRING'],
  [['2031-04-09'], 'DATE'],
  [['2031-04-09', '2031/04/09 08:15'], 'TIMESTAMP'],
  [['2031-04-09 08:15:00.000001'], 'STRING'],
  [['08:15:00'], 'TIME'],
  [['2:10'], 'STRING'],
])('%j is inferred as %s', async (texts, type) => {
  expect(await readFile(column(texts))).toMatchObject({ columns: `K STRING, V ${type}`, problem: undefined });
});

test('the last row counts as much as the first', async () => {
  const many = (text, last) => readFile(column([...Array(20_000).fill(text), last]));
  const text = await many('1', 'soon');
  expect(text.notes).toEqual([
    'V is a STRING, as line 20002 has "soon". --type V=DOUBLE would set another type.',
  ]);
  expect(text.rows.at(-1).V).toBe('soon');
  expect((await many('01/02/2031', '01/13/2031')).rows[0].V).toBe(day('2031-01-02'));
});

test('JSON keeps its own types, its nesting and its long numbers', async () => {
  const { columns, rows } = await readFile(
    '{"id":9007199254740993,"zip":"12","at":{"x":1},"tags":[],"any":1,"e":1,"E":2,"__proto__":1}\n' +
      '{"Id":2,"at":{"y":"b"},"tags":[1.5],"any":{"k":1.10}}\n',
  );
  expect(columns).toBe(
    'ID BIGINT, ZIP STRING, AT STRUCT<X BIGINT, Y STRING>, TAGS ARRAY<DOUBLE>, ANY STRING, e BIGINT, E BIGINT, __PROTO__ BIGINT',
  );
  expect(rows).toEqual([
    { ID: 9007199254740993n, ZIP: '12', AT: { X: 1 }, TAGS: [], ANY: '1', e: 1, E: 2, __PROTO__: 1 },
    { ID: 2, AT: { Y: 'b' }, TAGS: [1.5], ANY: '{"k":1.10}' },
  ]);
});
