import type { Accumulator, TableImplementation } from '../functions/definition.js';
import { decodeConstant } from '../plan/constants.js';
import type { Expr, FunctionCall } from '../plan/expr.js';
import { withMode } from '../types/settings.js';
import type { Row, Value } from '../types/value.js';
import { callSiteOf, findOverload } from './calls.js';
import { CodeBuilder } from './code-builder.js';
import type { CompileContext } from './context.js';

export { CodeBuilder };

/** A column that fails is reported and becomes NULL. */
export function compileProjection(exprs: readonly Expr[], context: CompileContext): (row: Row) => Row {
  const code = new CodeBuilder(context);
  return code.build(`return (row) => [${exprs.map((expr) => code.expressionOrNull(expr)).join(', ')}];`);
}

/** A failure is reported and gives false. */
export function compilePredicate(expr: Expr, context: CompileContext): (row: Row) => boolean {
  const code = new CodeBuilder(context);
  return code.build(`return (row) => ${code.predicate(expr)};`);
}

/** The value of an expression that reads no column. Throws DataError. */
export function evaluateConstant(expr: Expr, context: CompileContext): Value {
  if (expr.kind === 'constant') return decodeConstant(expr.value, expr.type);
  const code = new CodeBuilder(context);
  return code.build(`return ${code.expression(expr, 'null')};`);
}

export function prepareAggregate(call: FunctionCall, context: CompileContext, retracts = false): Accumulator {
  const settings = withMode(context.settings, call.function.standard === true);
  const site = { ...callSiteOf(call.args, settings), retracts };
  return findOverload('AGGREGATE', call.function, context).prepare(site, call.type);
}

export function prepareSlidingAggregate(call: FunctionCall, context: CompileContext): Accumulator {
  const site = { ...callSiteOf(call.args, context.settings), slides: true };
  return findOverload('AGGREGATE', call.function, context).prepare(site, call.type);
}

export function prepareTableFunction(call: FunctionCall, context: CompileContext): TableImplementation {
  const site = callSiteOf(call.args, context.settings);
  return findOverload('TABLE', call.function, context).prepare(site, call.type);
}
