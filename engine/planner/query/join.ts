import type { Join as JoinClause } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/format.js';
import { constantValue } from '../../plan/constants.js';
import { conjunction, conjunctsOf, sameExpr, shiftColumns } from '../../plan/expr-walk.js';
import type { Expr } from '../../plan/expr.js';
import type { JoinType } from '../../plan/steps.js';
import { isStandard } from '../../types/settings.js';
import { BOOLEAN, type Field, type SqlType } from '../../types/sql-type.js';
import { bindPredicate } from '../expressions/bind.js';
import { isKeyOf } from '../keys.js';
import { filter, type Join, type JoinWindow, type KeyColumn, type Relation } from '../relation.js';
import { freeName } from './generated-names.js';
import {
  equalitiesOnKey,
  keyedBy,
  readsWindowBound,
  sideOf,
  splitCondition,
  windowEqualities,
  withOwnBounds,
  type Equality,
  type Inputs,
  type JoinCondition,
  type Side,
} from './join-condition.js';
import {
  keepsUnmatched,
  keyOfPairs,
  mayHaveNullKey,
  sidesOfKey,
  unmatchedKeysCollide,
  wholeKeyWidth,
  type KeyPart,
} from './join-keys.js';
import { checkIndexable, checkKeyTypes, checkKinds, checkWindowKinds } from './join-rules.js';
import { windowFromBounds } from './join-time-bounds.js';
import { exprOf, Namespace, rowScope, type NamedColumn } from './namespace.js';
import type { QueryContext } from './query-context.js';
import type { NamedRelation } from './scan.js';
import { durationMs, joinWindow } from './windows.js';

/** A join whose ON is understood, and whose method is still open. A stream is never on the right of a table. */
interface Joining extends Inputs {
  readonly clause: JoinClause;
  readonly name: string;
  readonly type: JoinType;
  readonly names: Namespace;
  /** The key columns that earlier joins made up. */
  readonly madeUpKeys: readonly NamedColumn[];
  readonly on: JoinCondition;
  readonly within: JoinWindow | undefined;
  /** Both inputs are windowed and ON says nothing of that, so only rows of one window match. */
  readonly byWindow: boolean;
  /** Not in standard mode, and ON is a single equality. */
  readonly asInKsqlDb: boolean;
}

const MIRRORED = { INNER: 'INNER', LEFT: 'RIGHT', RIGHT: 'LEFT', FULL: 'FULL' } as const;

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

function understand(
  clause: JoinClause,
  first: NamedRelation,
  second: NamedRelation,
  context: QueryContext,
): Joining {
  const mirrors = first.relation.kind === 'table' && second.relation.kind === 'stream';
  const [left, right] = mirrors ? [second.relation, first.relation] : [first.relation, second.relation];
  const inputs = { left, right };
  const place = ({ names }: NamedRelation, isRight: boolean): NamedColumn[] =>
    names.columns.map((named) => ({ ...named, index: named.index + (isRight ? left.columns.length : 0) }));
  const columns = [...place(first, mirrors), ...place(second, !mirrors)];
  const names = new Namespace(
    joinedSources(clause, first.names, second.names),
    columns.filter(({ role }) => role !== 'joinKey'),
  );
  const written = conjunctsOf(bindPredicate(clause.on, rowScope(names, 'ON', context), 'ON')).filter(
    (conjunct) => constantValue(conjunct) !== true,
  );
  const type = mirrors ? MIRRORED[clause.type] : clause.type;
  checkKinds(clause, type, inputs);

  const standard = isStandard(context.settings) || context.pull === true;
  const { within, conjuncts } =
    right.kind === 'stream' && clause.within === undefined
      ? windowFromBounds(clause, written, inputs)
      : { within: clause.within && joinWindow(clause.within), conjuncts: written };
  const on = splitCondition(conjuncts, inputs);
  checkKeyTypes(clause, on.equalities, inputs, standard);
  const byWindow =
    left.window !== undefined && right.window !== undefined && !readsWindowBound(written, inputs);
  if (byWindow) checkWindowKinds(clause, inputs);
  return {
    ...inputs,
    clause,
    name: `${second.names.sources.join('-')}-join`,
    type,
    names,
    madeUpKeys: columns.filter(({ role }) => role === 'joinKey'),
    on,
    within: within && standard ? { ...within, unmatched: 'onClose' } : within,
    byWindow,
    asInKsqlDb: !standard && written.length === 1,
  };
}

