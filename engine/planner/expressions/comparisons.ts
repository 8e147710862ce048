import type { ComparisonOperator, Expression, ExpressionOf } from '../../../parser/ast.js';
import type { Expr } from '../../plan/expr.js';
import { BOOLEAN } from '../../types/sql-type.js';
import type { Binder } from './binder.js';
import { fold } from './fold.js';
import { compareDifference, isInterval } from './intervals.js';
import { bindSide, compareSides, negateIf, type Side } from './predicates.js';

const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

export function bindComparison(node: ExpressionOf<'comparison'>, binder: Binder): Expr {
  const { operator, left, right, span } = node;
  if (isInterval(right)) return compareDifference(operator, left, right, binder);
  if (isInterval(left)) return compareDifference(MIRRORED[operator], right, left, binder);
  return compareSides(operator, bindSide(left, binder), bindSide(right, binder), span, binder);
}

export function bindBetween(node: ExpressionOf<'between'>, binder: Binder): Expr {
  let operand: Side | undefined;
  const compare = (operator: ComparisonOperator, limit: Expression): Expr => {
    if (isInterval(limit)) return compareDifference(operator, node.operand, limit, binder);
    operand ??= bindSide(node.operand, binder, 2);
    return compareSides(operator, operand, bindSide(limit, binder), node.span, binder);
  };
  const left = fold(compare('>=', node.low), binder.scope);
  const right = fold(compare('<=', node.high), binder.scope);
  return negateIf(node.negated, { kind: 'logical', operator: 'AND', left, right, type: BOOLEAN }, binder);
}
