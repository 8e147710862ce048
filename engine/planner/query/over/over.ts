import type { Expression, Query, SelectItem } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { formatExpression } from '../../../../parser/format.js';
import type { Expr } from '../../../plan/expr.js';
import { formatType } from '../../../types/sql-type.js';
import { filter } from '../../relation.js';
import type { BoundQuery } from '../bound-query.js';
import type { Namespace } from '../namespace.js';
import { mapStandIns, OverCollector, type OverCall } from './calls.js';
import { planFiniteCalls } from './finite.js';
import { planRunningCalls } from './running.js';
import { planRanking } from './ranking.js';
import type { QueryContext } from '../query-context.js';
import { beyondLimit, isRowNumber, rankLimit } from './rank-limits.js';
import { hasOver, mapSyntax } from '../syntax-tree.js';

/** A ranking holds fewer rows than a sort does, but each row may have to move all of those. */
const MAX_PULL_RANKS = 100;

/** Binds all of a query but its QUALIFY, and leaves calls with OVER to the context's `overCall`. */
export type BindSelectList = (query: Query, context: QueryContext) => BoundQuery;

/** OVER sees the rows that WHERE, GROUP BY and HAVING leave. QUALIFY then filters by its results. */
export function planOver(
  query: Query,
  names: Namespace,
  context: QueryContext,
  bind: BindSelectList,
): BoundQuery {
  if (query.qualify === undefined && !hasOver(query.select)) return bind(query, context);
  const qualify = query.qualify && withoutAliases(query.qualify, query.select, names);
  const collector = new OverCollector();
  const bindWith = (hidden: readonly Expression[]): [BoundQuery, Expr[]] => {
    const select = [...query.select, ...hidden.map(hiddenItem)];
    const bound = bind({ ...query, select }, { ...context, overCall: collector.standIn });
    const count = bound.items.length - hidden.length;
    return [
      { ...bound, items: bound.items.slice(0, count) },
      bound.items.slice(count).map(({ expr }) => expr),
    ];
  };
  const rest = qualify && beyondLimit(qualify, isRowNumber);
  const [bound, [whole, remaining]] = bindWith([qualify, rest].filter((each) => each !== undefined));
  const calls = collector.callsIn([...bound.items.map(({ expr }) => expr), ...(whole ? [whole] : [])]);
  if (qualify !== undefined) checkQualify(qualify, whole!, calls);

  const limit = rankLimit(qualify, isRowNumber);
  const rank = limitedRank(calls, limit, context);
  const running = (context.pull ? planFiniteCalls : planRunningCalls)(
    bound.relation,
    calls.filter((call) => call !== rank),
    context,
  );
  const ranking = rank && planRanking({ ...bound, relation: running.relation }, rank, limit, context);
  const resolve = (expr: Expr): Expr =>
    mapStandIns(expr, (place) =>
      calls[place] === rank ? ranking!.rank : running.results.get(calls[place]!)!,
    );
  const { relation, keySpellings } = ranking ?? { ...bound, relation: running.relation };
  const predicate = ranking ? remaining : whole;
  return {
    ...bound,
    relation: predicate ? filter('qualify', relation, resolve(predicate)) : relation,
    keySpellings,
    items: bound.items.map((item) => ({ ...item, expr: resolve(item.expr) })),
  };
}

function hiddenItem(expression: Expression): SelectItem {
  const { span } = expression;
  return { kind: 'expression', expression, alias: { text: 'QUALIFY', span }, span };
}

/** A column hides an alias of its name, unless that is the result of an OVER, which is what QUALIFY is about. */
function withoutAliases(condition: Expression, select: readonly SelectItem[], names: Namespace): Expression {
  const items = select.filter((item) => item.kind === 'expression');
  const replace = <Tree>(tree: Tree, isInOver: boolean): Tree =>
    mapSyntax(tree, (node) => {
      if (node.kind === 'query') return node;
      if (node.kind === 'call' && node.over)
        return { ...node, args: replace(node.args, true), over: replace(node.over, true) };
      if (node.kind !== 'column' || node.source !== undefined) return undefined;
      const meant = items.find(({ alias }) => alias?.text === node.name.text)?.expression;
      return !names.has(node.name.text) || (!isInOver && hasOver(meant)) ? meant : undefined;
    });
  return replace(condition, false);
}

function checkQualify({ span }: Expression, { type }: Expr, calls: readonly OverCall[]): void {
  if (type.kind !== 'BOOLEAN') {
    throw new SqlError(`The QUALIFY condition must be BOOLEAN, but is ${formatType(type)}`, {
      span,
      hint: 'Write a condition, such as ROW_NUMBER() OVER (…) <= 3.',
    });
  }
  if (calls.length > 0) return;
  throw new SqlError('QUALIFY filters by the result of an OVER, and this query has none', {
    span,
    hint: 'Use WHERE to filter rows, and HAVING to filter groups.',
  });
}

/** The ROW_NUMBER that makes the result a ranking. A pull query can do without one, as it numbers sorted rows. */
function limitedRank(
  calls: readonly OverCall[],
  limit: number,
  { pull }: QueryContext,
): OverCall | undefined {
  const [rank, another] = calls.filter((call) => call.function.kind === 'rowNumber');
  if (rank === undefined || (another === undefined && limit <= (pull ? MAX_PULL_RANKS : Number.MAX_VALUE)))
    return rank;
  if (pull) return undefined;
  if (another !== undefined) {
    throw new SqlError('A query can keep one ranking up to date, as the rank is its key, and this has two', {
      span: another.site.span,
      hint: `Give ${formatExpression(another.site)} a query of its own, and join the two if need be.`,
    });
  }
  throw new SqlError('ROW_NUMBER needs a limit, as one new row could change the rank of every other', {
    span: rank.site.span,
    hint: "Compare it with a number, as in QUALIFY place <= 10, here or in an outer WHERE. To number a stream's rows as they arrive, use COUNT(*) OVER (…). To rank all rows once, use a pull query.",
  });
}