function joinedSources(clause: JoinClause, first: Namespace, second: Namespace): string[] {
  const repeated = second.sources.find((alias) => first.sources.includes(alias));
  if (repeated === undefined) return [...first.sources, ...second.sources];
  throw new SqlError(`FROM uses the name ${formatName(repeated)} twice`, {
    span: clause.right.span,
    hint: 'Give each side an alias of its own.',
  });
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

function withWindowsInOn(join: Joining): Joining {
  if (!join.byWindow) return join;
  const equalities = [...join.on.equalities, ...windowEqualities(join)];
  return { ...join, on: { ...join.on, equalities }, byWindow: false };
}

function sides(equalities: readonly Equality[], side: Side): Expr[] {
  return equalities.map((equality) => equality[side]);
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
  const key = equalities.map((equality, index): KeyColumn => {
    const named = keyColumns[index]!;
    const equals = sidesOfKey(equality, join, type, join.asInKsqlDb);
    const isHeld = equals.some(({ kind }) => kind === 'column');
    if (!isHeld) shown.push(named);
    return { ...fieldOf(named), equals: isHeld ? equals : [exprOf(named), ...equals] };
  });
  const relation: Join = {
    op: 'join',
    ...filteredInputs(join, equalities),
    key,
    window: join.byWindow ? left.window : undefined,
    columns: [...inputColumns, ...keyColumns.map(fieldOf)],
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

function joinManyToMany(written: Joining): NamedRelation {
  const join = withWindowsInOn(written);
  const { left, right, type, madeUpKeys } = join;
  const equalities = join.on.equalities.map((equality) => ({
    left: withOwnBounds(equality.left, left),
    right: withOwnBounds(equality.right, right),
  }));
  const { parts, anchors } = keyOfPairs(equalities, join, type);
  const joinKey = equalities.map(({ left: { type } }, index) => ({ name: `K${index}`, type }));
  const columns = [...left.columns, ...right.columns, ...joinKey];
  const marks = type === 'FULL' && unmatchedKeysCollide(join) ? [rightOnlyMark(join, columns.length)] : [];
  const markSlot = wholeKeyWidth(left) + wholeKeyWidth(right);
  const key = [
    ...parts,
    ...marks.map((mark): KeyPart => ({
      ...fieldOf(mark),
      equals: [exprOf(mark)],
      implied: true,
      slot: markSlot,
    })),
  ];
  const isInKey = (named: NamedColumn): boolean =>
    parts.some(({ equals }) => equals.some((expr) => sameExpr(expr, exprOf(named))));
  return {
    relation: {
      op: 'manyToManyJoin',
      ...filteredInputs(join, join.on.equalities),
      key,
      columns: [...columns, ...marks.map(fieldOf)],
      leftKeys: sides(equalities, 'left'),
      rightKeys: sides(equalities, 'right'),
      keySlots: key.map(({ slot }) => slot),
      anchors,
    },
    names: withColumns(join.names, [...madeUpKeys.filter(isInKey), ...marks]),
  };
}

/**
 * A condition on one input filters it before the join, unless its unmatched rows are kept. If the join stores that
 * input, the condition stays in the join too, so that an upgrade sees the rule under which rows were stored.
 */
function filteredInputs(
  join: Joining,
  keys: readonly Equality[],
): Pick<Join, 'name' | 'kind' | 'type' | 'left' | 'right' | 'condition'> {
  const { name, type, left, right, clause } = join;
  const { rest } = keyedBy(keys, join.on, join);
  const filtersOf = (side: Side): Expr[] =>
    keepsUnmatched(type, side) ? [] : rest.filter((conjunct) => sideOf(conjunct, join) === side);
  const filtered = (side: Side, offset: number): Relation => {
    const predicate = conjunction(filtersOf(side));
    if (predicate === undefined) return join[side];
    return filter(`${name}-${side}-on`, join[side], shiftColumns(predicate, -offset));
  };
  const done = left.kind !== right.kind && clause.grace === undefined ? filtersOf('left') : [];
  return {
    name,
    kind: left.kind,
    type,
    left: filtered('left', 0),
    right: filtered('right', left.columns.length),
    condition: conjunction(rest.filter((conjunct) => !done.includes(conjunct))),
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

function rightOnlyMark({ names, left, right }: Joining, index: number): NamedColumn {
  const keys = [...left.key, ...right.key];
  const name = freeName('RIGHT_ONLY', (taken) => names.has(taken) || keys.some((key) => key.name === taken));
  return { name, type: BOOLEAN, source: undefined, index, role: 'joinKey' };
}

function withColumns(names: Namespace, first: readonly NamedColumn[]): Namespace {
  return new Namespace(names.sources, [...first, ...names.columns]);
}

function fieldOf({ name, type }: Field): Field {
  return { name, type };
}
