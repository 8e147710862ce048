import type { FromItem, Query } from '../../../../parser/ast.js';
import { childrenOf, conjunction, conjunctsOf, mapExpr } from '../../../plan/expr-walk.js';
import { column, type Expr } from '../../../plan/expr.js';
import { BOOLEAN } from '../../../types/sql-type.js';
import { refuseSubquery } from '../../expressions/bind.js';
import { bindTyped, type Binder } from '../../expressions/binder.js';
import { filter, headingOf, type Filter, type Relation } from '../../relation.js';
import type { BoundQuery } from '../bound-query.js';
import { choose, isKnown } from './conditions.js';
import { canPassThrough } from '../finite.js';
import { freeName } from '../generated-names.js';
import { planInnerQuery, type InnerQuery, type SubqueryExpression } from './inner-query.js';
import { Lookups } from './lookups.js';
import type { QueryContext } from '../query-context.js';
import type { NamedRelation } from '../scan.js';
import { answer, type UnknownAs } from './subquery-answer.js';
import { expressionsIn } from '../written-expressions.js';

/** No function can have this name. */
const STAND_IN = 'a subquery';
const ROLES = { inQuery: 'in', exists: 'exists', scalarQuery: 'value' } as const;

export interface Subqueries {
  /** In it, each subquery binds to a call of a stand-in, whose arguments are what it reads of the outer row. */
  readonly context: QueryContext;
  /** Replaces those calls by lookups. So grouping and the like need not know of subqueries. */
  readonly resolve: (bound: BoundQuery) => BoundQuery;
}

/** Plans the subqueries in a query's own expressions. */
export async function planSubqueries(
  query: Query,
  from: NamedRelation,
  context: QueryContext,
): Promise<Subqueries> {
  const planned: InnerQuery[] = [];
  for (const node of expressionsIn([query.where, query.having, query.select, query.qualify, query.orderBy])) {
    if (!('query' in node)) continue;
    const isTaken = (name: string): boolean => planned.some(({ label }) => label === name);
    const label = freeName(`${ROLES[node.kind]}-${firstAlias(node.query.from)}`, isTaken);
    planned.push(await planInnerQuery(node, label, from.names, context));
  }
  if (planned.length === 0) return { context, resolve: (bound) => bound };
  const holdsRows = context.pull === true && !canPassThrough(query.from, context);
  return {
    context: { ...context, subquery: (node, binder) => bindStandIn(planned, node, binder) },
    resolve: (bound) => new Resolver(planned, context, holdsRows).resolve(bound, from.relation),
  };
}

function firstAlias(item: FromItem): string {
  if (item.kind === 'join') return firstAlias(item.left);
  if (item.kind === 'union') return 'UNION';
  return (item.alias ?? (item.kind === 'source' ? item.name : undefined))?.text ?? 'SUBQUERY';
}

function bindStandIn(planned: readonly InnerQuery[], node: SubqueryExpression, binder: Binder): Expr {
  const index = planned.findIndex((query) => query.node.query === node.query);
  const query = planned[index];
  if (query === undefined || binder.lambdaParams.size > 0) return refuseSubquery(node.span);
  const args = [
    ...(node.kind === 'inQuery' ? [binder.bind(node.operand)] : []),
    ...query.correlation.equalities.map(({ outer }) => binder.bind(outer)),
    ...query.correlation.guards.map((guard) => bindTyped(guard, BOOLEAN, 'The WHERE condition', binder)),
  ];
  const type = node.kind === 'scalarQuery' ? query.value.type : BOOLEAN;
  const call: Expr = { kind: 'call', function: { name: STAND_IN, signature: String(index) }, args, type };
  return node.kind === 'inQuery' && node.negated ? { kind: 'not', operand: call, type } : call;
}

class Resolver {
  private readonly labels = new Set<string>();

  constructor(
    private readonly planned: readonly InnerQuery[],
    private readonly context: QueryContext,
    /** In a pull query, whether outer rows may come before the subqueries are complete, and so must wait. */
    private readonly holdsRows: boolean,
  ) {}

  resolve(bound: BoundQuery, from: Relation): BoundQuery {
    const lookups = this.lookupsOver(this.replaceIn(bound.relation, from));
    const replace = this.replacer(lookups);
    const items = bound.items.map((item) => ({ ...item, expr: replace(item.expr, null) }));
    return { ...bound, relation: lookups.relation, items };
  }

  private lookupsOver(relation: Relation): Lookups {
    return new Lookups(relation, this.context, this.holdsRows);
  }

