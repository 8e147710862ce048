import { LocalDays, windowEndMs } from '../functions/datetime/local-days.js';
import type { AggregateWindow } from '../plan/steps.js';
import type { Entry } from '../state/row-store.js';
import type { WindowStore } from '../state/window-store.js';
import type { Row } from '../types/value.js';
import { NULL_GROUP_MESSAGE, type AggregateParts } from './aggregate-parts.js';
import { batched } from './batched.js';
import type { Summary } from './combiner.js';
import { HeldChanges } from './held-changes.js';
import type { Emit, Operator } from './operator.js';
import { windowedKey } from './shapes.js';

/** Tumbling and hopping windows. A row joins those of its windows that are open, and is late if none is. */
export function createWindowAggregate(
  parts: AggregateParts,
  timeWindow: Extract<AggregateWindow, { kind: 'time' }>,
  windows: WindowStore,
): Operator {
  const { aggregator, side, context, emit, groupOf } = parts;
  const { oldRows } = parts.step.shape;
  const { coalesce } = context;
  const { sizeMs, advanceMs, graceMs, zone } = timeWindow;
  const days = zone === undefined ? undefined : new LocalDays(zone, sizeMs);
  const held = new HeldChanges();

  const firstStartEndingAfter = (timeMs: number): number =>
    days?.startOf(timeMs) ?? Math.max(0, Math.floor((timeMs - sizeMs) / advanceMs) + 1) * advanceMs;
  const keyOf = ({ key, pane }: Entry): Row =>
    windowedKey(key, pane.timeMs, windowEndMs(timeWindow, pane.timeMs));
  const emitWindow = (window: Entry, old: Row | null): void => {
    const key = keyOf(window);
    emit(key, aggregator.result(key, window.row!), old, window.timeMs);
  };

  const input: Emit = (givenKey, row, summed, timeMs) => {
    const summary = summed as Summary | null;
    if (row === null && summary === null) return;
    const key = groupOf(givenKey);
    if (key === null) return context.report(NULL_GROUP_MESSAGE, row);
    windows.advance(timeMs);
    const firstStartMs = firstStartEndingAfter(Math.max(timeMs, windows.clockMs - graceMs));
    if (firstStartMs > timeMs) return context.countLate(summary?.[1]);

    // A day of 25 hours has rows more than a step after its start.
    const lastStartMs = days === undefined ? timeMs : firstStartMs;
    if (row !== null) aggregator.take(row);
    let window: Entry | undefined;
    for (let startMs = firstStartMs; startMs <= lastStartMs; startMs += advanceMs) {
      window = window === undefined ? windows.entry(key, startMs) : windows.entryAfter(window, startMs);
      const states = window.row ?? aggregator.initial();
      const old =
        oldRows && window.row !== null && !window.held ? aggregator.result(keyOf(window), states) : null;
      side?.enterWindow(startMs, windows.clockMs);
      if (row === null) aggregator.addStates(states, summary![0]);
      else aggregator.addTaken(states, row);
      windows.update(window, states, Math.max(timeMs, window.timeMs));
      if (!coalesce) emitWindow(window, old);
      else if (!window.held) held.hold(window, old);
    }
  };
  const idle = (elapsedMs: number): void => {
    if (windows.clockMs >= 0) windows.advance(windows.clockMs + elapsedMs);
  };
  if (!coalesce) return { inputs: [input], idle };
  const operator = batched(
    input,
    () => held.release(emitWindow),
    (keys, count, timeMs) => windows.prefetch(keys, count, firstStartEndingAfter(timeMs)),
    context,
  );
  return { ...operator, idle };
}
