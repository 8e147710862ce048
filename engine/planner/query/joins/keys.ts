// The key of a join's result.
import { sameExpr, shiftColumns } from '../../../plan/expr-walk.js';
import { column, type Expr } from '../../../plan/expr.js';
import type { Side } from '../../../plan/join-sides.js';
import type { JoinType } from '../../../plan/join-steps.js';
import { BIGINT, isNumeric } from '../../../types/sql-type.js';
import { keyIndexOf } from '../../keys.js';
import { beneathRowSteps, type KeyColumn, type Relation } from '../../relation.js';
import { windowBoundOf, type Equality, type Inputs } from './condition.js';
import { WINDOW_BOUNDS } from '../namespace.js';

/** A key column of a table, or a bound of its window, with its place in the table's whole key. */
export type KeyPart = KeyColumn & Readonly<{ slot: number }>;

/**
 * What stands for the key column that an equality makes: its two sides, and what an earlier join made equal to the
 * left one. A side that may be missing is NULL where the key is not, but ksqlDB's joins take it for the key.
 */
export function sidesOfKey(
  equality: Equality,
  { left }: Inputs,
  type: JoinType,
  asInKsqlDb: boolean,
): Expr[] {
  if (type === 'FULL') return [];
  const inherited = left.key[keyIndexOf(left, equality.left)]?.equals ?? [];
  const named = inherited.filter((expr) => !isMadeUpKey(left, expr));
  const inherits =
    named.some((expr) => sameExpr(expr, equality.left)) && (!asInKsqlDb || left.key.length === 1);
  return [
    ...(type === 'RIGHT' && !asInKsqlDb ? [] : inherits ? named : [equality.left]),
    ...(type === 'LEFT' && !asInKsqlDb ? [] : [shiftColumns(equality.right, left.columns.length)]),
  ];
}

function isMadeUpKey(relation: Relation, expr: Expr): boolean {
  return (
    relation.op === 'join' &&
    expr.kind === 'column' &&
    expr.index >= relation.columns.length - relation.key.length
  );
}

/**
 * Both tables' keys, less the columns that equalities tie to the other table's row. `anchors` are the sides whose
 * key is there in full. Slots count the left table's whole key and then the right's.
 */
export function keyOfPairs(
  equalities: readonly Equality[],
  inputs: Inputs,
  type: JoinType,
): Readonly<{ parts: KeyPart[]; anchors: Side[] }> {
  const untied = (side: Side): KeyPart[] =>
    keyPartsOf(inputs[side]).filter(
      (part) => !equalities.some((equality) => holds(part, withoutWidening(equality[side]))),
    );
  const rightAnchors =
    type === 'INNER' ? untied('left').length === 0 && untied('right').length > 0 : type === 'RIGHT';
  const anchors: Side[] = type === 'FULL' ? ['left', 'right'] : [rightAnchors ? 'right' : 'left'];
  const inResult = (expr: Expr, side: Side): Expr =>
    side === 'left' ? expr : shiftColumns(expr, inputs.left.columns.length);
  const partsOf = (side: Side, other: Side, firstSlot: number): KeyPart[] =>
    (anchors.includes(side) ? keyPartsOf(inputs[side]) : untied(side)).map((part) => {
      const ties = type === 'INNER' ? equalities.filter((equality) => holds(part, equality[side])) : [];
      const equals = [
        ...part.equals.map((expr) => inResult(expr, side)),
        ...ties.map((equality) => inResult(equality[other], other)),
      ];
      // Over a missing side's NULLs, an expression need not be NULL, as the key column is.
      return { ...part, slot: firstSlot + part.slot, equals: equals.filter(({ kind }) => kind === 'column') };
    });
  const parts = [...partsOf('left', 'right', 0), ...partsOf('right', 'left', wholeKeyWidth(inputs.left))];
  if (parts.length > 0 || type === 'FULL') return { parts, anchors };
  // The result has one row, as its anchor has.
  const slot = rightAnchors ? wholeKeyWidth(inputs.left) : 0;
  return { parts: [{ ...inputs[anchors[0]!].key[0]!, equals: [], slot }], anchors };
}

export function wholeKeyWidth({ key, window }: Relation): number {
  return key.length + (window === undefined ? 0 : 2);
}

/**
 * What tells a table's rows apart, which a constant does not, nor the end of a time window. A bound's renamed
 * copies come first, as a query that made them means to select them.
 */
function keyPartsOf(table: Relation): KeyPart[] {
  const { key, window, columns } = table;
  const bounds = WINDOW_BOUNDS.slice(0, window === undefined ? 0 : window.kind.type === 'SESSION' ? 2 : 1);
  const windowParts = bounds.map((name, bound): KeyPart => {
    const own = window!.startColumn + bound;
    const copies = [...columns.keys()].filter(
      (index) => index !== own && windowBoundOf(table, index) === bound,
    );
    const equals = [...copies, own].map((index) => column(index, BIGINT));
    return { name, type: BIGINT, equals, slot: key.length + bound };
  });
  return [...key.flatMap((part, slot) => (part.constant ? [] : { ...part, slot })), ...windowParts];
}

function holds({ equals }: KeyColumn, expr: Expr): boolean {
  return equals.some((other) => sameExpr(other, expr));
}

/** Takes off a cast that keeps all values apart. Several large numbers can widen to one DOUBLE. */
function withoutWidening(expr: Expr): Expr {
  if (expr.kind !== 'cast' || !isNumeric(expr.operand.type)) return expr;
  const [from, to] = [expr.operand.type.kind, expr.type.kind];
  const isExact = from === 'INTEGER' && (to === 'BIGINT' || to === 'DOUBLE');
  return isExact || (expr.implicit && to !== 'DOUBLE') ? expr.operand : expr;
}

/**
 * Whether an unmatched row of each table could give a FULL join the same key: all NULLs, which a missing side has too.
 */
export function unmatchedKeysCollide({ left, right }: Inputs): boolean {
  const tables = [left, right];
  const isOneRow = (table: Relation): boolean => keyPartsOf(table).length === 0;
  return (
    tables.some(isOneRow) || tables.every((table) => table.window === undefined && mayHaveNullKey(table))
  );
}

/** A declared PRIMARY KEY is taken at its word. */
export function mayHaveNullKey(table: Relation): boolean {
  const origin = beneathRowSteps(table);
  switch (origin.op) {
    case 'scan':
      return origin.source.origin === 'derived' && origin.source.layout.keyFormat.nullKeys === true;
    case 'aggregate':
      return origin.groupsNull === true;
    case 'foreignKeyJoin':
      return mayHaveNullKey(origin.left);
    case 'join':
    case 'manyToManyJoin':
      return mayHaveNullKey(origin.left) || mayHaveNullKey(origin.right);
    default:
      return true;
  }
}
