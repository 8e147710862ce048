import type { Expression, Query, SelectItem, SortKey as SortClause } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { sameExpr } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import { sortKey, type SortKey } from '../../plan/sort-key.js';
import { containsType, formatType } from '../../types/sql-type.js';
import { headingOf, type Relation } from '../relation.js';
import type { BoundQuery } from './bound-query.js';
import { asRows, gathered } from './finite.js';
import type { Item } from './select-list.js';

/** Binds a query's SELECT list, and all that comes with it, over a FROM and WHERE that are bound already. */
export type BindSelect = (query: Query) => BoundQuery;

interface Ordered {
  readonly bound: BoundQuery;
  /** Over the columns of the bound relation. */
  readonly order: readonly SortKey[];
}

/** A result that keeps changing has no order. A subquery's order means nothing unless rows are cut off. */
export function checkUnordered({ orderBy, offset }: Query, isOutermost: boolean): void {
  const [first] = isOutermost ? (orderBy ?? []) : [];
  const span = first?.expression.span ?? offset?.span;
  if (span === undefined) return;
  throw new SqlError(
    `${first ? 'ORDER BY' : 'OFFSET'} needs all the rows, and those of a push or persistent query never end`,
    {
      span,
      hint: 'Use it in a pull query, which has no EMIT. To keep the first n rows up to date, write QUALIFY ROW_NUMBER() OVER (ORDER BY …) <= n.',
    },
  );
}

/** A pull query's final rows, sorted and cut. The outermost query's LIMIT is left to the step that ends it. */
export function bindOrdered(query: Query, isOutermost: boolean, bind: BindSelect): BoundQuery {
  const offset = query.offset?.rows ?? 0;
  const limit = query.limit?.rows;
  const clauses = isOutermost || offset > 0 || limit !== undefined ? query.orderBy : undefined;
  const bound =
    clauses === undefined
      ? bind(query)
      : sorted(
          withSortColumns(bindOrder(query, clauses, bind)),
          limit === undefined ? undefined : offset + limit,
        );
  const input = asRows(bound.relation);
  if (offset === 0 && (isOutermost || limit === undefined)) return { ...bound, relation: input };
  return { ...bound, relation: { op: 'slice', name: 'slice', ...headingOf(input), input, offset, limit } };
}

function sorted({ bound, order }: Ordered, keep: number | undefined): BoundQuery {
  return { ...bound, relation: gathered('sort', bound.relation, order, keep) };
}

/** As in PostgreSQL: a number is a place in the SELECT list, a bare name is first sought there, and all else reads FROM. */
function bindOrder(query: Query, clauses: readonly SortClause[], bind: BindSelect): Ordered {
  const written = clauses.map(({ expression }) => asSelected(expression, query.select));
  const bindWith = (extra: readonly Expression[], base = query): [BoundQuery, Item[]] => {
    const bound = bind({ ...base, select: [...base.select, ...extra.map(hiddenItem)] });
    const count = bound.items.length - extra.length;
    return [{ ...bound, items: bound.items.slice(0, count) }, bound.items.slice(count)];
  };
  // With DISTINCT, a further item would change which rows are the same.
  const base = { ...query, distinct: undefined };
  const computed = written.filter((each) => !isOrdinal(each) && bareName(each) === undefined);
  const [{ items: named }] = bindWith(computed, base);
  const places = written.map((expression) => placeOf(expression, named));
  const unselected = written.filter((_, index) => places[index] === undefined);
  const [widened, extras] = bindWith(unselected, base);

  const bound = query.distinct ? bind(query) : widened;
  const exprOfExtra = ({ expr, span }: Item): Expr => {
    if (!query.distinct) return expr;
    const selected = bound.items[widened.items.findIndex((item) => sameExpr(item.expr, expr))];
    if (selected !== undefined) return selected.expr;
    throw new SqlError('With SELECT DISTINCT, ORDER BY can only use what is selected', {
      span,
      hint: 'Select it too, or use GROUP BY and order by an aggregate such as MIN.',
    });
  };
  const order = clauses.map((clause, index) => {
    const place = places[index];
    const expr = place === undefined ? exprOfExtra(extras.shift()!) : bound.items[place]!.expr;
    checkSortable(expr, clause.expression);
    return sortKey(expr, clause);
  });
  return { bound, order };
}

/** A join's result names `a.id` A_ID, and ORDER BY may still call it `id`. */
function asSelected(expression: Expression, select: readonly SelectItem[]): Expression {
  const name = bareName(expression);
  const items = select.filter((item) => item.kind === 'expression');
  if (name === undefined || items.some(({ alias }) => alias?.text === name)) return expression;
  const [only, another] = items.filter(
    (item) =>
      item.alias === undefined && item.expression.kind === 'column' && item.expression.name.text === name,
  );
  return only !== undefined && another === undefined ? only.expression : expression;
}

function hiddenItem(expression: Expression, index: number): SelectItem {
  const { span } = expression;
  return { kind: 'expression', expression, alias: { text: `sort key ${index + 1}`, span }, span };
}

function bareName(expression: Expression): string | undefined {
  return expression.kind === 'column' && expression.source === undefined ? expression.name.text : undefined;
}

function isOrdinal(expression: Expression): expression is Extract<Expression, { kind: 'number' }> {
  return expression.kind === 'number' && expression.form === 'integer';
}

function placeOf(expression: Expression, items: readonly Item[]): number | undefined {
  if (!isOrdinal(expression)) {
    const place = items.findIndex(({ name }) => name === bareName(expression));
    return place < 0 ? undefined : place;
  }
  const place = Number(expression.text) - 1;
  if (place in items) return place;
  throw new SqlError(`ORDER BY ${expression.text} names no column of the result`, {
    span: expression.span,
    hint: `They are numbered from 1 to ${items.length}.`,
  });
}

function checkSortable({ type }: Expr, { span }: Expression): void {
  if (!containsType(type, ({ kind }) => kind === 'MAP')) return;
  throw new SqlError(`Rows cannot be ordered by ${formatType(type)}, as maps have no order`, {
    span,
    hint: "Order by one of the map's values.",
  });
}

/** Computes once what is both selected and sorted by, so that a column such as RANDOM() shows in its order. */
function withSortColumns({ bound, order }: Ordered): Ordered {
  const { relation: input, items } = bound;
  const shared = items.filter(
    ({ expr }) => expr.kind !== 'column' && order.some((key) => sameExpr(key.expr, expr)),
  );
  if (shared.length === 0) return { bound, order };
  const relation: Relation = {
    op: 'project',
    name: 'sort-columns',
    ...headingOf(input),
    columns: [...input.columns, ...shared.map(({ name, expr }) => ({ name, type: expr.type }))],
    input,
    expressions: [
      ...input.columns.map(({ type }, index) => column(index, type)),
      ...shared.map(({ expr }) => expr),
    ],
  };
  const reading = <Part extends Readonly<{ expr: Expr }>>(part: Part): Part => {
    const index = shared.findIndex(({ expr }) => sameExpr(expr, part.expr));
    return index < 0 ? part : { ...part, expr: column(input.columns.length + index, part.expr.type) };
  };
  return { bound: { ...bound, relation, items: items.map(reading) }, order: order.map(reading) };
}
