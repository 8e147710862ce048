import type { ScalarImplementation, ScalarOverload } from '../functions/definition.js';
import { decodeConstant } from '../plan/constants.js';
import type { Expr, ExprOf, Lambda } from '../plan/expr.js';
import { findCaster, keepValue, mapFrom } from '../types/cast.js';
import { equalValues } from '../types/compare.js';
import { booleanSetting, type Settings } from '../types/settings.js';
import { formatType, isComposite, type MapType } from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import { writeArithmetic, writeNegation } from './arithmetic-code.js';
import { callSiteOf, findOverload } from './calls.js';
import type { FunctionBody, Operand } from './function-body.js';
import { checkLogicOperands, logicResult, nullIfAnyNull } from './null-rules.js';
import { isHeldAsObject, writeComparison, writeIn, writeLike, writeLogical } from './predicate-code.js';

/** Appends the statements that evaluate `expr`, and names the variable that then holds its value. */
export function writeExpression(expr: Expr, body: FunctionBody): Operand {
  switch (expr.kind) {
    case 'constant':
      return { name: body.constant(decodeConstant(expr.value, expr.type)), nullable: expr.value === null };
    case 'column':
      return body.define(`row[${expr.index}]`, true);
    case 'lambdaParam':
      return body.lambdaParam(expr.name);
    case 'field': {
      const base = writeExpression(expr.base, body);
      return body.define(nullIfAnyNull([base], `${base.name}[${expr.index}]`), true);
    }
    case 'subscript':
      return writeSubscript(expr, body);
    case 'negate':
      return writeNegation(expr.type, writeExpression(expr.operand, body), body);
    case 'arithmetic':
      return writeArithmetic(expr, writeExpression(expr.left, body), writeExpression(expr.right, body), body);
    case 'comparison':
      return writeComparison(expr, body, writeExpression);
    case 'distinctFrom': {
      const [left, right] = [writeExpression(expr.left, body), writeExpression(expr.right, body)];
      return body.define(`!${body.constant(equalValues)}(${left.name}, ${right.name})`, false);
    }
    case 'isNull':
      return body.define(`${writeExpression(expr.operand, body).name} === null`, false);
    case 'in':
      return writeIn(expr, body, writeExpression);
    case 'like':
      return writeLike(expr, body, writeExpression);
    case 'not': {
      const operand = writeExpression(expr.operand, body);
      return logicResult(body, [operand], 'NOT', `!${operand.name}`);
    }
    case 'logical':
      return writeLogical(expr, body, writeExpression);
    case 'case':
      return writeCase(expr, body);
    case 'cast':
      return expr.implicit ? writeCast(expr, body) : containFailure(body, () => writeCast(expr, body));
    case 'array':
      return body.define(writeElements(expr.items, body), false);
    case 'struct':
      return body.define(writeElements(expr.fields, body), false);
    case 'map': {
      const entries = expr.entries.map(({ key, value }) => writeElements([key, value], body));
      return body.define(`${body.constant(mapFrom)}([${entries.join(', ')}])`, false);
    }
    case 'call':
      return writeCall(expr, body);
  }
}

/** Where a setting allows, a failure makes only this part of the expression NULL. */
function containFailure(body: FunctionBody, write: () => Operand): Operand {
  const contained = booleanSetting(body.context.settings, 'ksql.nested.error.set.null', true);
  return contained ? body.nullOnFailure(write) : write();
}

function writeElements(elements: readonly Expr[], body: FunctionBody): string {
  const operands = elements.map((element) =>
    element.kind === 'constant' || element.kind === 'column'
      ? writeExpression(element, body)
      : containFailure(body, () => writeExpression(element, body)),
  );
  return `[${operands.map(({ name }) => name).join(', ')}]`;
}

