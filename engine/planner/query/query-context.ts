import type { Query } from '../../../parser/ast.js';
import type { Scope } from '../expressions/scope.js';
import type { PlanContext } from '../planned.js';
import type { BoundQuery } from './bound-query.js';
import type { Namespace } from './namespace.js';
import type { NamedRelation } from './scan.js';

/** What a statement does with its query's result. */
export interface QueryUse {
  readonly pull?: boolean;
  /** CREATE STREAM: a table in the outermost FROM gives its changes. */
  readonly wantsStream?: boolean;
  /** A bare NULL may be selected, as the caller gives it a type. */
  readonly typesNulls?: boolean;
}

/** Where a query stands in its statement. */
export interface QueryContext extends PlanContext, QueryUse, Pick<Scope, 'overCall' | 'subquery'> {
  /** Starts the names of the query's steps. Empty for the outermost query. */
  readonly scope: string;
  /** The WITH queries in reach. Each is planned for the alias under which FROM reads it. */
  readonly named: ReadonlyMap<string, (alias: string) => Promise<NamedRelation>>;
  /** Whether the statement may read a subquery's ROWTIME, which can cost a table a store. */
  readonly readsRowTime: boolean;
  /** For a subquery in an expression: the names of the queries around it, the nearest first. */
  readonly enclosing?: readonly Namespace[];
  /** Binds a query inside this one. */
  readonly bind: (query: Query, context: QueryContext, revise?: Revise) => Promise<BoundQuery>;
}

/** Gives the clauses to bind in place of the written ones, once it is known what FROM brings in. */
export type Revise = (names: Namespace) => Query;

/** The context of a query that stands inside another under a name. */
export function innerContext(outer: QueryContext, name: string): QueryContext {
  return { ...outer, scope: `${outer.scope}${name}-`, wantsStream: false, typesNulls: false };
}
