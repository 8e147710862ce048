import type {
  ForeignKeyLookupStep,
  ForeignKeyResolveStep,
  ForeignKeySubscribeStep,
} from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import { compilePredicate, compileProjection } from '../codegen/compile.js';
import type { TaskState } from '../state/open-state.js';
import { equalValues } from '../types/compare.js';
import type { Key, Row } from '../types/value.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey, wholeKeyTypes, nullRow } from './shapes.js';
import { Subscriptions } from './subscriptions.js';
import { storeName } from '../plan/stores-of.js';

/*
 * A left row travels to the partition of the right row that it names, subscribes to it there, and the
 * results travel back by the left key. When its foreign key changes, answers from the old and the new
 * partition can overtake each other. So each change gets a rising version, and only the newest counts.
 * These rows are stored and sent between stages, so their layouts are stored formats.
 */

/** `announce` asks for an answer even if it is "no row". */
type Request = [version: number, leftKey: Key, left: Row | null, announce: boolean];
type Answer = [version: number, joined: Row | null];

export function createForeignKeySubscribe(
  step: ForeignKeySubscribeStep,
  input: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const subscribed = state.keyValueStore(storeName(step, 'left'), {
    keyTypes: wholeKeyTypes(input),
  });
  const foreignKeyOf = compileProjection(step.foreignKeys, context);
  const send = (foreignKey: Key, request: Request, timeMs: number): void =>
    emit(isWholeKey(foreignKey) ? foreignKey : null, request, null, timeMs);

  const receive: Emit = (key, row, _old, timeMs) => {
    if (key === null) return;
    const entry = subscribed.entry(key);
    const oldForeignKey = entry.row;
    const foreignKey = row === null ? oldForeignKey : foreignKeyOf(row);
    if (foreignKey === null) return;
    const version = subscribed.nextSequence();
    subscribed.update(entry, row && foreignKey, timeMs);

    const moved = oldForeignKey !== null && !equalValues(oldForeignKey, foreignKey);
    if (moved && isWholeKey(oldForeignKey)) send(oldForeignKey, [version, key, null, false], timeMs);
    send(foreignKey, [version, key, row, oldForeignKey !== null], timeMs);
  };
  return { inputs: [receive] };
}

export function createForeignKeyLookup(
  step: ForeignKeyLookupStep,
  right: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const keyTypes = wholeKeyTypes(right);
  const rightRows = state.keyValueStore(storeName(step, 'right'), { keyTypes });
  const noMatch = step.type === 'LEFT' ? nullRow(right.columns.length) : null;
  const holds = step.condition && compilePredicate(step.condition, context);
  const join = (left: Row | null, match: Row | null): Row | null => {
    if (left === null) return null;
    const pair = match && left.concat(match);
    if (pair !== null && (holds === undefined || holds(pair))) return pair;
    return noMatch && left.concat(noMatch);
  };
  const subscriptions = new Subscriptions(step, keyTypes, context, state, (foreignKey, changedMs) => {
    const match = rightRows.get(foreignKey)?.row ?? null;
    return (leftKey, [version, left], timeMs) =>
      emit(leftKey, [version, join(left, match)] satisfies Answer, null, Math.max(changedMs, timeMs));
  });

  const onRequest: Emit = (foreignKey, row, _old, timeMs) => {
    const [version, leftKey, left, announce] = row as Request;
    if (foreignKey !== null) subscriptions.set(foreignKey, leftKey, left && [version, left], timeMs);
    const match = foreignKey === null ? undefined : rightRows.get(foreignKey);
    const joined = join(left, match?.row ?? null);
    if (joined !== null || announce)
      emit(leftKey, [version, joined] satisfies Answer, null, Math.max(timeMs, match?.timeMs ?? 0));
  };

  const onRight: Emit = (key, row, _old, timeMs) => {
    if (!isWholeKey(key)) return;
    if (step.ignoresRepeats && equalValues(rightRows.get(key)?.row ?? null, row)) return;
    rightRows.put(key, row, timeMs);
    subscriptions.notify(key, timeMs);
  };
  return { inputs: [onRequest, onRight] };
}

/** Keeps the version of a deleted key too, as a stale answer for it may still be on its way. */
export function createForeignKeyResolve(step: ForeignKeyResolveStep, state: TaskState, emit: Emit): Operator {
  const versions = state.keyValueStore(storeName(step, 'versions'), {
    keyTypes: wholeKeyTypes(step.shape),
  });
  const receive: Emit = (key, row, _old, timeMs) => {
    const [version, joined] = row as Answer;
    const entry = versions.entry(key!);
    const newest = (entry.row?.[0] ?? 0) as number;
    if (version < newest) return;
    if (version > newest) versions.update(entry, [version], timeMs);
    emit(key, joined, null, timeMs);
  };
  return { inputs: [receive] };
}
