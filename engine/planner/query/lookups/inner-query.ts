import type { Expression, ExpressionOf, Query, SelectItem } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { prepareAggregate } from '../../../codegen/compile.js';
import { constant } from '../../../plan/constants.js';
import { mapExpr, sameExpr } from '../../../plan/expr-walk.js';
import { column, type Expr } from '../../../plan/expr.js';
import { bindExpression } from '../../expressions/bind.js';
import type { Relation } from '../../relation.js';
import { correlationOf, type Correlation } from './correlation.js';
import { asTable } from '../finite.js';
import { groupingOf, isGrouped } from '../grouping.js';
import { ONE_GROUP } from './lookups.js';
import { rowScope, type Namespace } from '../namespace.js';
import { innerContext, type QueryContext } from '../query-context.js';
import { bindSubquery, derive } from '../subquery.js';
import { expressionsIn } from '../written-expressions.js';

export type SubqueryExpression = ExpressionOf<'inQuery' | 'exists' | 'scalarQuery'>;

/** The query of IN, of EXISTS or of a scalar subquery, as one table that serves all outer rows. */
export interface InnerQuery {
  readonly node: SubqueryExpression;
  /** Starts the names of its steps. */
  readonly label: string;
  readonly correlation: Correlation;
  readonly rows: Relation;
  /** Columns of `rows`: what the subquery selects, and the inner side of each equality. */
  readonly value: Expr;
  readonly compared: readonly Expr[];
  /** An aggregate without GROUP BY has a row even for no input, unless HAVING fails. */
  readonly total?: Total | undefined;
}

/** Each `ofNothing` is a value over no input. */
interface Total {
  readonly ofNothing: Expr;
  readonly having?: Readonly<{ column: Expr; ofNothing: Expr }> | undefined;
}

export async function planInnerQuery(
  node: SubqueryExpression,
  label: string,
  outerNames: Namespace,
  outer: QueryContext,
): Promise<InnerQuery> {
  const enclosing = [outerNames, ...(outer.enclosing ?? [])];
  const context = { ...innerContext(outer, label), enclosing, typesNulls: true };
  const isTotal = (node.query.groupBy ?? node.query.window) === undefined && isGrouped(node.query, context);
  const written = isTotal ? withoutOrder(node.query) : node.query;
  const query = node.kind === 'exists' ? withoutOutput(written, isTotal) : written;
  let correlation: Correlation = { equalities: [], guards: [], own: [] };
  const bound = await bindSubquery(query, context, (names) => {
    correlation = correlationOf(query, names, enclosing);
    checkRowsStandAlone(query, correlation);
    const compared = correlation.equalities.map(({ inner }) => inner);
    const keys = isGrouped(query, context) ? newKeys(query, compared, names, context) : [];
    return uncorrelated(query, correlation.own, compared, keys, isTotal);
  });
  const relation = tableOf(query, bound.relation, context);

  const selectsHaving = isTotal && query.having !== undefined;
  const selected = bound.items.length - correlation.equalities.length - Number(selectsHaving);
  if (node.kind !== 'exists' && selected !== 1) {
    throw new SqlError(`This subquery must select one column, and selects ${selected}`, {
      span: query.span,
      hint: 'To compare several columns, write EXISTS with an equality for each.',
    });
  }
  const items = bound.items
    .slice(selected - 1)
    .map((item, index) => ({ ...item, name: index === 0 ? 'VALUE' : `COMPARED_${index}` }));
  const rows = derive({ ...bound, relation, items, rowTime: undefined }, label, {
    ...context,
    readsRowTime: false,
  });
  const [value, ...compared] = items.map(({ expr }, index) => column(index, expr.type));
  const ofNothing = (index: number): Expr => overNoRows(items.at(index)!.expr, bound.relation, node, context);
  const having = selectsHaving ? { column: compared.pop()!, ofNothing: ofNothing(-1) } : undefined;
  const total = isTotal ? { ofNothing: ofNothing(0), having } : undefined;
  return { node, label, correlation, rows: rows.relation, value: value!, compared, total };
}

/** For a query of which at most the first row counts. */
function withoutOrder(query: Query): Query {
  const { distinct: _distinct, orderBy: _orderBy, limit, ...rest } = query;
  return query.offset !== undefined || (limit !== undefined && limit.rows < 1) ? query : rest;
}

