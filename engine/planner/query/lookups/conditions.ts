// Conditions that are never NULL, and so mean the same in two-valued and in three-valued logic.
import { constant } from '../../../plan/constants.js';
import { conjunction } from '../../../plan/expr-walk.js';
import type { Expr } from '../../../plan/expr.js';
import { BOOLEAN } from '../../../types/sql-type.js';

export const TRUE = constant(true, BOOLEAN);
export const FALSE = constant(false, BOOLEAN);

export function allOf(conditions: readonly Expr[]): Expr {
  return conjunction(conditions) ?? TRUE;
}

export function either(left: Expr, right: Expr): Expr {
  return { kind: 'logical', operator: 'OR', left, right, type: BOOLEAN };
}

export function isNull(operand: Expr): Expr {
  return { kind: 'isNull', operand, type: BOOLEAN };
}

export function isKnown(operand: Expr): Expr {
  return { kind: 'not', operand: isNull(operand), type: BOOLEAN };
}

export function isTrue(left: Expr): Expr {
  return { kind: 'not', operand: { kind: 'distinctFrom', left, right: TRUE, type: BOOLEAN }, type: BOOLEAN };
}

export function holds(left: Expr, operator: '=' | '<=' | '>', right: Expr): Expr {
  return isTrue({ kind: 'comparison', operator, left, right, type: BOOLEAN });
}

export function choose(when: Expr, then: Expr, otherwise = constant(null, then.type)): Expr {
  if (when === TRUE) return then;
  return { kind: 'case', branches: [{ when, then }], otherwise, type: then.type };
}
