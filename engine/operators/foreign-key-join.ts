import type {
  ForeignKeyLookupStep,
  ForeignKeyResolveStep,
  ForeignKeySubscribeStep,
  Shape,
} from '../plan/steps.js';
import { compilePredicate, compileProjection } from '../codegen/compile.js';
import type { TaskState } from '../state/open-state.js';
import { compareValues, equalValues } from '../types/compare.js';
import { isComposite } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey, wholeKeyTypes, nullRow } from './shapes.js';
import { storeName } from '../plan/stores-of.js';

/*
 * A left row travels to the partition of the right row that it names, subscribes to it there, and the
 * results travel back by the left key. When its foreign key changes, answers from the old and the new
 * partition can overtake each other. So each change gets a rising version, and only the newest counts.
 * These rows are stored and sent between stages, so their layouts are stored formats.
 */

/** `announce` asks for an answer even if it is "no row". */
type Request = [ended: number | null, version: number, leftKey: Key, left: Row | null, announce: boolean];
type Subscription = [leftKey: Key, left: Row, timeMs: number];
type Answer = [version: number, joined: Row | null];

/** A subscription's place in its list is its version, which never expires. */
const FOR_EVER_MS = 2 ** 52;

export function createForeignKeySubscribe(
  step: ForeignKeySubscribeStep,
  input: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const subscribed = state.keyValueStore(storeName(step, 'left'), {
    keyTypes: wholeKeyTypes(input),
    upgrade: unchanged,
  });
  const foreignKeyOf = compileProjection(step.foreignKeys, context);
  const send = (foreignKey: Key, request: Request, timeMs: number): void =>
    emit(isWholeKey(foreignKey) ? foreignKey : null, request, null, timeMs);

  const receive: Emit = (key, row, _old, timeMs) => {
    if (key === null) return;
    const entry = subscribed.entry(key);
    const [oldForeignKey, oldVersion] = (entry.row ?? [null, null]) as [Key, number] | [null, null];
    const foreignKey = row === null ? oldForeignKey : foreignKeyOf(row);
    if (foreignKey === null) return;
    const version = subscribed.nextSequence();
    subscribed.update(entry, row && [foreignKey, version], timeMs);

    const moved = oldForeignKey !== null && !equalValues(oldForeignKey, foreignKey);
    if (moved) send(oldForeignKey, [oldVersion, version, key, null, false], timeMs);
    send(foreignKey, [moved ? null : oldVersion, version, key, row, oldForeignKey !== null], timeMs);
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
  const rightRows = state.keyValueStore(storeName(step, 'right'), { keyTypes, upgrade: unchanged });
  const subscriptions = state.listStore(storeName(step, 'left'), {
    keyTypes,
    retentionMs: FOR_EVER_MS,
    upgrade: unchanged,
  });
  const noMatch = step.type === 'LEFT' ? nullRow(right.columns.length) : null;
  const holds = step.condition && compilePredicate(step.condition, context);
  const join = (left: Row | null, match: Row | null): Row | null => {
    if (left === null) return null;
    const pair = match && left.concat(match);
    if (pair !== null && (holds === undefined || holds(pair))) return pair;
    return noMatch && left.concat(noMatch);
  };
  const ordered = step.shape.key.every(({ type }) => !isComposite(type));

  const subscribe = (foreignKey: Key, [ended, version, leftKey, left]: Request, timeMs: number): void => {
    const list = subscriptions.open(foreignKey, ended ?? version);
    // Tasks count versions apart, so several left keys can share one.
    for (
      let index = ended === null ? Infinity : list.indexFrom(ended);
      list.items[index]?.timeMs === ended;
      index++
    ) {
      if (equalValues(list.items[index]!.row[0]!, leftKey)) subscriptions.remove(list, index, 1);
    }
    if (left === null) return;
    subscriptions.advance(version);
    subscriptions.insert(list, version, subscriptions.nextSequence(), [
      leftKey,
      left,
      timeMs,
    ] satisfies Subscription);
  };

  const onRequest: Emit = (foreignKey, row, _old, timeMs) => {
    const [, version, leftKey, left, announce] = row as Request;
    if (foreignKey !== null) subscribe(foreignKey, row as Request, timeMs);
    const match = foreignKey === null ? undefined : rightRows.get(foreignKey);
    const joined = join(left, match?.row ?? null);
    if (joined !== null || announce)
      emit(leftKey, [version, joined] satisfies Answer, null, Math.max(timeMs, match?.timeMs ?? 0));
  };

  const onRight: Emit = (key, row, _old, timeMs) => {
    if (!isWholeKey(key)) return;
    rightRows.put(key, row, timeMs);
    const items = subscriptions.find(key, 0)?.items ?? [];
    for (const item of ordered
      ? items.toSorted((a, b) => compareKeys(a.row[0] as Key, b.row[0] as Key))
      : items) {
      const [leftKey, left, leftTimeMs] = item.row as Subscription;
      emit(leftKey, [item.timeMs, join(left, row)] satisfies Answer, null, Math.max(timeMs, leftTimeMs));
    }
  };
  return { inputs: [onRequest, onRight] };
}

/** Keeps the version of a deleted key too, as a stale answer for it may still be on its way. */
export function createForeignKeyResolve(step: ForeignKeyResolveStep, state: TaskState, emit: Emit): Operator {
  const versions = state.keyValueStore(storeName(step, 'versions'), {
    keyTypes: wholeKeyTypes(step.shape),
    upgrade: unchanged,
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

function unchanged(row: Row): Row {
  return row;
}

function compareKeys(a: Key, b: Key): number {
  for (const [index, value] of a.entries()) {
    const other = b[index] ?? null;
    const order =
      value === null || other === null
        ? Number(other === null) - Number(value === null)
        : compareValues(value, other);
    if (order !== 0) return order;
  }
  return 0;
}
