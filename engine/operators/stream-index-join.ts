import { keepsUnmatched } from '../plan/join-sides.js';
import type { StreamIndexJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import type { TaskState } from '../state/open-state.js';
import { Expiry } from './expiry.js';
import { openIndexedSide } from './join-index.js';
import { compileJoinOutput } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey } from './shapes.js';

/** Stores a table's rows by the join's key. Each stream row gives one row per match, in order of the table's key. */
export function createStreamIndexJoin(
  step: StreamIndexJoinStep,
  [stream, indexed]: readonly [Shape, Shape],
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const { rightKeyWidth, ttlMs } = step;
  const table = openIndexedSide(step, 'right', indexed, rightKeyWidth, state, (row, pad) => pad(row));
  const { rows, keyTypes } = table;
  const expiry =
    ttlMs === undefined
      ? undefined
      : new Expiry(step, state, { ttlMs, rows, keyTypes, onExpiry: () => undefined });
  const output = compileJoinOutput(step, stream, table.shape, context);
  const outer = keepsUnmatched(step.type, 'left');

  const fromStream: Emit = (key, row, _old, timeMs) => {
    if (row === null) return;
    expiry?.advance(timeMs);
    let matched = false;
    if (isWholeKey(key)) {
      for (const { row: match } of rows.entriesOf(key)) {
        const joined = match && output.pair(key, row, match);
        if (joined === null) continue;
        matched = true;
        emit(key, joined, null, timeMs);
      }
    }
    if (outer && !matched) emit(key, output.row(key, row, null), null, timeMs);
  };
  const fromTable: Emit = (joinKey, row, old, timeMs) => {
    if (!isWholeKey(joinKey)) return;
    expiry?.advance(timeMs);
    const key = joinKey.concat((row ?? old)!.slice(0, rightKeyWidth));
    const entry = rows.entry(key);
    const isOutOfOrder = entry.row !== null && timeMs < entry.timeMs;
    if (isOutOfOrder) context.countOutOfOrder();
    const needsWatch = row !== null && (entry.row === null || isOutOfOrder);
    rows.update(entry, row && row.slice(rightKeyWidth), timeMs);
    if (needsWatch) expiry?.watch(key, timeMs);
  };
  return { inputs: [fromStream, fromTable], idle: (elapsedMs) => expiry?.idle(elapsedMs) };
}
