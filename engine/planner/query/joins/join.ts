import type { Join as JoinClause } from '../../../../parser/ast.js';
import { sameExpr } from '../../../plan/expr-walk.js';
import { keepsUnmatched } from '../../../plan/join-sides.js';
import type { SqlType } from '../../../types/sql-type.js';
import { isKeyOf } from '../../keys.js';
import { fieldsOf, type Join, type KeyColumn } from '../../relation.js';
import { freeName } from '../generated-names.js';
import { equalitiesOnKey, sides, withOwnBounds, type Equality } from './condition.js';
import { mayHaveNullKey, sidesOfKey } from './keys.js';
import { joinManyToMany } from './many-to-many.js';
import { checkIndexable } from './rules.js';
import { filteredInputs, understand, withColumns, withWindowsInOn, type Joining } from './joining.js';
import { exprOf, Namespace, type NamedColumn } from '../namespace.js';
import type { QueryContext } from '../query-context.js';
import type { NamedRelation } from '../scan.js';
import { durationMs } from '../windows.js';

export function planJoin(
  clause: JoinClause,
  first: NamedRelation,
  second: NamedRelation,
  context: QueryContext,
): NamedRelation {
  const join = understand(clause, first, second, context);
  if (join.left.kind === 'table') return joinTables(join);
  return join.right.kind === 'table' ? joinToTable(join) : joinStreams(join);
}

/** Equalities that name an input's key are put in its order, so that it need not move. */
function joinStreams(written: Joining): NamedRelation {
  const join = written.on.equalities.length === 0 ? withWindowsInOn(written) : written;
  const equalities = distinctKeys(join.on.equalities);
  const ordered = (['left', 'right'] as const)
    .map((side) => equalitiesOnKey(equalities, join, side))
    .find((found) => found?.length === equalities.length);
  return joinByKey(join, ordered ?? equalities);
}

function joinToTable(written: Joining): NamedRelation {
  const onKey = lookUpKey(written);
  if (onKey !== undefined) return joinByKey(written, onKey);
  checkIndexable(written.clause, written.right);
  const join = { ...withWindowsInOn(written), asInKsqlDb: false };
  return joinByKey(join, distinctKeys(join.on.equalities), true);
}

function joinTables(join: Joining): NamedRelation {
  const { left, right, type, on, byWindow } = join;
  const onKey = lookUpKey(join);
  if (onKey === undefined || (left.window !== undefined && !byWindow)) return joinManyToMany(join);
  if (isKeyOf(left, sides(onKey, 'left'))) {
    // Two rows that have the same key and do not match would both need it.
    const mayPartRows = on.equalities.length + on.rest.length > 1 || [left, right].every(mayHaveNullKey);
    return type === 'FULL' && mayPartRows ? joinManyToMany(join) : joinByKey(join, onKey);
  }
  return byWindow || keepsUnmatched(type, 'right') ? joinManyToMany(join) : joinByForeignKey(join, onKey);
}

/** The equalities that give the right table's whole key. */
function lookUpKey(join: Joining): Equality[] | undefined {
  if (join.right.window !== undefined && !join.byWindow) return undefined;
  return equalitiesOnKey(join.on.equalities, join, 'right');
}

/** One column can stand for only one key column. */
function distinctKeys(equalities: readonly Equality[]): Equality[] {
  return equalities.filter(({ left, right }, index) =>
    equalities.slice(0, index).every((other) => !sameExpr(other.left, left) && !sameExpr(other.right, right)),
  );
}

/** The result is keyed by the equalities. A key that no column holds gets a name, so that SELECT can ask for it. */
function joinByKey(join: Joining, equalities: readonly Equality[], indexed?: true): NamedRelation {
  const { left, right, type, clause, within } = join;
  const inputColumns = [...left.columns, ...right.columns];
  const keyColumns = madeUpColumns(
    join.names,
    equalities.map((equality) => equality.left.type),
    inputColumns.length,
  );
  const shown: NamedColumn[] = [];
  const standIns = equalities.map((equality) => sidesOfKey(equality, join, type, join.asInKsqlDb));
  const key = keyColumns.map((named, index): KeyColumn => {
    const taken = standIns.slice(0, index).flat();
    const equals = standIns[index]!.filter((expr) => !taken.some((other) => sameExpr(other, expr)));
    const isHeld = equals.some(({ kind }) => kind === 'column');
    if (!isHeld) shown.push(named);
    return { name: named.name, type: named.type, equals: isHeld ? equals : [exprOf(named), ...equals] };
  });
  const relation: Join = {
    op: 'join',
    ...filteredInputs(join, equalities),
    key,
    window: join.byWindow ? left.window : undefined,
    columns: [...inputColumns, ...fieldsOf(keyColumns)],
    leftKeys: sides(equalities, 'left'),
    rightKeys: equalities.map((equality) =>
      indexed ? withOwnBounds(equality.right, right) : equality.right,
    ),
    indexed,
    within,
    graceMs: within === undefined ? clause.grace && durationMs(clause.grace) : undefined,
  };
  return { relation, names: withColumns(join.names, shown) };
}

function joinByForeignKey(join: Joining, equalities: readonly Equality[]): NamedRelation {
  const { left, right } = join;
  return {
    relation: {
      op: 'foreignKeyJoin',
      ...filteredInputs(join, equalities),
      key: left.key,
      columns: [...left.columns, ...right.columns],
      foreignKeys: sides(equalities, 'left'),
    },
    names: withColumns(join.names, join.madeUpKeys),
  };
}

function madeUpColumns(names: Namespace, types: readonly SqlType[], firstIndex: number): NamedColumn[] {
  const given = new Set<string>();
  return types.map((type, index) => {
    const name = freeName('ROWKEY', (taken) => names.has(taken) || given.has(taken));
    given.add(name);
    return { name, type, source: undefined, index: firstIndex + index, role: 'joinKey' };
  });
}
