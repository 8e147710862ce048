import type { FirstRowStep } from '../../plan/over-steps.js';
import type { TaskState } from '../../state/open-state.js';
import type { Row } from '../../types/value.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { Partitions } from './partitions.js';

const SEEN: Row = [];

/** Stores only that a partition has had its row. */
export function createFirstRow(
  step: FirstRowStep,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const partitions = new Partitions(step, 'seen', context, state);
  return partitions.operator((key, row, _old, timeMs) => {
    if (row === null) return;
    const entry = partitions.entryOf(row, timeMs);
    if (entry.row !== null) return;
    partitions.save(entry, SEEN, timeMs);
    emit(key, row, null, timeMs);
  });
}
