import { keepsUnmatched } from '../plan/join-sides.js';
import type { StreamTableJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import type { TaskState } from '../state/open-state.js';
import { compileJoinOutput, joinKeyTypes } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey, padTo } from './shapes.js';
import { openTableRows } from './table-rows.js';

/** Stores the table's rows. Only the stream's rows give output, joined to the table as it is on arrival. */
export function createStreamTableJoin(
  step: StreamTableJoinStep,
  stream: Shape,
  table: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const { rows, write, expiry } = openTableRows(
    step,
    {
      role: 'right',
      keyTypes: joinKeyTypes(step.shape),
      upgrade: padTo(table.columns.length),
      oldRows: false,
      emit: () => undefined,
    },
    context,
    state,
  );
  const output = compileJoinOutput(step, stream, table, context);
  const outer = keepsUnmatched(step.type, 'left');

  const fromStream: Emit = (key, row, _old, timeMs) => {
    if (row === null) return;
    expiry?.advance(timeMs);
    const match = isWholeKey(key) ? rows.get(key) : undefined;
    const joined = match === undefined ? null : output.pair(key!, row, match.row);
    if (joined !== null || outer) emit(output.key(key), joined ?? output.row(key, row, null), null, timeMs);
  };
  const fromTable: Emit = (key, row, _old, timeMs) => {
    if (isWholeKey(key)) write(key, row, timeMs);
  };
  return { inputs: [fromStream, fromTable], idle: (elapsedMs) => expiry?.idle(elapsedMs) };
}
