import { constantValue } from '../plan/constants.js';
import type { Expr, ExprOf } from '../plan/expr.js';
import { compareValues, equalValues, identityOf } from '../types/compare.js';
import { isComposite, type SqlType } from '../types/sql-type.js';
import type { FunctionBody, Operand } from './function-body.js';
import { likeMatcher, varyingLikeMatcher } from './like.js';
import { checkLogicOperands, comparisonResult, logicResult, nullIfAnyNull } from './null-rules.js';

/** Generates the code of an operand. */
export type WriteOperand = (expr: Expr, body: FunctionBody) => Operand;

const JS_OPERATORS = { '=': '===', '<>': '!==', '<': '<', '<=': '<=', '>': '>', '>=': '>=' };

/** Whether `===` and `Map` would go by the object's identity instead of its content. */
export function isHeldAsObject(type: SqlType): boolean {
  return type.kind === 'BYTES' || isComposite(type);
}

/** The planner has given both sides one type. */
function compare(
  operator: ExprOf<'comparison'>['operator'],
  type: SqlType,
  a: string,
  b: string,
  body: FunctionBody,
): string {
  if (!isHeldAsObject(type)) return `${a} ${JS_OPERATORS[operator]} ${b}`;
  if (operator === '=') return `${body.constant(equalValues)}(${a}, ${b})`;
  if (operator === '<>') return `!${body.constant(equalValues)}(${a}, ${b})`;
  return `${body.constant(compareValues)}(${a}, ${b}) ${JS_OPERATORS[operator]} 0`;
}

export function writeComparison(
  expr: ExprOf<'comparison'>,
  body: FunctionBody,
  write: WriteOperand,
): Operand {
  const left = write(expr.left, body);
  const right = write(expr.right, body);
  return comparisonResult(
    body,
    [left, right],
    compare(expr.operator, expr.left.type, left.name, right.name, body),
  );
}

export function writeIn(expr: ExprOf<'in'>, body: FunctionBody, write: WriteOperand): Operand {
  const { type } = expr.operand;
  const operand = write(expr.operand, body);
  // NaN equals nothing, though a Set would find it.
  const constants = expr.items
    .map(constantValue)
    .filter((value) => value !== undefined && !Number.isNaN(value));
  const identities = new Set(constants.map((value) => identityOf(value ?? null)));
  const identity = isHeldAsObject(type) ? `${body.constant(identityOf)}(${operand.name})` : operand.name;
  const otherwise = body.standard && constants.includes(null) ? ' || null' : '';
  const found = comparisonResult(
    body,
    [operand],
    `${body.constant(identities)}.has(${identity})${otherwise}`,
  );
  for (const item of expr.items) {
    if (item.kind === 'constant') continue;
    body.write(`if (!${found.name}) {`);
    const other = write(item, body);
    const equal = comparisonResult(
      body,
      [operand, other],
      compare('=', type, operand.name, other.name, body),
    );
    // An unknown result stays, unless a later item is equal.
    body.write(`if (${equal.name} !== false) ${found.name} = ${equal.name}; }`);
  }
  return { ...found, nullable: body.standard };
}

export function writeLike(expr: ExprOf<'like'>, body: FunctionBody, write: WriteOperand): Operand {
  const text = write(expr.operand, body);
  const fixedPattern = constantValue(expr.pattern);
  if (typeof fixedPattern === 'string') {
    const matches = body.constant(likeMatcher(fixedPattern, expr.escape));
    return likeResult(body, [text], matches);
  }
  const pattern = write(expr.pattern, body);
  const matches = body.constant(varyingLikeMatcher(expr.escape));
  return likeResult(body, [text, pattern], matches);
}

/** A match fails if it takes too long. */
function likeResult(body: FunctionBody, operands: readonly Operand[], matches: string): Operand {
  const call = `${matches}(${operands.map(({ name }) => name).join(', ')})`;
  return logicResult(body, operands, 'LIKE', body.attempt(nullIfAnyNull(operands, call), true, 'LIKE').name);
}

export function writeLogical(expr: ExprOf<'logical'>, body: FunctionBody, write: WriteOperand): Operand {
  const left = write(expr.left, body);
  checkLogicOperands(body, [left], expr.operator);
  const decisive = expr.operator === 'OR';
  const result = body.define(left.name, body.standard);
  body.write(`if (${result.name} !== ${decisive}) {`);
  const right = write(expr.right, body);
  checkLogicOperands(body, [right], expr.operator);
  // An unknown left side stays, unless the right one decides.
  const guard = body.standard ? `if (${right.name} !== ${!decisive}) ` : '';
  body.write(`${guard}${result.name} = ${right.name}; }`);
  return result;
}
