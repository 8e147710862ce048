import { describe, expect, it } from 'vitest';
import { parseExpression } from '../../../parser/parse.js';
import { compileExpression } from '../../codegen/test-support/compile-expression.js';
import {
  compileProjection,
  evaluateConstant,
  prepareAggregate,
  prepareTableFunction,
} from '../../codegen/compile.js';
import { builtInFunctions } from '../../functions/registry.js';
import { column } from '../../plan/expr.js';
import { arrayOf, formatType } from '../../types/sql-type.js';
import { formatValue } from '../../types/text.js';
import { evaluateAs } from './assign.js';
import { bindExpression, bindGroupCall } from './bind.js';
import { scopeOf, typeNamed } from './test-support/harness.js';

const bindAlone = (sql) => bindExpression(parseExpression(sql), scopeOf());

function runScalar({ sql }, context) {
  const expr = bindAlone(sql);
  return [compileProjection([expr], context)([])[0], expr.type];
}

function runTableFunction({ sql }, context) {
  const call = bindGroupCall(parseExpression(sql), scopeOf());
  const args = call.args.map((arg) => evaluateConstant(arg, context));
  return [prepareTableFunction(call, context)(...args), arrayOf(call.type)];
}

function runAggregate({ sql, rows = [] }, context) {
  const types = (rows[0] ?? []).map((_, index) =>
    formatType(bindAlone(`ARRAY[${rows.map((row) => row[index])}]`).type.item),
  );
  const input = scopeOf(Object.fromEntries(types.map((type, index) => ['XY'[index], type])));
  let call;
  const groupCall = (node) => column(0, (call = bindGroupCall(node, input)).type);
  const expr = bindExpression(parseExpression(sql), scopeOf({}, { groupCall }));
  const accumulator = prepareAggregate(call, context);
  const argsOf = compileProjection(call.args, context);
  let state = accumulator.initial();
  for (const row of rows) {
    const values = row.map((cell, index) =>
      evaluateAs(parseExpression(cell), typeNamed(types[index]), input),
    );
    state = accumulator.add(state, ...argsOf(values));
  }
  return [compileExpression(expr, context)([accumulator.result(state)]), expr.type];
}

const RUNNERS = { SCALAR: runScalar, TABLE: runTableFunction, AGGREGATE: runAggregate };

describe.each(builtInFunctions.all())('$name', ({ kind, examples }) => {
  it.each(examples)('$sql', (example) => {
    const errors = [];
    const context = { functions: builtInFunctions, settings: {}, report: (message) => errors.push(message) };
    const [value, type] = RUNNERS[kind](example, context);
    expect(value === null ? null : formatValue(value, type), errors.join('; ')).toBe(example.result);
  });
});
