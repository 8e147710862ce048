// Whether a ranking is a stream or a table, and its key, depend on its limit. So limits are read from the
// syntax, before anything is bound.
import type { Call, ComparisonOperator, Expression, FromItem, Query } from '../../../../parser/ast.js';
import { hasOver, mapSyntax } from '../syntax-tree.js';

type IsRank = (expression: Expression) => boolean;
/** The highest value of a result column that any reader lets through, or Infinity. */
type Demand = (column: string) => number;
/** The same for the columns of a FROM clause, by the alias of their source. */
type FromDemand = (source: string | undefined, column: string) => number;
/** The demands on each WITH query in reach. */
type Readers = ReadonlyMap<string, Demand[]>;

const EVERYTHING: Demand = () => Infinity;
const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

export function isRowNumber(expression: Expression): expression is Call {
  const isOver = expression.kind === 'call' && expression.over !== undefined;
  return isOver && expression.name.text.toUpperCase() === 'ROW_NUMBER';
}

/** The highest rank that can pass a condition, or Infinity. */
export function rankLimit(condition: Expression | undefined, isRank: IsRank): number {
  switch (condition?.kind) {
    case 'logical': {
      const limits = [rankLimit(condition.left, isRank), rankLimit(condition.right, isRank)];
      return condition.operator === 'AND' ? Math.min(...limits) : Math.max(...limits);
    }
    case 'comparison': {
      const { left, operator, right } = condition;
      if (isRank(left)) return limitOf(operator, right);
      return isRank(right) ? limitOf(MIRRORED[operator], left) : Infinity;
    }
    case 'between':
      return !condition.negated && isRank(condition.operand) ? limitOf('<=', condition.high) : Infinity;
    case 'in':
      if (condition.negated || !isRank(condition.operand)) return Infinity;
      return condition.items.reduce((limit, item) => Math.max(limit, limitOf('=', item)), 0);
    default:
      return Infinity;
  }
}

/** The condition without the parts that every rank up to its limit passes. */
export function beyondLimit(condition: Expression, isRank: IsRank): Expression | undefined {
  if (condition.kind === 'logical' && condition.operator === 'AND') {
    const [left, right] = [beyondLimit(condition.left, isRank), beyondLimit(condition.right, isRank)];
    return left && right ? { ...condition, left, right } : (left ?? right);
  }
  if (condition.kind !== 'comparison') return condition;
  const limit = rankLimit(condition, isRank);
  if (condition.operator !== '=') return limit >= 1 && limit < Infinity ? undefined : condition;
  return limit === 1 && [condition.left, condition.right].some((side) => numberOf(side) === 1)
    ? undefined
    : condition;
}

function limitOf(operator: ComparisonOperator, bound: Expression): number {
  if (operator === '<') return Math.ceil(numberOf(bound)) - 1;
  return operator === '<=' || operator === '=' ? Math.floor(numberOf(bound)) : Infinity;
}

function numberOf(expression: Expression): number {
  return expression.kind === 'number' ? Number(expression.text) : Infinity;
}

/** Repeats, as a QUALIFY of the query that computes a rank, each limit that a WHERE or ON further out puts on it. */
export function withRankLimits(query: Query): Query {
  return hasOver(query) ? limited(query, EVERYTHING, new Map()) : query;
}

function limited(query: Query, demand: Demand, outer: Readers): Query {
  const scopes = [outer];
  for (const { name } of query.with ?? []) scopes.push(new Map([...scopes.at(-1)!, [name.text, []]]));
  const readers = scopes.at(-1)!;
  // Dropping rows before a cut would let others through.
  const wanted = (query.limit ?? query.offset) === undefined ? demand : EVERYTHING;
  const { with: named, from, ...clauses } = query;
  const result: Query = {
    ...inSubqueries({ ...clauses, kind: undefined }, readers),
    kind: 'query',
    from: limitedFrom(from, demandOnFrom(query, wanted), readers),
  };
  // Last one first, as each may read those before it.
  const bodies = [...(named ?? []).entries()].reverse().map(([index, { name, query: body }]) => {
    const demands = scopes[index + 1]!.get(name.text)!;
    return { name, query: limited(body, highestOf(demands), scopes[index]!) };
  });
  return withQualify(named ? { ...result, with: bodies.reverse() } : result, wanted);
}

/** It remembers its answers, as each WITH query of a chain may ask the one before it several times. */
function highestOf(demands: readonly Demand[]): Demand {
  if (demands.length === 0) return EVERYTHING;
  const known = new Map<string, number>();
  return (column) => {
    if (!known.has(column)) known.set(column, Math.max(...demands.map((each) => each(column))));
    return known.get(column)!;
  };
}

function inSubqueries<Tree>(tree: Tree, readers: Readers): Tree {
  return mapSyntax(tree, (node) => (node.kind === 'query' ? limited(node, EVERYTHING, readers) : undefined));
}

function withQualify(query: Query, demand: Demand): Query {
  let { qualify } = query;
  for (const item of query.select) {
    if (item.kind !== 'expression' || item.alias === undefined || !isRowNumber(item.expression)) continue;
    const limit = demand(item.alias.text);
    if (limit === Infinity) continue;
    const { span } = item;
    const bound: Expression = {
      kind: 'number',
      form: 'integer',
      text: String(Math.min(limit, Number.MAX_SAFE_INTEGER)),
      span,
    };
    const right: Expression = {
      kind: 'comparison',
      operator: '<=',
      left: item.expression,
      right: bound,
      span,
    };
    qualify =
      qualify === undefined ? right : { kind: 'logical', operator: 'AND', left: qualify, right, span };
  }
  return qualify === undefined ? query : { ...query, qualify };
}

/** A query that maps single rows passes its readers' limits on. */
function demandOnFrom(query: Query, demand: Demand): FromDemand {
  const passesOn = (): boolean => query.groupBy === undefined && !hasOver([query.select, query.qualify]);
  return (source, column) => {
    const isRank = refersTo(source, column);
    const copies = query.select.flatMap((item) => {
      if (item.kind === 'all') return query.from.kind === 'join' ? [] : column;
      return item.kind === 'expression' && isRank(item.expression) ? (item.alias?.text ?? column) : [];
    });
    return Math.min(rankLimit(query.where, isRank), ...(passesOn() ? copies.map(demand) : []));
  };
}

function refersTo(source: string | undefined, column: string): IsRank {
  return (expression) =>
    expression.kind === 'column' &&
    expression.name.text === column &&
    (expression.source === undefined || expression.source.text === source);
}

function limitedFrom(item: FromItem, demand: FromDemand, readers: Readers): FromItem {
  switch (item.kind) {
    case 'source':
      readers.get(item.name.text)?.push((column) => demand((item.alias ?? item.name).text, column));
      return item;
    case 'subquery':
      return { ...item, query: limited(item.query, (column) => demand(item.alias?.text, column), readers) };
    case 'join': {
      // ON does not drop the rows of a side that the join preserves.
      const withOn: FromDemand = (source, column) =>
        Math.min(demand(source, column), rankLimit(item.on, refersTo(source, column)));
      const of = (side: 'LEFT' | 'RIGHT'): FromDemand =>
        item.type === side || item.type === 'FULL' ? demand : withOn;
      const [left, right] = [
        limitedFrom(item.left, of('LEFT'), readers),
        limitedFrom(item.right, of('RIGHT'), readers),
      ];
      return { ...item, left, right, on: inSubqueries(item.on, readers) };
    }
    case 'union':
    case 'process':
      return inSubqueries(item, readers);
  }
}
