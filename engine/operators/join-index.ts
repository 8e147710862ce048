import { compileProjection } from '../codegen/compile.js';
import type { Side } from '../plan/join-sides.js';
import type { JoinIndexStep } from '../plan/join-steps.js';
import type { Shape, Step } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { GroupStore } from '../state/group-store.js';
import type { TaskState } from '../state/open-state.js';
import { equalValues } from '../types/compare.js';
import type { SqlType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import { Expiry } from './expiry.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { keyColumnTypes, padTo, wholeKeyTypes } from './shapes.js';

/** Remembers only the join key of each row, so an update that leaves it alone writes nothing. */
export function createJoinIndex(
  step: JoinIndexStep,
  input: Shape,
  context: OperatorContext,
  state: () => TaskState,
  emit: Emit,
): Operator {
  const joinKeyOf = compileProjection(step.keys, context);
  const keyTypes = wholeKeyTypes(input);
  if (step.reads === 'key') {
    const rekey: Emit = (key, row, _old, timeMs) => {
      if (key !== null) emit(joinKeyOf(key), row && key.concat(row), row === null ? key : null, timeMs);
    };
    return { inputs: [rekey] };
  }
  if (step.reads === 'change') {
    const follow: Emit = (key, row, old, timeMs) => {
      if (key === null) return;
      const from = old && joinKeyOf(old);
      const to = row && joinKeyOf(row);
      if (from !== null && !equalValues(from, to)) emit(from, null, key, timeMs);
      if (row !== null) emit(to, key.concat(row), null, timeMs);
    };
    return { inputs: [follow] };
  }

  const joinKeys = state().keyValueStore(storeName(step, 'keys'), { keyTypes });
  const { ttlMs } = step;
  const expiry =
    ttlMs === undefined
      ? undefined
      : new Expiry(step, state(), {
          ttlMs,
          rows: joinKeys,
          keyTypes,
          onExpiry: ({ key, row }, dueMs) => emit(row, null, key, dueMs),
        });
  const move: Emit = (key, row, _old, timeMs) => {
    if (key === null) return;
    expiry?.advance(timeMs);
    const entry = joinKeys.entry(key);
    const from = entry.row;
    const to = row && joinKeyOf(row);
    const stays = from !== null && to !== null && equalValues(from, to);
    const needsWatch = from === null || timeMs < entry.timeMs;
    if (!stays || expiry !== undefined) joinKeys.update(entry, to, timeMs);
    if (from !== null && !stays) emit(from, null, key, timeMs);
    if (row === null) return;
    emit(to, key.concat(row), null, timeMs);
    if (needsWatch) expiry?.watch(key, timeMs);
  };
  return { inputs: [move], idle: (elapsedMs) => expiry?.idle(elapsedMs) };
}

/** How a join stores the rows that a `joinIndex` sends it: under the join's key and then their own. */
export interface IndexedSide {
  /** The table's own columns. */
  readonly shape: Shape;
  readonly keyTypes: readonly SqlType[];
  readonly rows: GroupStore;
}

export function openIndexedSide(
  step: Step,
  side: Side,
  indexed: Shape,
  keyWidth: number,
  state: TaskState,
  upgrade: (stored: Row, pad: (row: Row) => Row) => Row,
): IndexedSide {
  const shape = { ...indexed, columns: indexed.columns.slice(keyWidth) };
  const keyTypes = [
    ...keyColumnTypes(indexed),
    ...indexed.columns.slice(0, keyWidth).map(({ type }) => type),
  ];
  const pad = padTo(shape.columns.length);
  const rows = state.groupStore(storeName(step, side), {
    keyTypes,
    groupWidth: indexed.key.length,
    upgrade: (stored) => upgrade(stored, pad),
  });
  return { shape, keyTypes, rows };
}
