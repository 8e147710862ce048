import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as T from '../../engine/types/sql-type.js';
import { readName, rowReader } from './json-row.js';

const read = (schema, line) =>
  rowReader({ schema: { keys: [], values: [], headers: [], ...schema } })(Buffer.from(line), 0);
const valueOf = (type, json) => read({ values: [{ name: 'V', type }] }, `{"v":${json}}`).values[0];
const POINT = T.structOf([
  { name: 'X', type: T.INTEGER },
  { name: 'y', type: T.TIMESTAMP },
]);

test.each([
  ['pets', 'PETS'],
  ['`pets`', 'pets'],
  ['"pets"', 'pets'],
  ['`a``b`', 'a`b'],
  ['`pets"', '`PETS"'],
  ['`', '`'],
])('the name %s is read as %s', (spelling, name) => {
  expect(readName(spelling)).toBe(name);
});

test.each([
  [T.BOOLEAN, 'false', false],
  [T.INTEGER, '-2147483648', -2147483648],
  [T.INTEGER, '3.00', 3],
  [T.BIGINT, '9223372036854775807', 9223372036854775807n],
  [T.BIGINT, '9007199254740993', 9007199254740993n],
  [T.DOUBLE, '1.5e10', 1.5e10],
  [T.DOUBLE, '"-Infinity"', -Infinity],
  [T.decimal(4, 2), '1.005', 101],
  [T.decimal(4, 2), '"-1.005"', -101],
  [T.decimal(30, 10), '12345678901234567890.0123456789', 123456789012345678900123456789n],
  [T.STRING, '"a\\n\\u00e9"', 'a\né'],
  [T.BYTES, '"AQI="', Buffer.of(1, 2)],
  [T.DATE, '"1970-01-03"', 2],
  [T.TIME, '"00:01:02"', 62_000],
  [T.TIMESTAMP, '"1970-01-01T01:00:00.005+01:00"', 5],
  [T.arrayOf(T.BIGINT), '[1,null]', [1, null]],
  [
    T.mapOf(T.STRING, T.INTEGER),
    '{"__proto__":1,"`k`":null}',
    new Map([
      ['__proto__', 1],
      ['`k`', null],
    ]),
  ],
  [POINT, '{"x":1,"`y`":7,"z":[]}', [1, 7]],
  [POINT, '{"y":7}', [null, null]],
  [POINT, 'null', null],
])('value %# is read exactly: %j from %s', (type, json, value) => {
  expect(valueOf(type, json)).toEqual(value);
});

test.each([
  [T.INTEGER, '2147483648', 'out of range for INTEGER'],
  [T.BIGINT, '9223372036854775808', 'out of range for BIGINT'],
  [T.BIGINT, '1.5', 'not a whole number'],
  [T.INTEGER, '"1"', 'is a string, and the type is INTEGER'],
  [T.STRING, '1', 'is a number, and the type is STRING'],
  [T.BOOLEAN, '"true"', 'is a string'],
  [T.DOUBLE, '1e999', 'out of range for DOUBLE'],
  [T.decimal(4, 2), '99.995', '`V`'],
  [T.decimal(4, 2), '1e999999999', '`V`'],
  [T.BYTES, '"?"', 'not base64'],
  [T.DATE, '"2031-02-30"', '`V`'],
  [T.arrayOf(POINT), '[{"x":true}]', '`V`[…]->`X`: The JSON value is a boolean'],
  [POINT, '[]', 'is an array'],
])('value %# is refused: %j from %s', (type, json, message) => {
  expect(() => valueOf(type, json)).toThrow(
    expect.objectContaining({ name: 'DataError', message: expect.stringContaining(message) }),
  );
});

test('keys are needed, and values and headers are not', () => {
  const schema = {
    keys: [{ name: 'K', type: T.INTEGER }],
    values: [{ name: 'V', type: T.INTEGER }],
    headers: [{ name: 'H', type: T.BYTES }],
  };
  expect(read(schema, '{"k":0}')).toMatchObject({ key: [0], values: [null] });
  expect(() => read(schema, '{"k":null,"v":1}')).toThrow('`K` needs a value');
  expect(read(schema, '{"k":1,"h":"AQ=="}')).toMatchObject({ values: [null], headers: [Buffer.of(1)] });
  expect(() => read(schema, '[1]')).toThrow('must be a JSON object');
});

test('a compact row is read as the same row with a space before it, which takes the full parser', () => {
  const types = [T.INTEGER, T.BIGINT, T.DOUBLE, T.STRING, T.BOOLEAN, T.decimal(6, 2), T.TIMESTAMP];
  const values = types.map((type, index) => ({ name: `C${index}`, type }));
  const readRow = rowReader({ schema: { keys: [], values, headers: [] } });
  const outcome = (line) => {
    try {
      return readRow(Buffer.from(line), 0).values;
    } catch (error) {
      return error.message.replace(/character \d+/, '');
    }
  };
  const fitting = ['0', '987654321', '-1.5e3', '"é,}"', 'true', '12.345', '1900000000000'];
  const odd = fc.constantFrom(
    ...['null', 'false', 'nul', '007', '-0', '1.', '2147483648', '9007199254740993', '', '""', '"a\\"b"'],
    ...['"\t"', '"open', '[1]', '{}', '1e999', '"NaN"', '7 ', '7}'],
  );
  const member = fc
    .tuple(fc.nat(6), fc.constantFrom('C', 'c', 'c', 'x'), fc.option(odd, { freq: 2 }))
    .map(([index, letter, json]) => `"${letter}${index}":${json ?? fitting[index]}`);
  fc.assert(
    fc.property(fc.array(member, { maxLength: 3 }), (members) => {
      const line = `{${members.join(',')}}`;
      expect(outcome(line)).toEqual(outcome(` ${line}`));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
