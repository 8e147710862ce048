import { expect, it, vi } from 'vitest';
import { constant } from '../plan/constants.js';
import { column } from '../plan/expr.js';
import { DataError } from '../types/errors.js';
import { BOOLEAN, DOUBLE, INTEGER, STRING } from '../types/sql-type.js';
import { compileExpression } from './test-support/compile-expression.js';
import { CodeBuilder, compilePredicate, compileProjection } from './compile.js';

const buggy = {
  kind: 'SCALAR',
  name: 'BUGGY',
  overloads: [{ params: [], nulls: 'handled', prepare: () => () => [].oops() }],
};
const newContext = () => ({
  functions: { find: (name) => (name === 'BUGGY' ? buggy : undefined) },
  settings: {},
  report: vi.fn(),
});
const call = (name) => ({ kind: 'call', function: { name, signature: '' }, args: [], type: BOOLEAN });
const plus = (left, right) => ({ kind: 'arithmetic', operator: '+', left, right, type: left.type });
const increment = plus(column(0, INTEGER), constant(1, INTEGER));

it('throws a DataError without a stack trace from an expression', () => {
  const compiled = compileExpression(increment, newContext());
  expect(compiled([1])).toBe(2);
  expect(() => compiled([null])).toThrow(DataError);
  expect(new DataError('Bad').stack).not.toContain('\n');
  expect(new Error('Bug').stack).toContain('\n');
});

it('nulls only the failing column of a projection, and reports the row', () => {
  const context = newContext();
  expect(compileProjection([increment, column(1, STRING)], context)([null, 'kept'])).toEqual([null, 'kept']);
  expect(context.report.mock.calls).toEqual([['An operand of + is NULL', [null, 'kept']]]);
});

it('makes any exception of a function an error of the row', () => {
  const context = newContext();
  expect(() => compileExpression(call('BUGGY'), context)([])).toThrow(DataError);
  expect(compilePredicate(call('BUGGY'), context)([])).toBe(false);
  expect(context.report.mock.calls).toEqual([[expect.stringMatching(/^BUGGY: /), []]]);
});

it('takes a NULL condition as false', () => {
  expect(compilePredicate(column(0, BOOLEAN), newContext())([null])).toBe(false);
});

it('refuses a plan that names an unknown function', () => {
  expect(() => compileExpression(call('GONE'), newContext())).toThrow('GONE()');
});

it("keeps users' text out of the source", () => {
  const text = '`${secret}\'"); throw 1; //';
  const code = new CodeBuilder(newContext());
  const source = code.expression(plus(column(0, STRING), constant(text, STRING)), 'input');
  expect(code.build(`return (input) => ${source};`)(['>'])).toBe(`>${text}`);
  expect(code.build(`return String(${source.split('(')[0]});`)).not.toContain('secret');
});

it('keeps 0 and -0 apart', () => {
  const zeros = [0, -0, 0];
  expect(
    compileProjection(
      zeros.map((zero) => constant(zero, DOUBLE)),
      newContext(),
    )([]),
  ).toEqual(zeros);
});