function writeSubscript(expr: ExprOf<'subscript'>, body: FunctionBody): Operand {
  const base = writeExpression(expr.base, body);
  const index = writeExpression(expr.index, body);
  if (expr.base.type.kind === 'ARRAY') {
    return body.define(
      nullIfAnyNull([base, index], `${body.constant(itemAt)}(${base.name}, ${index.name})`),
      true,
    );
  }
  const lookUp = isHeldAsObject((expr.base.type as MapType).key)
    ? `${body.constant(valueByContent)}(${base.name}, ${index.name})`
    : `${base.name}.get(${index.name}) ?? null`;
  return body.define(nullIfAnyNull([base], lookUp), true);
}

/** Counts from 1, or from the end when negative. */
function itemAt(items: readonly Value[], position: number | bigint): Value {
  if (typeof position !== 'number' || position === 0 || Math.abs(position) > items.length) return null;
  return items[position > 0 ? position - 1 : items.length + position] ?? null;
}

function valueByContent(map: ReadonlyMap<Value, Value>, wanted: Value): Value {
  for (const [key, value] of map) if (equalValues(key, wanted)) return value;
  return null;
}

function writeCase(expr: ExprOf<'case'>, body: FunctionBody): Operand {
  const result = body.define('null', true);
  const label = body.newName();
  body.write(`${label}: {`);
  for (const { when, then } of expr.branches) {
    body.write('{');
    const condition = writeExpression(when, body);
    checkLogicOperands(body, [condition], 'WHEN');
    body.write(`if (${condition.name}) {`);
    body.write(`${result.name} = ${writeExpression(then, body).name}; break ${label}; } }`);
  }
  body.write(`${result.name} = ${writeExpression(expr.otherwise, body).name}; }`);
  return result;
}

function writeCast(expr: ExprOf<'cast'>, body: FunctionBody): Operand {
  const operand = writeExpression(expr.operand, body);
  const cast = findCaster(expr.operand.type, expr.type, body.standard ? 'error' : 'lenient');
  const subject = `CAST from ${formatType(expr.operand.type)} to ${formatType(expr.type)}`;
  if (cast === undefined) throw new Error(`The plan has a ${subject}, which does not exist`);
  if (cast === keepValue) return operand;
  const spellsNull =
    expr.type.kind === 'STRING' &&
    !expr.implicit &&
    !booleanSetting(body.context.settings, 'ksql.cast.strings.preserve.nulls', true);
  if (spellsNull) {
    const code = `${operand.name} === null ? 'null' : ${body.constant(cast)}(${operand.name})`;
    return body.attempt(code, false, subject);
  }
  return body.attempt(
    nullIfAnyNull([operand], `${body.constant(cast)}(${operand.name})`),
    operand.nullable,
    subject,
  );
}

function writeCall(expr: ExprOf<'call'>, body: FunctionBody): Operand {
  const overload = findOverload('SCALAR', expr.function, body.context);
  const implementation = body.constant(prepareScalar(overload, expr, body.context.settings));
  const args = expr.args.map((arg) => writeArgument(arg, body));
  const call = `${implementation}(${args.map(({ name }) => name).join(', ')})`;
  const write = (): Operand =>
    body.attempt(overload.nulls === 'propagate' ? nullIfAnyNull(args, call) : call, true, expr.function.name);
  const { type } = expr;
  return type.kind === 'STRING' || type.kind === 'BYTES' || isComposite(type) ? body.weighed(write) : write();
}

/** A constant argument that cannot be prepared, such as a bad pattern, fails each row that reaches it. */
function prepareScalar(
  overload: ScalarOverload,
  expr: ExprOf<'call'>,
  settings: Settings,
): ScalarImplementation {
  try {
    return overload.prepare(callSiteOf(expr.args, settings), expr.type);
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

function writeArgument(arg: Expr | Lambda, body: FunctionBody): Operand {
  if (arg.kind === 'lambda') {
    const params = arg.params.map(({ name }) => name);
    return body.lambda(params, () => writeExpression(arg.body, body));
  }
  const written = arg.kind === 'cast' && arg.implicit ? arg.operand : arg;
  return written.kind === 'call'
    ? containFailure(body, () => writeExpression(arg, body))
    : writeExpression(arg, body);
}
