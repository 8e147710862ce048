import type { Probe } from './generate/probe.js';
import { namesReadBy, nodesOf, type Expr, type Join, type Select, type TreeNode } from './query-tree.js';

/** What a run is meant to exercise. */
export const FEATURES = [
  'WHERE',
  'NOT over a condition',
  'CASE',
  'subquery in FROM',
  'WITH query read twice',
  'UNION ALL',
  'INNER join of tables',
  'LEFT join of tables',
  'RIGHT join of tables',
  'FULL join of tables',
  'join of tables on both keys',
  'join of tables on the right key',
  'join of tables on the left key',
  'join of tables on any columns',
  'join of tables on no equality',
  'stream-stream join',
  'stream-table join',
  'table-stream join',
  'join on several equalities',
  'join with a further condition',
  'self-join',
  'chain of joins',
  'GROUP BY',
  'HAVING',
  'aggregate without GROUP BY',
  'GROUP BY without an aggregate',
  'DISTINCT aggregate',
  'FILTER aggregate',
  'nested aggregates',
  'subquery with windows',
  'SELECT DISTINCT',
  'Top-N by QUALIFY',
  'Top-N by an outer WHERE',
  'deduplication',
  'LAG',
  'aggregate with OVER',
  'IN (SELECT)',
  'NOT IN (SELECT)',
  'EXISTS',
  'NOT EXISTS',
  'scalar subquery',
  'ORDER BY',
  'LIMIT',
  'OFFSET',
] as const;

export type Feature = (typeof FEATURES)[number];
type Found = (Feature | false | undefined)[];

/** Reads the form that the generator chose, and so not the grouping that only gives a result a key. */
export function featuresOf({ pulled }: Probe): Set<Feature> {
  return new Set(
    nodesOf(pulled)
      .flatMap(featuresOfNode)
      .filter((feature) => typeof feature === 'string'),
  );
}

function featuresOfNode(node: TreeNode): Found {
  switch (node.kind) {
    case 'select':
      return featuresOfSelect(node);
    case 'join':
      return featuresOfJoin(node);
    case 'subquery':
      return ['subquery in FROM'];
    case 'windowStart':
      return ['subquery with windows'];
    case 'union':
      return ['UNION ALL'];
    case 'not':
      return ['NOT over a condition'];
    case 'case':
      return ['CASE'];
    case 'aggregate':
      return [node.distinct && 'DISTINCT aggregate', node.filter && 'FILTER aggregate'];
    case 'inQuery':
      return [node.negated ? 'NOT IN (SELECT)' : 'IN (SELECT)'];
    case 'exists':
      return [node.negated ? 'NOT EXISTS' : 'EXISTS'];
    case 'scalarQuery':
      return ['scalar subquery'];
    default:
      return [];
  }
}

function featuresOfSelect(select: Select): Found {
  const { with: named, items, from, groupBy, having, page } = select;
  const aggregates = hasOwnAggregate([items, having]);
  return [
    select.where && 'WHERE',
    named && namesReadBy(select).filter((name) => name === named.name).length > 1 && 'WITH query read twice',
    groupBy && (aggregates ? 'GROUP BY' : 'GROUP BY without an aggregate'),
    having && 'HAVING',
    aggregates && !groupBy && 'aggregate without GROUP BY',
    aggregates &&
      nodesOf(from).some((node) => node.kind === 'select' && hasOwnAggregate(node.items)) &&
      'nested aggregates',
    select.distinct && 'SELECT DISTINCT',
    ...items.map(({ expr }) => featureOfOver(expr, select)),
    page && 'ORDER BY',
    page?.limit !== undefined && 'LIMIT',
    page?.offset !== undefined && 'OFFSET',
  ];
}

function featureOfOver(expr: Expr, { qualify }: Select): Feature | undefined {
  if (expr.kind !== 'over') return undefined;
  if (expr.call.kind !== 'call') return 'aggregate with OVER';
  if (expr.call.name === 'LAG') return 'LAG';
  if (has(expr.orderBy, 'rowTime')) return 'deduplication';
  return qualify ? 'Top-N by QUALIFY' : 'Top-N by an outer WHERE';
}

function featuresOfJoin({ type, sides, match, left, right, equalities, condition }: Join): Found {
  const kinds: Found =
    sides === 'table-table' ? [`${type} join of tables`, `join of tables on ${match}`] : [`${sides} join`];
  return [
    ...kinds,
    equalities.length > 1 && 'join on several equalities',
    condition && 'join with a further condition',
    left.kind === 'source' && right.kind === 'source' && left.name === right.name && 'self-join',
    left.kind === 'join' && 'chain of joins',
  ];
}

/** Leaves out the aggregates of subqueries, and those that OVER runs. */
function hasOwnAggregate(clauses: unknown): boolean {
  const nodes = nodesOf(clauses);
  const others = nodes.flatMap((node) =>
    node.kind === 'select' ? nodesOf(node) : node.kind === 'over' ? [node.call] : [],
  );
  return nodes.some((node) => node.kind === 'aggregate' && !others.includes(node));
}

function has(tree: unknown, kind: TreeNode['kind']): boolean {
  return nodesOf(tree).some((node) => node.kind === kind);
}
