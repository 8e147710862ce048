import type { AggregateCall } from './expr.js';
import type { AggregateStep, AggregateWindow } from './steps.js';

/** More than any change of a zone's clocks has lengthened a window by. */
export const CLOCK_CHANGE_MS = 86_400_000;

/** Only their extreme row matters to these, so they ignore repeats. */
export const EXTREMES: ReadonlySet<string> = new Set(['MIN', 'MAX', 'MIN_BY', 'MAX_BY']);

export interface AggregateStore {
  readonly role: string;
  readonly reason: string;
  readonly retentionMs?: number | undefined;
}

/** For how long after its start a window may take rows, or a session after its end. */
export function openForMs(window: AggregateWindow): number {
  if (window.kind === 'session') return window.gapMs + window.graceMs;
  return window.sizeMs + window.graceMs + (window.zone === undefined ? 0 : CLOCK_CHANGE_MS);
}

/** A window is kept for at least as long as it is open. */
export function windowRetentionMs(window: AggregateWindow): number {
  return Math.max(window.retentionMs, openForMs(window));
}

/** Over a table, an extreme must find the runner-up when its leader leaves. */
export function sortsRows({ retracts }: AggregateStep, call: AggregateCall): boolean {
  return retracts === true && EXTREMES.has(call.function.name);
}

/** Whether groups end one by one with values still in them, which must then be listed in order to be deleted. */
export function abandonsGroups({ window, ttlMs, closesBy }: AggregateStep): boolean {
  return window?.kind === 'session' || ttlMs !== undefined || closesBy !== undefined;
}

/** An aggregate's stores besides that of its groups. */
export function sideStoresOf(step: AggregateStep): AggregateStore[] {
  const { calls, window, closesBy } = step;
  const hasDistinct = calls.some(({ distinct }) => distinct);
  const hasExtremes = calls.some((call) => sortsRows(step, call));
  const abandons = abandonsGroups(step);
  const stores: (AggregateStore | false)[] = [
    hasDistinct && {
      role: 'distinct',
      reason: 'DISTINCT remembers the values of each group',
      retentionMs: window?.kind === 'time' ? openForMs(window) : undefined,
    },
    hasExtremes && { role: 'sorted', reason: 'the smallest or largest value may be taken back' },
    abandons &&
      (hasDistinct || hasExtremes) && { role: 'ended', reason: "a group's values are deleted after it" },
    closesBy !== undefined && { role: 'open', reason: 'a group is forgotten once its window cannot change' },
    closesBy !== undefined && { role: 'senders', reason: 'each partition closes windows at its own pace' },
  ];
  return stores.filter((store) => store !== false);
}
