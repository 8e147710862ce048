import { columnNeeds } from '../../plan/column-needs.js';
import { constant } from '../../plan/constants.js';
import type { Step } from '../../plan/steps.js';

/**
 * A projection computes NULL for each column that no later step reads, so its sources need not decode what the
 * column was made of. No column moves, which keeps stored rows valid when an upgrade reads more.
 */
export function pruneColumns(steps: readonly Step[], durable: boolean): Step[] {
  const pruned: Step[] = [];
  columnNeeds(steps, durable, (step, { columns }) => {
    const kept: Step =
      step.kind === 'project'
        ? {
            ...step,
            expressions: step.expressions.map((expr, index) =>
              columns.has(index) ? expr : constant(null, expr.type),
            ),
          }
        : step;
    pruned.unshift(kept);
    return kept;
  });
  return pruned;
}