/** EXISTS asks only whether there is a row. Other clauses may still name a column by its alias. */
function withoutOutput(written: Query, isTotal: boolean): Query {
  const query = withoutOrder(written);
  if (query === written) return query;
  const { span } = query;
  const one: Expression = { kind: 'number', form: 'integer', text: '1', span };
  const count: Expression = { kind: 'call', name: { text: 'COUNT', span }, args: [one], star: false, span };
  const kept =
    (query.groupBy ?? query.qualify) ? query.select.filter(({ kind }) => kind === 'expression') : [];
  return { ...query, select: [...kept, itemOf(isTotal ? count : one)] };
}

/** Those of the compared expressions that the subquery is not yet grouped by. */
function newKeys(
  query: Query,
  compared: readonly Expression[],
  names: Namespace,
  context: QueryContext,
): Expression[] {
  const scope = rowScope(names, 'GROUP BY', context);
  const keys = groupingOf(query, names).map((key) => bindExpression(key, scope));
  return compared.filter((expression) => {
    const key = bindExpression(expression, scope);
    return !keys.some((other) => sameExpr(other, key)) && keys.push(key) > 0;
  });
}

/** Selects, and groups by, what the subquery compared with the outer row. A total's HAVING becomes its last column. */
function uncorrelated(
  query: Query,
  own: readonly Expression[],
  compared: readonly Expression[],
  keys: readonly Expression[],
  isTotal: boolean,
): Query {
  const { span } = query;
  const { where: _where, having, ...rest } = query;
  const conditions = [
    ...own,
    ...compared.map((operand): Expression => ({ kind: 'isNull', negated: true, operand, span })),
  ];
  const added = isTotal && having ? [...compared, having] : compared;
  return {
    ...rest,
    select: [...query.select, ...added.map(itemOf)],
    ...(conditions.length > 0 && {
      where: conditions.reduce((left, right) => ({ kind: 'logical', operator: 'AND', left, right, span })),
    }),
    ...(keys.length > 0 && { groupBy: [...(query.groupBy ?? []), ...keys] }),
    ...(having !== undefined && !isTotal && { having }),
  };
}

function itemOf(expression: Expression): SelectItem {
  return { kind: 'expression', expression, span: expression.span };
}

/** These would rank the rows of all outer rows together. */
function checkRowsStandAlone({ select, qualify, limit, offset }: Query, { equalities }: Correlation): void {
  const over = [...expressionsIn([select, qualify])].find((node) => node.kind === 'call' && node.over);
  const clause = over ?? limit ?? offset;
  if (clause === undefined || equalities.length === 0) return;
  throw new SqlError('A subquery that reads the outer row cannot have OVER, LIMIT or OFFSET', {
    span: clause.span,
    hint: 'Rank the rows in a subquery in FROM, with the compared columns in PARTITION BY, or use MIN_BY or MAX_BY.',
  });
}

function tableOf(query: Query, relation: Relation, { pull }: QueryContext): Relation {
  if (relation.kind === 'table') return relation;
  if (pull) return query.limit?.rows === 1 ? asOneRow(relation) : asTable(relation);
  throw new SqlError('This subquery yields a stream, whose rows are not kept, so they cannot be searched', {
    span: query.span,
    hint: 'Make it a table with GROUP BY, which keeps every value seen so far, or JOIN the streams WITHIN a time.',
  });
}

function asOneRow(input: Relation): Relation {
  const key = [{ name: 'ROWKEY', type: ONE_GROUP.type, equals: [], constant: true } as const];
  const { columns } = input;
  const keyed: Relation = {
    op: 'partitionBy',
    name: 'only-row',
    kind: 'stream',
    key,
    columns,
    input,
    keys: [ONE_GROUP],
  };
  return { op: 'asTable', name: 'as-table', kind: 'table', key, columns, input: keyed, numbered: false };
}

/** What an expression over an aggregate's row gives when no row has been aggregated. */
function overNoRows(expr: Expr, relation: Relation, node: SubqueryExpression, context: QueryContext): Expr {
  if (relation.op === 'gather') return overNoRows(expr, relation.input, node, context);
  if (relation.op !== 'aggregate') {
    throw new SqlError(
      'A subquery that aggregates all its rows cannot go on to rank or cut its result, or to search another subquery',
      {
        span: node.span,
        hint: 'Name the aggregate with WITH, and read that in the subquery.',
      },
    );
  }
  const firstCall = relation.columns.length - relation.calls.length;
  const compileContext = { functions: context.functions, settings: context.settings, report: (): void => {} };
  return mapExpr(expr, (part) => {
    if (part.kind !== 'column') return undefined;
    const call = relation.calls[part.index - firstCall];
    if (call === undefined) return constant(null, part.type);
    const accumulator = prepareAggregate(call, compileContext);
    return constant(accumulator.result(accumulator.initial() as never), part.type);
  });
}
