import type { JoinResolveStep } from '../plan/join-steps.js';
import { storeName } from '../plan/stores-of.js';
import type { TaskState } from '../state/open-state.js';
import type { Entry } from '../state/row-store.js';
import { equalValues } from '../types/compare.js';
import type { Row } from '../types/value.js';
import { HeldChanges } from './held-changes.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { keyColumnTypes } from './shapes.js';

/**
 * Stores a list for each key: its result under each join key that has not retracted it, the latest last. That one
 * is the table's row. The list is longer than one only while a retraction is on its way.
 */
export function createJoinResolve(
  step: JoinResolveStep,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const { originColumn, shape } = step;
  const results = state.keyValueStore(storeName(step, 'results'), {
    keyTypes: keyColumnTypes(shape),
  });
  const held = new HeldChanges();
  const currentOf = (entry: Entry): Row | null => (entry.row?.at(-1) ?? null) as Row | null;
  const sameOrigin = (a: Row, b: Row): boolean => {
    for (let index = originColumn; index < a.length; index++)
      if (!equalValues(a[index]!, b[index]!)) return false;
    return true;
  };
  const send = (entry: Entry, old: Row | null): void => {
    const row = currentOf(entry);
    if (row !== old) emit(entry.key, row, shape.oldRows ? old : null, entry.timeMs);
  };

  const receive: Emit = (key, row, retracted, timeMs) => {
    const entry = results.entry(key!);
    const old = currentOf(entry);
    const others = ((entry.row ?? []) as Row[]).filter((live) => !sameOrigin(live, (row ?? retracted)!));
    const live = row === null ? others : others.concat([row]);
    const staysCurrent = old !== null && live.at(-1) === old;
    results.update(entry, live.length === 0 ? null : live, staysCurrent ? entry.timeMs : timeMs);
    if (!context.coalesce) send(entry, old);
    else if (!entry.held) held.hold(entry, old);
  };
  return { inputs: [receive], flush: () => held.release(send) };
}
