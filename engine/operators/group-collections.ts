import type { AggregateStep } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { TaskState } from '../state/open-state.js';
import { OrderedStore } from '../state/ordered-store.js';
import { compareValues } from '../types/compare.js';
import { BIGINT } from '../types/sql-type.js';
import type { Row, Value } from '../types/value.js';

/**
 * The state of a call that keeps values outside its group's entry: what its result is made from, and the
 * number of its collection. Numbers are never used again, so a group that returns starts afresh.
 */
export type Boxed = [state: Value, collection: number, size: number];

/** Sorted collections by number. An item's first three columns place it, and only the first may be NULL. */
export function openCollections(step: AggregateStep, role: string, state: TaskState): OrderedStore {
  return new OrderedStore(state, storeName(step, role), { keyTypes: [BIGINT], compare: compareItems });
}

function compareItems(a: Row, b: Row): number {
  const first =
    a[0] === null || b[0] === null
      ? Number(b[0] === null) - Number(a[0] === null)
      : compareValues(a[0]!, b[0]!);
  return first || compareValues(a[1]!, b[1]!) || (a[2] as number) - (b[2] as number);
}
