import type { FromItem, Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { booleanSetting } from '../../types/settings.js';
import { bindPredicate } from '../expressions/bind.js';
import type { PlanContext } from '../planned.js';
import { filter, headingOf } from '../relation.js';
import { planAggregation } from './aggregation.js';
import type { BoundQuery } from './bound-query.js';
import { planFrom } from './from.js';
import { followsStandard, isGrouped } from './grouping.js';
import { checkKnownType } from './key-type.js';
import { rowScope } from './namespace.js';
import { bindOrdered, checkUnordered } from './order-by.js';
import { planOver } from './over/over.js';
import { type QueryContext, type QueryUse, type Revise } from './query-context.js';
import { withRankLimits } from './over/rank-limits.js';
import { planRowQuery } from './row-query.js';
import type { NamedRelation } from './scan.js';
import { planDistinct } from './select-distinct.js';
import { planSubqueries } from './lookups/subquery-expressions.js';
import { withNamedQueries } from './subquery.js';
import { mentionsRowTime } from './syntax-tree.js';

/** Resolves names and types, and builds the logical plan. `adapt` may change what the outermost FROM yields. */
export function bindQuery(
  query: Query,
  context: PlanContext,
  use: QueryUse = {},
  adapt?: (from: NamedRelation) => NamedRelation,
): Promise<BoundQuery> {
  const readsRowTime = mentionsRowTime(query);
  return bindIn(
    withRankLimits(query),
    { ...context, ...use, scope: '', named: new Map(), readsRowTime, bind: bindIn },
    undefined,
    adapt,
  );
}

async function bindIn(
  written: Query,
  outer: QueryContext,
  revise?: Revise,
  adapt = (from: NamedRelation): NamedRelation => from,
): Promise<BoundQuery> {
  const context = await withNamedQueries(written, outer);
  const from = changesIfWanted(adapt(await planFrom(written.from, context)), written, context);
  const query = revise?.(from.names) ?? written;
  checkClauses(query, context);
  const isOutermost = context.scope === '';
  if (!context.pull) checkNoTimeTravel(query.from);
  if (!context.pull) checkUnordered(query, isOutermost);
  const subqueries = await planSubqueries(query, from, context);
  const rows = whereOver(from, query, subqueries.context);
  const bindSelect = (select: Query): BoundQuery => {
    const selected = subqueries.resolve(bindOver(rows, select, subqueries.context));
    return select.distinct ? planDistinct(select, selected) : selected;
  };
  const bound = context.pull ? bindOrdered(query, isOutermost, bindSelect) : bindSelect(query);
  if (!context.typesNulls) for (const { expr, span } of bound.items) checkKnownType(expr.type, span);
  return {
    ...bound,
    keysSuffice: bound.relation.kind === 'table' && followsStandard(query, bound.relation, context),
  };
}

function changesIfWanted(from: NamedRelation, query: Query, context: QueryContext): NamedRelation {
  const { relation: input, names } = from;
  if (!context.wantsStream || input.kind !== 'table' || query.from.kind === 'join') return from;
  if (query.distinct || isGrouped(query, context)) return from;
  return { names, relation: { op: 'changes', name: 'changes', ...headingOf(input), kind: 'stream', input } };
}

function whereOver(from: NamedRelation, { where }: Query, context: QueryContext): NamedRelation {
  if (where === undefined) return from;
  const predicate = bindPredicate(where, rowScope(from.names, 'WHERE', context), 'WHERE');
  return { ...from, relation: filter('where', from.relation, predicate) };
}

function bindOver(from: NamedRelation, query: Query, context: QueryContext): BoundQuery {
  return planOver(query, from.names, context, (select, inner) =>
    isGrouped(select, inner) ? planAggregation(select, from, inner) : planRowQuery(select, from, inner),
  );
}

/** FOR SYSTEM_TIME AS OF reads one moment, which only a pull query does. */
function checkNoTimeTravel(item: FromItem): void {
  if (item.kind === 'join') [item.left, item.right].forEach(checkNoTimeTravel);
  if (item.kind !== 'source' || item.asOf === undefined) return;
  throw new SqlError('FOR SYSTEM_TIME AS OF is only for pull queries', {
    span: item.asOf.span,
    hint: "A stream that is joined to a versioned table meets the version of each row's time by itself.",
  });
}

function checkClauses(query: Query, context: PlanContext): void {
  const { groupBy, partitionBy, window, having, emit } = query;
  if (query.limit !== undefined && query.limit.rows < 0) {
    throw new SqlError('LIMIT cannot be negative', { span: query.limit.span });
  }
  if (groupBy?.length === 0 || partitionBy?.length === 0) {
    throw new SqlError(
      `${groupBy?.length === 0 ? 'GROUP BY' : 'PARTITION BY'} needs at least one expression`,
      {
        span: query.span,
        hint: 'To drop the key of a stream, write PARTITION BY NULL.',
      },
    );
  }
  const grouped = isGrouped(query, context);
  if (!grouped && window !== undefined) {
    throw new SqlError('WINDOW needs GROUP BY or an aggregate', {
      span: window.span,
      hint: 'Add an aggregate such as COUNT(*), or GROUP BY the columns whose values each window should list.',
    });
  }
  if (!grouped && having !== undefined) {
    throw new SqlError('HAVING needs GROUP BY or an aggregate', {
      span: having.span,
      hint: 'To filter single rows, use WHERE.',
    });
  }
  if (grouped && partitionBy !== undefined) {
    throw new SqlError(`A query cannot have both ${groupBy ? 'GROUP BY' : 'an aggregate'} and PARTITION BY`, {
      span: partitionBy[0]?.span,
      hint: 'GROUP BY sets the key of an aggregate.',
    });
  }
  if (emit?.mode !== 'FINAL') return;
  if (window === undefined) {
    throw new SqlError('EMIT FINAL needs WINDOW, as only a window has a final result', {
      span: emit.span,
      hint: 'Add a WINDOW clause, or use EMIT CHANGES.',
    });
  }
  if (!booleanSetting(context.settings, 'ksql.suppress.enabled', true)) {
    throw new SqlError('EMIT FINAL is switched off', {
      span: emit.span,
      hint: "SET 'ksql.suppress.enabled'='true';",
    });
  }
}
