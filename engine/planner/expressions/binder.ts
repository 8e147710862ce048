import type { Expression } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { Expr } from '../../plan/expr.js';
import { isStandard } from '../../types/settings.js';
import { formatType, type SqlType } from '../../types/sql-type.js';
import type { Scope } from './scope.js';
import { convert } from './widening.js';

/** What the rules for each kind of expression use to bind its operands. */
export interface Binder {
  readonly scope: Scope;
  readonly lambdaParams: ReadonlyMap<string, SqlType>;
  bind(expression: Expression): Expr;
  /** Binds an operand that the result repeats `copies` times. */
  bindRepeated(expression: Expression, copies: number): Expr;
  /** Counts one level of nesting, for syntax that is lowered without becoming an expression itself. */
  nested<Result>(expression: Expression, bind: () => Result): Result;
  withLambdaParams(params: readonly Readonly<{ name: string; type: SqlType }>[]): Binder;
}

/** Binds an operand that must have one type. `role` names it in the error, as in "The pattern of LIKE". */
export function bindTyped(expression: Expression, type: SqlType, role: string, binder: Binder): Expr {
  const expr = binder.bind(expression);
  if (expr.type.kind === type.kind) return expr;
  if (expr.type.kind === 'NULL' && isStandard(binder.scope.settings)) return convert(expr, type);
  throw new SqlError(`${role} must be ${formatType(type)}, but is ${formatType(expr.type)}`, {
    span: expression.span,
    hint: type.kind === 'BOOLEAN' ? 'Write a condition, such as a comparison.' : 'Use CAST to convert it.',
  });
}
