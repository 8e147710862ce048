import type { Join as JoinClause } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { formatName } from '../../../../parser/quoting.js';
import { constantValue } from '../../../plan/constants.js';
import { conjunction, conjunctsOf, shiftColumns } from '../../../plan/expr-walk.js';
import type { Expr } from '../../../plan/expr.js';
import { keepsUnmatched, type Side } from '../../../plan/join-sides.js';
import type { JoinType } from '../../../plan/join-steps.js';
import { isStandard } from '../../../types/settings.js';
import { bindPredicate } from '../../expressions/bind.js';
import { filter, type Join, type JoinWindow, type Relation } from '../../relation.js';
import {
  keyedBy,
  readsWindowBound,
  sideOf,
  splitCondition,
  windowEqualities,
  type Equality,
  type Inputs,
  type JoinCondition,
} from './condition.js';
import { checkKeyTypes, checkKinds, checkWindowKinds } from './rules.js';
import { windowFromBounds } from './time-bounds.js';
import { Namespace, rowScope, type NamedColumn } from '../namespace.js';
import type { QueryContext } from '../query-context.js';
import type { NamedRelation } from '../scan.js';
import { joinWindow } from '../windows.js';

/** A join whose ON is understood, and whose method is still open. A stream is never on the right of a table. */
export interface Joining extends Inputs {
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

export function understand(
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

export function withWindowsInOn(join: Joining): Joining {
  if (!join.byWindow) return join;
  const equalities = [...join.on.equalities, ...windowEqualities(join)];
  return { ...join, on: { ...join.on, equalities }, byWindow: false };
}

/**
 * A condition on one input filters it before the join, unless its unmatched rows are kept. If the join stores that
 * input, the condition stays in the join too, so that an upgrade sees the rule under which rows were stored.
 */
export function filteredInputs(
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

export function withColumns(names: Namespace, first: readonly NamedColumn[]): Namespace {
  return new Namespace(names.sources, [...first, ...names.columns]);
}
