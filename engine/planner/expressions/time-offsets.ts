// Fixed distances in time, for clauses that turn them into bounds on state.
import type { ExpressionOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { constantValue } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { readInterval } from './interval-text.js';

/** The length of an interval literal, which may be negative. Months and years are refused. */
export function intervalMs(literal: ExpressionOf<'interval'>): number {
  const { months, ms } = readInterval(literal);
  if (months === 0) return ms;
  throw new SqlError('This interval must have a fixed length, which months and years lack', {
    span: literal.span,
    hint: "Count in days, as in INTERVAL '30' DAY.",
  });
}

/** Takes the constants that are added to a TIMESTAMP or BIGINT off it. Any other expression is its own base. */
export function splitOffset(expr: Expr): Readonly<{ base: Expr; offsetMs: number }> {
  const whole = { base: expr, offsetMs: 0 };
  if (expr.kind !== 'arithmetic' || (expr.operator !== '+' && expr.operator !== '-')) return whole;
  if (expr.type.kind !== 'TIMESTAMP' && expr.type.kind !== 'BIGINT') return whole;
  const isReversed = expr.operator === '+' && expr.left.kind === 'constant' && expr.type.kind === 'BIGINT';
  const [moved, distance] = isReversed ? [expr.right, expr.left] : [expr.left, expr.right];
  const ms = constantValue(distance);
  if (typeof ms !== 'number' || moved.type.kind !== expr.type.kind) return whole;
  const inner = splitOffset(moved);
  const offsetMs = inner.offsetMs + (expr.operator === '+' ? ms : -ms);
  return Number.isSafeInteger(offsetMs) ? { base: inner.base, offsetMs } : whole;
}
