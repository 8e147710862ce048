import type { Call, Expression, Query } from '../../../parser/ast.js';
import { isStandard } from '../../types/settings.js';
import type { PlanContext } from '../planned.js';
import { relationsIn, type Relation } from '../relation.js';
import { WINDOW_BOUNDS, type Namespace } from './namespace.js';
import type { QueryContext } from './query-context.js';

type Functions = Pick<PlanContext, 'functions'>;

/** Whether a query makes groups: it has GROUP BY, or an aggregate that puts all its rows into one. */
export function isGrouped(query: Query, context: Functions): boolean {
  return query.groupBy !== undefined || hasAggregate(query, context);
}

/** Whether a query is in standard mode, or is not one of ksqlDB's, whose habits it then need not keep. */
export function followsStandard(query: Query, relation: Relation, context: QueryContext): boolean {
  if (isStandard(context.settings) || context.pull || context.scope !== '' || query.distinct) return true;
  if (context.subquery !== undefined) return true;
  if ([...relationsIn(relation)].some(({ op }) => op === 'derived' || op === 'union')) return true;
  if (hasAggregate(query, context) !== (query.groupBy !== undefined)) return true;
  return hasCall(
    [query.select, query.having],
    (call) => (call.distinct ?? call.filter ?? call.over) !== undefined,
  );
}

function hasAggregate({ select, having, qualify, orderBy }: Query, { functions }: Functions): boolean {
  const isAggregate = ({ name, over }: Call): boolean =>
    over === undefined && functions.find(name.text.toUpperCase())?.kind === 'AGGREGATE';
  return hasCall([select, having, qualify, orderBy], isAggregate);
}

/** The calls of a subquery are its own. */
function hasCall(node: unknown, test: (call: Call) => boolean): boolean {
  // Not recursive, as a chain of ORs may be thousands long.
  const pending = [node];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) continue;
    if ('kind' in next && next.kind === 'call' && test(next as Call)) return true;
    for (const [field, child] of Object.entries(next)) if (field !== 'query') pending.push(child);
  }
  return false;
}

/**
 * What GROUP BY lists. A name that no column has may be an alias of the SELECT list, or a bound of the query's
 * own window, by which it is grouped anyway.
 */
export function groupingOf({ groupBy = [], select, window }: Query, names: Namespace): Expression[] {
  return groupBy.flatMap((expression) => {
    if (expression.kind !== 'column' || expression.source !== undefined) return expression;
    const { text } = expression.name;
    if (names.has(text)) return expression;
    const item = select.find((each) => each.kind === 'expression' && each.alias?.text === text);
    const meant = item?.kind === 'expression' ? item.expression : expression;
    const isBound =
      meant.kind === 'column' && WINDOW_BOUNDS.includes(meant.name.text) && !names.has(meant.name.text);
    return isBound && window !== undefined ? [] : meant;
  });
}
