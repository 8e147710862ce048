import { compileProjection } from '../codegen/compile.js';
import type { LookupStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { TaskState } from '../state/open-state.js';
import { equalValues } from '../types/compare.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey, keyColumnTypes, nullRow, padTo } from './shapes.js';
import { openTableRows } from './table-rows.js';

/** Stores the right rows. Each left row gets the one that it names, as it is on arrival. */
export function createLookup(
  step: LookupStep,
  right: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const { rows, write, expiry } = openTableRows(
    step,
    {
      role: 'right',
      keyTypes: keyColumnTypes(right),
      upgrade: padTo(right.columns.length),
      oldRows: false,
      emit: () => undefined,
    },
    // A subquery's groups have the time of their newest row, which says nothing of a table's order.
    { ...context, countOutOfOrder: () => undefined },
    state,
  );
  const keyOf = compileProjection(step.keys, context);
  const noMatch = nullRow(right.columns.length);

  const fromLeft: Emit = (key, row, _old, timeMs) => {
    if (row === null) return emit(key, null, null, timeMs);
    expiry?.advance(timeMs);
    const wanted = keyOf(row);
    const match = isWholeKey(wanted) ? rows.get(wanted) : undefined;
    emit(key, row.concat(match === undefined ? noMatch : match.row), null, timeMs);
  };
  const fromRight: Emit = (key, row, _old, timeMs) => {
    if (isWholeKey(key)) write(key, row, timeMs);
  };
  return { inputs: [fromLeft, fromRight], idle: (elapsedMs) => expiry?.idle(elapsedMs) };
}

/** For two tables with one key. Stores both, and emits a left row again when its right row becomes another. */
export function createFollowingLookup(
  step: LookupStep,
  left: Shape,
  right: Shape,
  state: TaskState,
  emit: Emit,
): Operator {
  const keyTypes = keyColumnTypes(left);
  const leftRows = state.keyValueStore(storeName(step, 'left'), {
    keyTypes,
    upgrade: padTo(left.columns.length),
  });
  const rightRows = state.keyValueStore(storeName(step, 'right'), {
    keyTypes,
    upgrade: padTo(right.columns.length),
  });
  const noMatch = nullRow(right.columns.length);
  const { oldRows } = step.shape;

  const fromLeft: Emit = (key, row, _old, timeMs) => {
    if (key === null) return;
    const entry = leftRows.entry(key);
    const old = entry.row;
    if (row === null && old === null) return;
    leftRows.update(entry, row, timeMs);
    const match = rightRows.get(key);
    const added = match?.row ?? noMatch;
    emit(
      key,
      row && row.concat(added),
      oldRows && old ? old.concat(added) : null,
      Math.max(timeMs, match?.timeMs ?? 0),
    );
  };
  const fromRight: Emit = (key, row, _old, timeMs) => {
    if (!isWholeKey(key)) return;
    const entry = rightRows.entry(key);
    const old = entry.row;
    if (equalValues(old, row)) return;
    rightRows.update(entry, row, timeMs);
    const asking = leftRows.get(key);
    if (asking === undefined) return;
    const replaced = oldRows ? asking.row.concat(old ?? noMatch) : null;
    emit(key, asking.row.concat(row ?? noMatch), replaced, Math.max(timeMs, asking.timeMs));
  };
  return { inputs: [fromLeft, fromRight] };
}
