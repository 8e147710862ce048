import type { Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { constant } from '../../plan/constants.js';
import { sameExpr } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import { BIGINT } from '../../types/sql-type.js';
import { fieldsOf, historyOf, type Derived, type Relation } from '../relation.js';
import type { BoundQuery } from './bound-query.js';
import { Namespace, WINDOW_BOUNDS, type NamedColumn } from './namespace.js';
import { innerContext, type QueryContext, type Revise } from './query-context.js';
import type { NamedRelation } from './scan.js';
import { checkDistinctNames, type Item } from './select-list.js';

type Selected = Pick<NamedColumn, 'name' | 'role'> & Readonly<{ expr: Expr }>;

export async function planSubquery(query: Query, alias: string, outer: QueryContext): Promise<NamedRelation> {
  const context = innerContext(outer, alias);
  const bound = await bindSubquery(query, context);
  checkDistinctNames(bound.items);
  return derive(bound, alias, context);
}

export function bindSubquery(query: Query, context: QueryContext, revise?: Revise): Promise<BoundQuery> {
  const { emit, routeBy, limit, offset } = query;
  if (routeBy !== undefined) {
    throw new SqlError('A subquery writes to no topic, so it cannot have ROUTE BY', {
      span: routeBy.span,
      hint: 'Move it to the outermost query.',
    });
  }
  if (emit !== undefined && (emit.distinct || emit.after !== undefined)) {
    throw new SqlError(`${emit.after ? 'AFTER' : 'DISTINCT'} in EMIT is only for a query's final output`, {
      span: emit.span,
      hint: 'Move it to the outermost query.',
    });
  }
  // Every row of a pull query is final.
  if (context.pull) return context.bind({ ...query, emit: undefined }, context, revise);
  const cut = limit ?? offset;
  if (cut !== undefined) {
    throw new SqlError('The rows of a subquery keep changing, so it cannot have LIMIT or OFFSET', {
      span: cut.span,
      hint: 'To keep the first n rows up to date, write QUALIFY ROW_NUMBER() OVER (ORDER BY …) <= n.',
    });
  }
  return context.bind(query, context, revise);
}

/** The items without the window's own bounds, which a subquery has whether or not it selects them. */
export function ownItems({ relation, items }: BoundQuery): Item[] {
  return items.filter(({ name }) => relation.window === undefined || !WINDOW_BOUNDS.includes(name));
}

/**
 * A subquery's row is its items, then any window bounds, then ROWTIME. It keeps its input's key even if no item
 * holds it, so that a table's rows stay apart.
 */
export function derive(bound: BoundQuery, alias: string, context: QueryContext): NamedRelation {
  const { relation: input } = bound;
  const items = ownItems(bound);
  const key = input.key.map(({ name, type, equals, constant: isConstant, implied }) => {
    const places = equals.flatMap((expr) =>
      items.flatMap((item, index) => (sameExpr(item.expr, expr) ? index : [])),
    );
    return {
      name: items[places[0] ?? -1]?.name ?? name,
      type,
      equals: places.map((index) => column(index, type)),
      constant: isConstant,
      implied,
    };
  });
  const isKey = (index: number): boolean =>
    key.some(({ equals: [first] }) => first?.kind === 'column' && first.index === index);
  const needsTime = !items.some(({ name }) => name === 'ROWTIME');
  const endsInTime =
    needsTime && bound.rowTime === undefined && (input.kind === 'stream' || context.readsRowTime);
  const time = endsInTime ? constant(null, BIGINT) : needsTime ? bound.rowTime : undefined;
  const selected: Selected[] = [
    ...items.map(({ name, expr }, index): Selected => ({ name, expr, role: isKey(index) ? 'key' : 'value' })),
    ...windowBounds(input),
    ...(time === undefined ? [] : [{ name: 'ROWTIME', expr: time, role: 'pseudo' } as const]),
  ];
  const columns = selected.map(({ name, role, expr }, index) => ({
    name,
    type: expr.type,
    source: alias,
    index,
    role,
  }));
  const relation: Derived = {
    op: 'derived',
    name: alias,
    kind: input.kind,
    key,
    window: input.window && { kind: input.window.kind, startColumn: items.length },
    columns: fieldsOf(columns),
    input,
    expressions: selected.map(({ expr }) => expr),
    scope: context.scope,
    endsInTime: endsInTime || undefined,
  };
  return { relation, names: new Namespace([alias], columns) };
}

function windowBounds({ window }: Relation): Selected[] {
  if (window === undefined) return [];
  return WINDOW_BOUNDS.map((name, index) => ({
    name,
    expr: column(window.startColumn + index, BIGINT),
    role: 'window',
  }));
}

/** Adds a query's WITH queries to those in reach. Each sees the ones before it, and hides a source of its name. */
export async function withNamedQueries(query: Query, outer: QueryContext): Promise<QueryContext> {
  let context = outer;
  const seen = new Set<string>();
  for (const { name, query: body } of query.with ?? []) {
    if (seen.has(name.text)) {
      throw new SqlError(`WITH defines ${formatName(name.text)} twice`, {
        span: name.span,
        hint: 'Rename one.',
      });
    }
    seen.add(name.text);
    const before = context;
    const { relation, names } = await planSubquery(body, name.text, before);
    // Its readers may each need other versions of a versioned table, so each gets its own.
    const read = async (alias: string): Promise<NamedRelation> =>
      historyOf(relation) === undefined
        ? { relation, names: names.renamed(alias) }
        : planSubquery(body, alias, before);
    context = { ...context, named: new Map([...context.named, [name.text, read]]) };
  }
  return context;
}
