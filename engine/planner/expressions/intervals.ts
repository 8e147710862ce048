// An interval is no value of its own: it is lowered to arithmetic on the time that it moves.
import type { ComparisonOperator, Expression, ExpressionOf } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { constant } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { BIGINT, DOUBLE, formatType, isNumeric, TIMESTAMP } from '../../types/sql-type.js';
import { arithmeticOf } from './arithmetic.js';
import type { Binder } from './binder.js';
import { callOf } from './calls.js';
import { fold } from './fold.js';
import { readInterval } from './interval-text.js';
import type { Bound } from './lists.js';
import { bindSide, compareSides } from './predicates.js';
import { convert } from './widening.js';

/** BIGINT amounts. A part that is zero is left out, but one is always there. */
type Interval = Readonly<{ months?: Expr; ms?: Expr }>;
type Sign = '+' | '-';

/** Whether an expression is an interval literal, or a sum or multiple of such. */
export function isInterval(node: Expression): boolean {
  if (node.kind === 'sign') return isInterval(node.operand);
  if (node.kind !== 'arithmetic') return node.kind === 'interval';
  if (node.operator === '*') return isInterval(node.right) || isInterval(node.left);
  if (node.operator === '/') return isInterval(node.left);
  return node.operator !== '%' && isInterval(node.right) && isInterval(node.left);
}

export function misplacedInterval(span: Span): SqlError {
  return new SqlError('An INTERVAL cannot stand here, as it is not a value', {
    span,
    hint:
      'Add it to a time, subtract it from one, or compare it with the difference of two. ' +
      'Keep a duration as a BIGINT of milliseconds.',
  });
}

/** Binds a time plus or minus an interval. Undefined for any other arithmetic. */
export function bindShift(node: ExpressionOf<'arithmetic'>, binder: Binder): Expr | undefined {
  const { operator, left, right } = node;
  if (operator !== '+' && operator !== '-') return undefined;
  const [time, interval] = operator === '+' && isInterval(left) ? [right, left] : [left, right];
  if (!isInterval(interval)) return undefined;
  const moved = { expr: binder.bind(time), span: time.span };
  return shift(moved, operator, bindInterval(interval, binder), binder);
}

/** `a - b < interval` becomes `a < b + interval`, in which a join can see a bound. */
export function compareDifference(
  operator: ComparisonOperator,
  difference: Expression,
  intervalNode: Expression,
  binder: Binder,
): Expr {
  if (difference.kind !== 'arithmetic' || difference.operator !== '-' || !isInterval(intervalNode)) {
    throw misplacedInterval(intervalNode.span);
  }
  const { span } = difference;
  const [later, earlier] = [bindSide(difference.left, binder), bindSide(difference.right, binder)];
  const interval = bindInterval(intervalNode, binder);
  if (later.expr.type.kind !== 'TIME' || earlier.expr.type.kind !== 'TIME') {
    return compareSides(
      operator,
      later,
      { ...earlier, expr: shift(earlier, '+', interval, binder) },
      span,
      binder,
    );
  }
  // A moved time of day would wrap at midnight.
  const ms: Expr = { kind: 'arithmetic', operator: '-', left: later.expr, right: earlier.expr, type: BIGINT };
  return compareSides(
    operator,
    { ...later, expr: ms },
    { ...earlier, expr: fixedPart(interval, span) },
    span,
    binder,
  );
}

function bindInterval(node: Expression, binder: Binder): Interval {
  return binder.nested(node, () => intervalOf(node, binder));
}

function intervalOf(node: Expression, binder: Binder): Interval {
  const { span } = node;
  const apply = (operator: Sign, left: Expr | undefined, right: Expr | undefined): Expr | undefined =>
    right ? fold(arithmeticOf(operator, left ?? constant(0, BIGINT), right, span), binder.scope) : left;
  const combine = (operator: Sign, left: Interval, right: Interval): Interval => ({
    months: apply(operator, left.months, right.months),
    ms: apply(operator, left.ms, right.ms),
  });
  if (node.kind === 'interval') {
    const { months, ms } = readInterval(node);
    return {
      months: months === 0 ? undefined : constant(months, BIGINT),
      ms: ms === 0 && months !== 0 ? undefined : constant(ms, BIGINT),
    };
  }
  if (node.kind === 'sign') return combine(node.operator, {}, bindInterval(node.operand, binder));
  if (node.kind !== 'arithmetic' || node.operator === '%') throw misplacedInterval(span);
  const { operator, left, right } = node;
  if (operator === '+' || operator === '-') {
    return combine(operator, bindInterval(left, binder), bindInterval(right, binder));
  }
  const [interval, factor] = isInterval(left) ? [left, right] : [right, left];
  const number = { expr: binder.bindRepeated(factor, 2), span: factor.span };
  return scale(bindInterval(interval, binder), operator, number, binder);
}

/** A fraction of a millisecond is rounded. */
function scale({ months, ms }: Interval, operator: '*' | '/', factor: Bound, { scope }: Binder): Interval {
  const { expr, span } = factor;
  if (!isNumeric(expr.type)) {
    throw new SqlError(`An INTERVAL can be scaled by a number, not by ${formatType(expr.type)}`, { span });
  }
  if (operator === '*' && (expr.type.kind === 'INTEGER' || expr.type.kind === 'BIGINT')) {
    const times = (amount: Expr): Expr => fold(arithmeticOf('*', amount, expr, span), scope);
    return { months: months && times(months), ms: ms && times(ms) };
  }
  if (months !== undefined || ms === undefined) {
    throw new SqlError('Months and years can only be multiplied by a whole number', {
      span,
      hint: 'Cast the factor to INTEGER, or count in days.',
    });
  }
  const unrounded = fold(arithmeticOf(operator, convert(ms, DOUBLE), expr, span), scope);
  return { ms: fold(callOf('ROUND', [unrounded], span, scope), scope) };
}

/** Months move first, as in PostgreSQL. A DATE becomes a TIMESTAMP. */
function shift({ expr, span }: Bound, operator: Sign, interval: Interval, { scope }: Binder): Expr {
  const { kind } = expr.type;
  if (kind === 'TIME') {
    return { kind: 'arithmetic', operator, left: expr, right: fixedPart(interval, span), type: expr.type };
  }
  if (kind !== 'TIMESTAMP' && kind !== 'DATE' && kind !== 'BIGINT' && kind !== 'NULL') {
    throw new SqlError(`An INTERVAL cannot move a value of type ${formatType(expr.type)}`, {
      span,
      hint: 'It moves a TIMESTAMP, DATE, TIME or BIGINT of epoch milliseconds. Use CAST to make one.',
    });
  }
  const type = kind === 'BIGINT' ? BIGINT : TIMESTAMP;
  let time = convert(expr, type);
  if (interval.months !== undefined) {
    const months = fold(arithmeticOf(operator, constant(0, BIGINT), interval.months, span), scope);
    time = fold(callOf('ADD_MONTHS', [time, months], span, scope), scope);
  }
  if (interval.ms === undefined) return time;
  return fold({ kind: 'arithmetic', operator, left: time, right: interval.ms, type }, scope);
}

function fixedPart({ months, ms }: Interval, span: Span): Expr {
  if (months === undefined && ms !== undefined) return ms;
  throw new SqlError('A TIME has no months or years', { span, hint: 'Use a TIMESTAMP, or a shorter unit.' });
}
