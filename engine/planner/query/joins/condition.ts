// What ON says, taken apart.
import { columnsOf, mapExpr, sameExpr, shiftColumns } from '../../../plan/expr-walk.js';
import { column, type Expr } from '../../../plan/expr.js';
import type { Side } from '../../../plan/join-sides.js';
import { BIGINT, BOOLEAN, containsType } from '../../../types/sql-type.js';
import { keyIndexOf } from '../../keys.js';
import type { Relation } from '../../relation.js';

export type Inputs = Readonly<Record<Side, Relation>>;

/** Each side is over its own input's columns. */
export type Equality = Readonly<Record<Side, Expr>>;

export interface JoinCondition {
  readonly equalities: readonly Equality[];
  /** Over the joined row. */
  readonly rest: readonly Expr[];
}

/** The one input that an expression over the joined row reads. */
export function sideOf(expr: Expr, { left }: Inputs): Side | undefined {
  const read = [...columnsOf(expr)].map((index) => (index < left.columns.length ? 'left' : 'right'));
  return read.every((side) => side === read[0]) ? read[0] : undefined;
}

export function sides(equalities: readonly Equality[], side: Side): Expr[] {
  return equalities.map((equality) => equality[side]);
}

export function splitCondition(conjuncts: readonly Expr[], inputs: Inputs): JoinCondition {
  const equalities: Equality[] = [];
  const rest: Expr[] = [];
  for (const conjunct of conjuncts) {
    const found = equalityIn(conjunct, inputs);
    if (found === undefined) rest.push(conjunct);
    else if (
      !equalities.some(({ left, right }) => sameExpr(left, found.left) && sameExpr(right, found.right))
    )
      equalities.push(found);
  }
  const condition = { equalities, rest };
  // A map cannot be part of a key, but can be compared once other equalities have brought rows together.
  const hashable = equalities.filter(({ left }) => !containsType(left.type, ({ kind }) => kind === 'MAP'));
  return hashable.length === 0 ? condition : keyedBy(hashable, condition, inputs);
}

function equalityIn(expr: Expr, inputs: Inputs): Equality | undefined {
  if (expr.kind !== 'comparison' || expr.operator !== '=') return undefined;
  const [left, right] =
    sideOf(expr.left, inputs) === 'left' ? [expr.left, expr.right] : [expr.right, expr.left];
  if (sideOf(left, inputs) !== 'left' || sideOf(right, inputs) !== 'right') return undefined;
  return { left, right: shiftColumns(right, -inputs.left.columns.length) };
}

/** The same condition, with all but the chosen equalities among the rest. */
export function keyedBy(
  chosen: readonly Equality[],
  condition: JoinCondition,
  inputs: Inputs,
): JoinCondition {
  const tests = condition.equalities
    .filter((equality) => !chosen.includes(equality))
    .map(({ left, right }): Expr => ({
      kind: 'comparison',
      operator: '=',
      left,
      right: shiftColumns(right, inputs.left.columns.length),
      type: BOOLEAN,
    }));
  return { equalities: chosen, rest: [...tests, ...condition.rest] };
}

/** One equality for each key column of an input, in its order, if ON has them all. */
export function equalitiesOnKey(
  equalities: readonly Equality[],
  inputs: Inputs,
  side: Side,
): Equality[] | undefined {
  const other = side === 'left' ? 'right' : 'left';
  const found = inputs[side].key.flatMap((_, index) => {
    const all = equalities.filter((equality) => keyIndexOf(inputs[side], equality[side]) === index);
    return all.find((equality) => keyIndexOf(inputs[other], equality[other]) === index) ?? all.slice(0, 1);
  });
  return found.length > 0 && found.length === inputs[side].key.length ? found : undefined;
}

/** 0 if a column holds the start of the relation's window, and 1 if its end. A subquery may have renamed it. */
export function windowBoundOf(relation: Relation, index: number): number | undefined {
  if (relation.window === undefined) return undefined;
  const bound = index - relation.window.startColumn;
  if (bound === 0 || bound === 1) return bound;
  if (relation.op === 'filter') return windowBoundOf(relation.input, index);
  if (relation.op !== 'derived') return undefined;
  const copied = relation.expressions[index];
  return copied?.kind === 'column' ? windowBoundOf(relation.input, copied.index) : undefined;
}

export function readsWindowBound(conjuncts: readonly Expr[], { left, right }: Inputs): boolean {
  const width = left.columns.length;
  return conjuncts
    .flatMap((conjunct) => [...columnsOf(conjunct)])
    .some(
      (index) =>
        (index < width ? windowBoundOf(left, index) : windowBoundOf(right, index - width)) !== undefined,
    );
}

/** The expression with the window's own columns in place of their copies, so that they are known as its key. */
export function withOwnBounds(expr: Expr, relation: Relation): Expr {
  return mapExpr(expr, (node) => {
    const bound = node.kind === 'column' ? windowBoundOf(relation, node.index) : undefined;
    return bound === undefined ? undefined : column(relation.window!.startColumn + bound, BIGINT);
  });
}

/** Says that two windowed rows are of one window. Time windows match by their start. */
export function windowEqualities({ left, right }: Inputs): Equality[] {
  return (left.window!.kind.type === 'SESSION' ? [0, 1] : [0]).map((bound) => ({
    left: column(left.window!.startColumn + bound, BIGINT),
    right: column(right.window!.startColumn + bound, BIGINT),
  }));
}
