import { keepsUnmatched } from '../plan/join-sides.js';
import type { StreamTableJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import { versionStoreNames } from '../plan/version-stores.js';
import type { TaskState } from '../state/open-state.js';
import type { QueueVisitor } from '../state/queue-store.js';
import { VersionedStore } from '../state/versioned-store.js';
import { BIGINT } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import { compileJoinOutput, joinKeyTypes } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey, padTo } from './shapes.js';
import { reportTooOld } from './versioned-table.js';

/** A stored format. It waits under its time and a number, so rows of one time leave in order of arrival. */
type WaitingRow = [key: Key | null, row: Row];

/** Joins each stream row to the table's version of the row's own time. Each side has its own clock. */
export function createVersionedJoin(
  step: StreamTableJoinStep,
  history: NonNullable<StreamTableJoinStep['history']>,
  [stream, table]: readonly [Shape, Shape],
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const { retentionMs, graceMs } = history;
  const versions = new VersionedStore(state, versionStoreNames(step), {
    keyTypes: joinKeyTypes(step.shape),
    upgrade: padTo(table.columns.length),
    retentionMs,
  });
  const output = compileJoinOutput(step, stream, table, context);
  const outer = keepsUnmatched(step.type, 'left');

  const join: Emit = (key, row, _old, timeMs) => {
    if (row === null) return;
    const match = isWholeKey(key) ? versions.rowAt(key, timeMs) : null;
    if (match === null && timeMs < versions.oldestMs) context.countLate();
    const joined = match && output.pair(key!, row, match);
    if (joined !== null || outer) emit(output.key(key), joined ?? output.row(key, row, null), null, timeMs);
  };
  const store: Emit = (key, row, _old, timeMs) => {
    if (!isWholeKey(key)) return;
    if (timeMs < versions.oldestMs) reportTooOld(timeMs, versions, history, context);
    else versions.put(key, row, timeMs);
  };
  if (graceMs === undefined) return { inputs: [join, store] };

  const pad = padTo(stream.columns.length);
  const waiting = state.queueStore(storeName(step, 'waiting'), {
    keyTypes: [BIGINT],
    upgrade: ([key, row]) => [key!, pad(row as Row)],
  });
  const release: QueueVisitor = (_number, held, timeMs) => {
    const [key, row] = held as WaitingRow;
    join(key, row, null, timeMs);
  };
  const advance = (timeMs: number): void => {
    waiting.advance(timeMs);
    waiting.drain(waiting.clockMs - graceMs, release);
  };

  const fromStream: Emit = (key, row, _old, timeMs) => {
    if (row === null) return;
    advance(timeMs);
    if (timeMs <= waiting.clockMs - graceMs) join(key, row, null, timeMs);
    else waiting.put(timeMs, [waiting.nextSequence()], [key, row] satisfies WaitingRow, timeMs);
  };
  const fromTable: Emit = (key, row, _old, timeMs) => {
    // These rows' versions are about to expire, and no update that could change them is accepted any more.
    if (isWholeKey(key)) waiting.drain(timeMs - retentionMs - 1, release);
    store(key, row, null, timeMs);
  };
  return {
    inputs: [fromStream, fromTable],
    // The table's clock stays, or a quiet spell would make its next updates too old.
    idle(elapsedMs): void {
      if (waiting.clockMs >= 0) advance(waiting.clockMs + elapsedMs);
    },
  };
}
