import { ONLY_GROUP } from '../plan/steps.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { Entry } from '../state/row-store.js';
import type { Key, Row } from '../types/value.js';
import { NULL_GROUP_MESSAGE, type AggregateParts } from './aggregate-parts.js';
import { batched } from './batched.js';
import type { ClosedGroups } from './closed-groups.js';
import type { Summary } from './combiner.js';
import type { Expiry, ExpiryOptions } from './expiry.js';
import { HeldChanges } from './held-changes.js';
import type { Emit, Operator } from './operator.js';

/** Stands for a group's old row where no step reads it. */
const EXISTED: Row = [];

/** Open what ends groups as time passes, if the step has it. */
export interface GroupEnders {
  readonly expiry: (onExpiry: ExpiryOptions['onExpiry']) => Expiry | undefined;
  readonly closed: (forget: (key: Key) => void) => ClosedGroups | undefined;
}

/** An aggregate without windows. A group stays until it expires or, with `dropsEmpty`, loses its last row. */
export function createPlainAggregate(
  parts: AggregateParts,
  groups: KeyValueStore,
  open: GroupEnders,
): Operator {
  const { step, aggregator, side, context, emit, groupOf } = parts;
  const { coalesce } = context;
  const { oldRows } = step.shape;
  const hasResults = step.calls.length > 0;
  /** The number of a group's rows follows its calls' states. */
  const countSlot = step.dropsEmpty ? step.calls.length : -1;
  const held = new HeldChanges();

  const emitGroup = ({ key, row: states, timeMs }: Entry, old: Row | null): void => {
    if (states === null ? old === null : old !== null && !hasResults) return;
    emit(key, states && aggregator.result(key, states), oldRows ? old : null, timeMs);
  };
  const announce = (group: Entry, old: Row | null): void => {
    if (!coalesce) emitGroup(group, old);
    else if (!group.held) held.hold(group, old);
  };

  /** A group's last result leaves before the group does. */
  const finish = (group: Entry): void => {
    if (group.held) held.release(emitGroup);
    if (group.row === null) return;
    side?.endAt(0, group.row);
    side?.sweep(0);
  };
  const expiry = open.expiry((group, dueMs) => {
    finish(group);
    emit(group.key, null, oldRows ? aggregator.result(group.key, group.row!) : null, dueMs);
  });
  const closed = open.closed((key) => {
    const group = groups.entry(key);
    finish(group);
    groups.update(group, null, group.timeMs);
  });

  const input: Emit = (givenKey, row, given, timeMs) => {
    if (row === null && given === null) return;
    const summary = parts.readsStream ? (given as Summary | null) : null;
    const retracted = parts.readsStream ? null : given;
    const key = groupOf(closed === undefined ? givenKey : closed.receive(givenKey!));
    if (key === null) {
      if (row !== null) context.report(NULL_GROUP_MESSAGE, row);
      return;
    }
    expiry?.advance(timeMs);
    const group = groups.entry(key);
    const isNew = group.row === null;
    if (isNew && row === null && summary === null) return;
    if (!isNew && !hasResults && countSlot < 0 && expiry === undefined) return;
    const states = group.row ?? aggregator.initial();
    const old = isNew ? null : oldRows && !group.held ? aggregator.result(key, states) : EXISTED;
    const joins = retracted === null || isNew;
    if (summary !== null) aggregator.addStates(states, summary[0]);
    else if (joins) aggregator.add(states, row!);
    else if (row === null) aggregator.remove(states, retracted);
    else aggregator.replace(states, retracted, row);
    const isEmpty = countSlot >= 0 && addTo(states, countSlot, joins ? 1 : row === null ? -1 : 0) === 0;
    // The row that a step starts with has no time to expire from.
    const isFirst = isNew || group.timeMs === 0;
    groups.update(group, isEmpty ? null : states, isNew ? timeMs : Math.max(timeMs, group.timeMs));
    announce(group, old);
    if (isNew) closed?.watch(key);
    if (isFirst) expiry?.watch(key, group.timeMs);
  };
  const flush = (): void => held.release(emitGroup);

  const operator = ((): Operator => {
    // Groups that end leave between flushes, which rules out batches.
    if (expiry !== undefined) return { inputs: [input], flush, idle: (elapsedMs) => expiry.idle(elapsedMs) };
    if (closed !== undefined || !coalesce) return { inputs: [input], flush };
    return batched(input, flush, (keys, count) => groups.prefetch(keys, count), context);
  })();

  // The store's clock has no other use here, and records that the row was made.
  if (!step.startsWithRow || groups.clockMs >= 0 || (context.partition ?? 0) > 0) return operator;
  return startingWith(operator, () => {
    const group = groups.entry([ONLY_GROUP]);
    groups.advance(0);
    groups.update(group, aggregator.initial(), 0);
    announce(group, null);
  });
}

function addTo(states: Row, slot: number, change: number): number {
  return (states[slot] = ((states[slot] ?? 0) as number) + change);
}

/** Calls `start` once, before the operator's first change or flush, and has the task do so even without input. */
function startingWith(operator: Operator, start: () => void): Operator {
  const input = operator.inputs[0]!;
  let started = false;
  const ensureStarted = (): void => {
    if (started) return;
    started = true;
    start();
  };
  const receive: Emit = (key, row, old, timeMs) => {
    ensureStarted();
    input(key, row, old, timeMs);
  };
  return {
    ...operator,
    inputs: [receive],
    flush(): void {
      ensureStarted();
      operator.flush?.();
    },
    wakeAtMs: () => (started ? Infinity : 0),
    wake: ensureStarted,
  };
}
