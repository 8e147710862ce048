import { conjunctsOf, sameExpr } from '../plan/expr-walk.js';
import type { Expr } from '../plan/expr.js';
import type { Heading, Relation } from './relation.js';

/** Which key column an expression stands for, or -1. */
export function keyIndexOf(relation: Heading, expr: Expr): number {
  return relation.key.findIndex((key) => key.equals.some((other) => sameExpr(other, expr)));
}

/** Whether the expressions are the relation's whole key, in its order. */
export function isKeyOf(relation: Heading, exprs: readonly Expr[]): boolean {
  return (
    exprs.length === relation.key.length && exprs.every((expr, index) => keyIndexOf(relation, expr) === index)
  );
}

/** Whether rows that agree on the expressions also agree on the key, and so share a partition. */
export function coversKeyOf(relation: Heading, exprs: readonly Expr[]): boolean {
  const covered = new Set(exprs.map((expr) => keyIndexOf(relation, expr)));
  return relation.key.length > 0 && relation.key.every((_, index) => covered.has(index));
}

/** Where an expression's value sits in a key, window bounds included, or null. */
export function keySlotOf(relation: Heading, expr: Expr): number | null {
  const index = keyIndexOf(relation, expr);
  if (index >= 0) return index;
  if (relation.window === undefined || expr.kind !== 'column') return null;
  const bound = expr.index - relation.window.startColumn;
  return bound === 0 || bound === 1 ? relation.key.length + bound : null;
}

/** A producer puts a record without a key into any partition. */
export function mayLackKey(relation: Relation): boolean {
  if (relation.kind === 'table' || relation.op === 'changes') return false;
  if (relation.op === 'project' || relation.op === 'derived') return mayLackKey(relation.input);
  if (relation.op === 'join') return relation.type !== 'INNER';
  if (relation.op !== 'filter') return true;
  const provesKey = (condition: Expr): boolean =>
    condition.kind === 'not' &&
    condition.operand.kind === 'isNull' &&
    keyIndexOf(relation, condition.operand.operand) >= 0;
  return !conjunctsOf(relation.predicate).some(provesKey) && mayLackKey(relation.input);
}
