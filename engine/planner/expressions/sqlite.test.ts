import Database from 'better-sqlite3';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { run, STANDARD } from './test-support/harness.js';

const sqlite = new Database(':memory:');
sqlite.pragma('case_sensitive_like = ON');
afterAll(() => sqlite.close());

const { constantFrom, oneof, tuple } = fc;
const form = (spell, ...parts) => tuple(...parts).map((given) => `(${spell(...given)})`);
const not = constantFrom('', 'NOT');
const nullOf = (type) => fc.constant(`CAST(NULL AS ${type})`);
const smallNumber = fc.integer({ min: -4, max: 4 }).map((value) => `(${value})`);
const shortText = constantFrom("''", "'a'", "'Ab'", "'ab'", "'a%'", "'_b'");

/** Only text that both read alike. Three levels of small numbers cannot overflow, where SQLite would widen. */
function expressionsOf(depth) {
  const leaves = {
    number: oneof(constantFrom('I', 'J', 'L'), smallNumber, nullOf('INT')),
    text: oneof(constantFrom('S', 'T'), shortText, nullOf('VARCHAR')),
    truth: oneof(constantFrom('B', 'TRUE', 'FALSE'), nullOf('BOOLEAN')),
  };
  if (depth === 0) return leaves;
  const { number, text, truth } = expressionsOf(depth - 1);
  const orNull = (operand) =>
    oneof({ weight: 6, arbitrary: operand }, { weight: 1, arbitrary: fc.constant('NULL') });
  const choices = (operand) => [
    form((c, a, b) => `CASE WHEN ${c} THEN ${a} ELSE ${b} END`, orNull(truth), operand, orNull(operand)),
    form((x, v, a) => `CASE ${x} WHEN ${v} THEN ${a} END`, number, orNull(number), operand),
    form(
      (name, a, b) => `${name}(${a}, ${b})`,
      constantFrom('COALESCE', 'IFNULL', 'NULLIF'),
      operand,
      orNull(operand),
    ),
  ];
  const comparison = constantFrom(
    '=',
    '<>',
    '<',
    '<=',
    '>',
    '>=',
    'IS DISTINCT FROM',
    'IS NOT DISTINCT FROM',
  );
  const tests = (operand) => [
    form((a, operator, b) => `${a} ${operator} ${b}`, orNull(operand), comparison, orNull(operand)),
    form((x, n, a, b) => `${x} ${n} BETWEEN ${a} AND ${b}`, operand, not, orNull(operand), orNull(operand)),
    form(
      (x, n, items) => `${x} ${n} IN (${items})`,
      operand,
      not,
      fc.array(orNull(operand), { minLength: 1, maxLength: 3 }),
    ),
  ];
  return {
    number: oneof(
      leaves.number,
      form((a, operator, b) => `${a} ${operator} ${b}`, orNull(number), constantFrom('+', '-', '*'), number),
      // SQLite gives NULL for a zero divisor, and reports nothing.
      form((a, operator, b) => `${a} ${operator} NULLIF(${b}, 0)`, number, constantFrom('/', '%'), number),
      form((name, a) => `${name}(${a})`, constantFrom('-', 'ABS'), number),
      form((a) => `LENGTH(${a})`, text),
      ...choices(number),
    ),
    text: oneof(
      leaves.text,
      form((a, b) => `${a} || ${b}`, text, orNull(text)),
      form((name, a) => `${name}(${a})`, constantFrom('LOWER', 'UPPER'), text),
      ...choices(text),
    ),
    truth: oneof(
      leaves.truth,
      form(
        (a, operator, b) => `${a} ${operator} ${b}`,
        orNull(truth),
        constantFrom('AND', 'OR'),
        orNull(truth),
      ),
      form((a, operator, b) => `${a} ${operator} ${b}`, truth, constantFrom('AND', 'OR', '=', '<>'), truth),
      form((a) => `NOT ${a}`, orNull(truth)),
      form((a, n) => `${a} IS ${n} NULL`, oneof(number, text, truth), not),
      form((a, n, b) => `${a} ${n} LIKE ${b}`, orNull(text), not, orNull(text)),
      ...tests(number),
      ...tests(text),
      ...choices(truth),
    ),
  };
}

const cell = (value) => fc.option(value, { nil: 'NULL', freq: 3 });
const rows = fc.record({
  I: cell(smallNumber),
  J: cell(smallNumber),
  L: cell(smallNumber),
  S: cell(shortText),
  T: cell(shortText),
  B: cell(constantFrom('TRUE', 'FALSE')),
});

test.each(['truth', 'number', 'text'])('standard mode agrees with SQLite on %s expressions', (kind) => {
  const expressions = oneof(...[1, 2, 3].map((depth) => expressionsOf(depth)[kind]));
  const property = fc.property(expressions, rows, (sql, row) => {
    const columns = Object.entries(row).map(([name, value]) => `${value} AS ${name}`);
    const expected = sqlite.prepare(`SELECT ${sql} FROM (SELECT ${columns})`).pluck().get();
    const { value, errors } = run(sql, row, STANDARD);
    expect({ value: typeof value === 'boolean' ? Number(value) : value, errors }).toEqual({
      value: expected,
      errors: [],
    });
  });
  fc.assert(property, { seed: 8, numRuns: 400 });
});
