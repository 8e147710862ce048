import type { Expression, ExpressionOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { constant } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { BOOLEAN, formatType, NULL, type SqlType } from '../../types/sql-type.js';
import { bindTyped, type Binder } from './binder.js';
import { fold } from './fold.js';
import { bindSide, compareSides } from './predicates.js';
import { convert, widerType } from './widening.js';

/** `CASE x WHEN a` means `CASE WHEN x = a`, so each branch evaluates `x` again. */
export function bindCase(node: ExpressionOf<'case'>, binder: Binder): Expr {
  const subject = node.operand && bindSide(node.operand, binder, node.branches.length);
  const bindCondition = (when: Expression): Expr =>
    subject === undefined
      ? bindTyped(when, BOOLEAN, 'The condition after WHEN', binder)
      : fold(compareSides('=', subject, bindSide(when, binder), when.span, binder), binder.scope);

  let type: SqlType = NULL;
  const bindResult = (result: Expression): Expr => {
    const expr = binder.bind(result);
    const shared = widerType(type, expr.type);
    if (shared !== undefined) {
      type = shared;
      return expr;
    }
    throw new SqlError(
      `The results of a CASE must have one type, and ${formatType(expr.type)} is not ${formatType(type)}`,
      {
        span: result.span,
        hint: 'Use CAST to give them one type.',
      },
    );
  };

  const branches = node.branches.map(({ when, then }) => ({
    when: bindCondition(when),
    then: bindResult(then),
  }));
  const otherwise = node.otherwise === undefined ? constant(null, NULL) : bindResult(node.otherwise);
  return {
    kind: 'case',
    branches: branches.map(({ when, then }) => ({ when, then: convert(then, type) })),
    otherwise: convert(otherwise, type),
    type,
  };
}
