import type { PlannedSelect } from '../../engine/planner/planned.js';

/**
 * Whether the query is answered like a request, as ksqlDB answers a table's pull query: it is not listed, and
 * has no final message. A simple pull query on a stream is served like a push query that ends.
 */
export function answersOnce({ mode }: PlannedSelect): boolean {
  return mode === 'tablePull' || mode === 'fullPull';
}
