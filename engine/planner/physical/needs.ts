import type { Relation } from '../relation.js';
import type { Flow } from './plan-builder.js';

/** What the steps downstream need of a table. Each need is the reason that EXPLAIN gives for a store. */
export interface Needs {
  readonly oldRows?: string | undefined;
  /** The rows must be readable, from a store with only filters and projections after it. */
  readonly stored?: string | undefined;
  /** The query emits the very updates that ksqlDB would, and so no needless deletion. */
  readonly everyUpdate?: boolean;
  /** Old rows help, if they cost no store. */
  readonly oldRowsIfFree?: boolean;
  /** Of a versioned table: only the updates that change its current row, or all, for a join that stores them itself. */
  readonly versions?: 'latest' | 'lookedUp';
  /** The query's STATE_TTL, for its groups and for the tables that its stream joins. */
  readonly ttlMs?: number | undefined;
  /** The same under a table's groups or ranks, where it bounds the OVER of a stream, and spares the tables that it joins. */
  readonly overTtlMs?: number | undefined;
}

/** Adds the steps of an input to the plan. */
export type Lower = (relation: Relation, needs: Needs) => Flow;
