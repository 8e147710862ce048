import type { AggregateStep } from '../plan/steps.js';
import type { Key } from '../types/value.js';
import type { Aggregator } from './aggregator.js';
import type { Emit, OperatorContext } from './operator.js';
import type { SideState } from './side-state.js';

/** What every kind of aggregate is built from, besides its store. */
export interface AggregateParts {
  readonly step: AggregateStep;
  /** If so, what comes in place of an old row is a `Summary`. */
  readonly readsStream: boolean;
  readonly aggregator: Aggregator;
  /** If some call keeps values outside its group's entry. */
  readonly side: SideState | undefined;
  readonly context: OperatorContext;
  readonly emit: Emit;
  /** The group of a row with this key, or null if it belongs to none. */
  readonly groupOf: (key: Key | null) => Key | null;
}

export const NULL_GROUP_MESSAGE =
  'A GROUP BY value is NULL, so the row was left out. Use COALESCE to give such rows a group';
