import type { ComparisonOperator, Expression, ExpressionOf } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { constant, constantValue } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { isStandard } from '../../types/settings.js';
import { BIGINT, BOOLEAN, formatType, isComposite, STRING, TIMESTAMP } from '../../types/sql-type.js';
import { bindTyped, type Binder } from './binder.js';
import { fold } from './fold.js';
import { readText, unifyList, type Bound } from './lists.js';
import { commonType, convert, isTemporal, narrowConstant } from './widening.js';

/** One side of a comparison. */
export interface Side extends Bound {
  /** It is a pseudocolumn of epoch milliseconds, which text and timestamp constants are compared with. */
  readonly isRecordTime: boolean;
}

const RECORD_TIME_COLUMNS: ReadonlySet<string> = new Set(['ROWTIME', 'WINDOWSTART', 'WINDOWEND']);

export function bindSide(node: Expression, binder: Binder, copies = 1): Side {
  const expr = binder.bindRepeated(node, copies);
  return { expr, span: node.span, isRecordTime: expr.type.kind === 'BIGINT' && namesRecordTime(node) };
}

function namesRecordTime(node: Expression): boolean {
  if (node.kind === 'arithmetic') return node.right.kind === 'interval' && namesRecordTime(node.left);
  return node.kind === 'column' && RECORD_TIME_COLUMNS.has(node.name.text);
}

export function negateIf(negated: boolean, operand: Expr, binder: Binder): Expr {
  return negated ? { kind: 'not', operand: fold(operand, binder.scope), type: BOOLEAN } : operand;
}

export function compareSides(
  operator: ComparisonOperator,
  leftSide: Side,
  rightSide: Side,
  span: Span,
  { scope }: Binder,
): Expr {
  if (leftSide.expr.type.kind === 'NULL' || rightSide.expr.type.kind === 'NULL') {
    if (isStandard(scope.settings)) return constant(null, BOOLEAN);
    throw new SqlError('A comparison with NULL is never true', { span, hint: 'Use IS NULL or IS NOT NULL.' });
  }
  const [left, right] = alignSides(leftSide, rightSide, span);
  if (operator !== '=' && operator !== '<>' && (left.type.kind === 'BOOLEAN' || isComposite(left.type))) {
    throw new SqlError(`${left.type.kind} values have no order, so ${operator} cannot compare them`, {
      span,
      hint: 'They can be compared with =, <> and IS DISTINCT FROM.',
    });
  }
  return { kind: 'comparison', operator, left, right, type: BOOLEAN };
}

export function bindDistinctFrom(node: ExpressionOf<'distinctFrom'>, binder: Binder): Expr {
  const [left, right] = alignSides(bindSide(node.left, binder), bindSide(node.right, binder), node.span);
  return negateIf(node.negated, { kind: 'distinctFrom', left, right, type: BOOLEAN }, binder);
}

export function bindIn(node: ExpressionOf<'in'>, binder: Binder): Expr {
  const side = bindSide(node.operand, binder);
  const list = node.items.map((item) => ({
    expr: againstRecordTime(bindSide(item, binder), side),
    span: item.span,
  }));
  const [widened, ...items] = unifyList([side, ...list], 'The two sides of IN').items;
  const narrowed = items.map((item) => narrowConstant(item, side.expr.type));
  const test: Expr = narrowed.every((item) => item !== undefined)
    ? { kind: 'in', operand: side.expr, items: narrowed, type: BOOLEAN }
    : { kind: 'in', operand: widened!, items, type: BOOLEAN };
  return negateIf(node.negated, test, binder);
}

export function bindLike(node: ExpressionOf<'like'>, binder: Binder): Expr {
  const operand = bindTyped(node.operand, STRING, 'The left side of LIKE', binder);
  const pattern = bindTyped(node.pattern, STRING, 'The pattern of LIKE', binder);
  const { escape } = node;
  if (escape !== undefined && [...escape].length !== 1) {
    throw new SqlError('The ESCAPE of LIKE must be one character', { span: node.span });
  }
  const test: Expr = {
    kind: 'like',
    operand,
    pattern,
    ...(escape === undefined ? {} : { escape }),
    type: BOOLEAN,
  };
  return negateIf(node.negated, test, binder);
}

/** Chains up to this long keep the shape that they were written in. */
const MAX_LEANING_CHAIN = 16;

/** A long chain becomes a balanced tree, which evaluates in the same order and cannot overflow the stack. */
export function bindLogical(node: ExpressionOf<'logical'>, binder: Binder): Expr {
  const { operator } = node;
  const chain: Expression[] = [];
  let rest: Expression = node;
  for (; rest.kind === 'logical' && rest.operator === operator; rest = rest.left) chain.push(rest.right);
  chain.push(rest);

  const pair = (left: Expr, right: Expr): Expr =>
    fold({ kind: 'logical', operator, left, right, type: BOOLEAN }, binder.scope);
  const join = (operands: readonly Expr[]): Expr => {
    if (operands.length <= MAX_LEANING_CHAIN) return operands.reduce(pair);
    const half = operands.length >> 1;
    return pair(join(operands.slice(0, half)), join(operands.slice(half)));
  };
  return join(
    chain.reverse().map((operand) => bindTyped(operand, BOOLEAN, `An operand of ${operator}`, binder)),
  );
}

/** Gives both sides one type. A constant yields where it can, so that a key column stays recognisable. */
function alignSides(leftSide: Side, rightSide: Side, span: Span): [Expr, Expr] {
  const left = againstTemporal(leftSide, rightSide);
  const right = againstTemporal(rightSide, leftSide);
  const type = commonType(left.type, right.type);
  if (type === undefined) {
    throw new SqlError(`Cannot compare ${formatType(left.type)} with ${formatType(right.type)}`, {
      span,
      hint: 'Use CAST to give both sides one type.',
    });
  }
  const [wideLeft, wideRight] = [convert(left, type), convert(right, type)];
  const narrowRight = left.kind === 'constant' ? undefined : narrowConstant(wideRight, left.type);
  if (narrowRight !== undefined) return [left, narrowRight];
  const narrowLeft = right.kind === 'constant' ? undefined : narrowConstant(wideLeft, right.type);
  return narrowLeft === undefined ? [wideLeft, wideRight] : [narrowLeft, right];
}

/** Text that is compared with a date, time or timestamp is read as one. */
function againstTemporal(side: Side, other: Side): Expr {
  const { type } = other.expr;
  if (side.expr.type.kind !== 'STRING' || !isTemporal(type)) return againstRecordTime(side, other);
  const text = constantValue(side.expr);
  return typeof text === 'string' ? readText(text, type, side.span) : convert(side.expr, type);
}

function againstRecordTime({ expr, span }: Side, other: Side): Expr {
  const value = other.isRecordTime ? constantValue(expr) : undefined;
  const time = typeof value === 'string' ? readText(value, TIMESTAMP, span) : expr;
  if (value === undefined || (time.type.kind !== 'TIMESTAMP' && time.type.kind !== 'DATE')) return expr;
  return constant(constantValue(convert(time, TIMESTAMP)) ?? null, BIGINT);
}