  /** Rewrites the relations that the query has put on top of its FROM. */
  private replaceIn(written: Relation, from: Relation): Relation {
    if (written === from || !('input' in written) || written.op === 'process' || written.op === 'storedTable')
      return written;
    const input = this.replaceIn(written.input, from);
    let relation = input === written.input ? written : { ...written, input };
    if (relation.op === 'filter') return this.replaceInFilter(relation);
    if (relation.op === 'aggregate' && this.firstIn([relation.groupBy, relation.calls])) {
      const lookups = this.lookupsOver(input);
      const replace = this.replacer(lookups);
      const groupBy = relation.groupBy.map((key) => replace(key, null));
      const calls = relation.calls.map((call) => ({
        ...call,
        args: call.args.map((arg) => replace(arg, null)),
        ...(call.filter && { filter: replace(call.filter, false) }),
      }));
      relation = { ...relation, groupBy, calls, input: lookups.relation };
    }
    const left = this.firstIn({ ...relation, input: undefined });
    return left === undefined ? relation : refuseSubquery(left.node.span);
  }

  /** Gives a function that replaces the stand-ins in expressions over the rows that `lookups` starts with. */
  private replacer(lookups: Lookups): (expr: Expr, unknownAs: UnknownAs) => Expr {
    // BETWEEN and `CASE x` repeat an operand.
    const answers = new Map<string, Expr>();
    const replace = (expr: Expr, unknownAs: UnknownAs): Expr =>
      mapExpr(expr, (node) => {
        const within = node === expr ? unknownAs : null;
        if (node.kind === 'not' && within !== null)
          return { ...node, operand: replace(node.operand, !within) };
        // In two-valued logic, NOT of NULL would be an error.
        if (node.kind === 'not' && this.standsFor(node.operand)) {
          const operand = replace(node.operand, null);
          return choose(isKnown(operand), { ...node, operand });
        }
        if (node.kind === 'logical' && within !== null)
          return { ...node, left: replace(node.left, within), right: replace(node.right, within) };
        if (node.kind === 'case') {
          const branches = node.branches.map(({ when, then }) => ({
            when: replace(when, false),
            then: replace(then, within),
          }));
          return { ...node, branches, otherwise: replace(node.otherwise, within) };
        }
        const query = this.standsFor(node);
        if (query === undefined) return undefined;
        const identity = JSON.stringify([node, within]);
        const args = answers.has(identity) ? [] : childrenOf(node).map((arg) => replace(arg, null));
        answers.set(identity, answers.get(identity) ?? this.answer(query, args, within, lookups));
        return answers.get(identity);
      });
    return replace;
  }

  private answer(query: InnerQuery, args: Expr[], unknownAs: UnknownAs, lookups: Lookups): Expr {
    const isTaken = (name: string): boolean =>
      this.labels.has(name) || this.planned.some((other) => other !== query && other.label === name);
    const label = freeName(query.label, isTaken);
    this.labels.add(label);
    const tested = query.node.kind === 'inQuery' ? args.shift() : undefined;
    const compared = args.splice(0, query.compared.length);
    return answer({ ...query, label }, { tested, compared, guards: args }, unknownAs, lookups);
  }

  /** The other conditions come first, so that fewer rows are looked up and stored. */
  private replaceInFilter(relation: Filter): Relation {
    const { name, input } = relation;
    const conditions = conjunctsOf(relation.predicate);
    const searching = conditions.filter((condition) => this.firstIn(condition));
    if (searching.length === 0) return relation;
    const plain = conjunction(conditions.filter((condition) => !searching.includes(condition)));
    const lookups = this.lookupsOver(plain === undefined ? input : filter(name, input, plain));
    const predicate = this.replacer(lookups)(conjunction(searching)!, false);
    return {
      op: 'project',
      name: `${name}-columns`,
      ...headingOf(relation),
      input: filter(`${name}-subqueries`, lookups.relation, predicate),
      expressions: relation.columns.map(({ type }, index) => column(index, type)),
    };
  }

  private standsFor(expr: Expr): InnerQuery | undefined {
    const isStandIn = expr.kind === 'call' && expr.function.name === STAND_IN;
    return isStandIn ? this.planned[Number(expr.function.signature)] : undefined;
  }

  /** Searches plain data, so that no kind of relation can hide a stand-in. */
  private firstIn(data: unknown): InnerQuery | undefined {
    const pending = [data];
    while (pending.length > 0) {
      const node = pending.pop();
      if (typeof node !== 'object' || node === null) continue;
      const query = 'kind' in node && 'function' in node ? this.standsFor(node as Expr) : undefined;
      if (query !== undefined) return query;
      for (const child of Object.values(node)) pending.push(child);
    }
    return undefined;
  }
}
