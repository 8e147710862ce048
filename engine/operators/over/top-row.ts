import { compileProjection } from '../../codegen/compile.js';
import type { TopStep } from '../../plan/over-steps.js';
import type { TaskState } from '../../state/open-state.js';
import { batched } from '../batched.js';
import { Expiry } from '../expiry.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { comparatorOf } from '../row-order.js';
import { keyColumnTypes } from '../shapes.js';
import { compileRanked, Ranks, rowSlot } from './ranks.js';

/** The best row of each partition of a stream: one look-up for each row. */
export function createTopRow(
  step: TopStep,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const partitionOf = compileProjection(step.partitionBy, context);
  const rankedOf = compileRanked(step, context);
  const compare = comparatorOf(step.orderBy);
  const slot = rowSlot(step);
  const ranks = new Ranks(step, state, context.coalesce, emit);
  const { store, flush } = ranks;
  const expiry =
    step.ttlMs === undefined
      ? undefined
      : new Expiry(step, state, {
          ttlMs: step.ttlMs,
          rows: store,
          keyTypes: keyColumnTypes(step.shape),
          onExpiry(entry, dueMs) {
            // A partition's last row leaves before its tombstone.
            if (entry.held) flush();
            ranks.set(entry, null, dueMs);
            flush();
          },
        });

  const offer: Emit = (partition, row, _old, timeMs) => {
    expiry?.advance(timeMs);
    // It would push out a live row, and then leave at once.
    if (expiry?.isDue(timeMs)) return context.countLate();
    const entry = store.entry(partition!);
    const ranked = rankedOf(row!);
    if (entry.row !== null && compare(ranked, entry.row) >= 0) return;
    const needsReminder = entry.row === null || timeMs < entry.timeMs;
    ranked[slot] = row;
    ranks.set(entry, ranked, timeMs);
    if (needsReminder) expiry?.watch(partition!, timeMs);
  };
  const inner: Operator =
    context.coalesce && expiry === undefined
      ? batched(offer, flush, (keys, count) => store.prefetch(keys, count), context)
      : { inputs: [offer], flush, idle: (elapsedMs) => expiry?.idle(elapsedMs) };
  const receive = inner.inputs[0]!;
  const input: Emit = (_key, row, _old, timeMs) => {
    if (row !== null) receive(partitionOf(row), row, null, timeMs);
  };
  return { ...inner, inputs: [input] };
}
