import type { AggregateWindow } from '../plan/steps.js';
import type { ListItem, ListStore, TimeList } from '../state/list-store.js';
import type { Key, Row } from '../types/value.js';
import { NULL_GROUP_MESSAGE, type AggregateParts } from './aggregate-parts.js';
import { batched } from './batched.js';
import type { Summary } from './combiner.js';
import type { Emit, Operator } from './operator.js';
import { windowedKey } from './shapes.js';

/** A session is a list item whose time is its end, whose tag is its start, and whose row is its states. */
type Session = ListItem;

/** A session as it was last emitted. */
interface Emitted {
  readonly startMs: number;
  readonly endMs: number;
  readonly row: Row | null;
}

/** A session's changes that are yet to be emitted. */
interface Change {
  readonly key: Key;
  readonly before: Emitted | null;
  /** Null once it has been merged into another. */
  session: Session | null;
}

/** A row joins the sessions within the gap of it into one. Deletions of those come before the result. */
export function createSessionAggregate(
  parts: AggregateParts,
  { gapMs, graceMs }: Extract<AggregateWindow, { kind: 'session' }>,
  sessions: ListStore,
): Operator {
  const { aggregator, side, context, emit, groupOf } = parts;
  const { oldRows } = parts.step.shape;
  let changes: Change[] = [];

  /** Notes that a session is about to change. */
  const hold = (key: Key, session: Session, isNew: boolean): Change => {
    if (session.held !== null) return session.held as Change;
    const { tag: startMs, timeMs: endMs } = session;
    const row = oldRows && !isNew ? aggregator.result(windowedKey(key, startMs, endMs), session.row) : null;
    const change = { key, before: isNew ? null : { startMs, endMs, row }, session };
    changes.push(change);
    session.held = change;
    return change;
  };

  /** Kafka Streams, when it emits every update, deletes even a session that a row falls inside. */
  const isReplacedInPlace = ({ before, session }: Change): boolean =>
    session !== null &&
    before?.startMs === session.tag &&
    before.endMs === session.timeMs &&
    (context.coalesce || before.startMs === before.endMs);

  const flush = (): void => {
    const released = changes;
    changes = [];
    for (const change of released) {
      const { key, before } = change;
      if (before === null || isReplacedInPlace(change)) continue;
      emit(windowedKey(key, before.startMs, before.endMs), null, before.row, before.endMs);
    }
    for (const change of released) {
      const { session } = change;
      if (session === null) continue;
      session.held = null;
      const key = windowedKey(change.key, session.tag, session.timeMs);
      const old = isReplacedInPlace(change) ? change.before!.row : null;
      emit(key, aggregator.result(key, session.row), old, session.timeMs);
    }
  };

  /** Folds the sessions from `first` up to `end` into the first, and stretches it over a span of time. */
  const merge = (
    list: TimeList,
    first: number,
    end: number,
    startMs: number,
    timeMs: number,
    row: Row | null,
  ): Session => {
    const session = list.items[first]!;
    const endMs = Math.max(timeMs, list.items[end - 1]!.timeMs);
    hold(list.key, session, false);
    side?.cancelEnd(session.timeMs, session.row);
    for (let index = first + 1; index < end; index++) {
      const later = list.items[index]!;
      hold(list.key, later, false).session = null;
      side?.cancelEnd(later.timeMs, later.row);
      aggregator.merge(session.row, later.row, row);
    }
    if (end > first + 1) sessions.remove(list, first + 1, end - first - 1);
    sessions.update(list, session, endMs, Math.min(startMs, session.tag));
    side?.endAt(endMs, session.row);
    return session;
  };

  const advance = (timeMs: number): void => {
    sessions.advance(timeMs);
    side?.sweep(sessions.oldestMs - 1);
  };

  const input: Emit = (givenKey, row, summed, timeMs) => {
    const summary = summed as Summary | null;
    if (row === null && summary === null) return;
    const startMs = summary === null ? timeMs : summary[2];
    const key = groupOf(givenKey);
    if (key === null) return context.report(NULL_GROUP_MESSAGE, row);
    advance(timeMs);
    const fromMs = Math.max(startMs - gapMs, sessions.oldestMs);
    const list = sessions.find(key, fromMs);
    const first = list === undefined ? 0 : list.indexFrom(fromMs);
    let end = first;
    while (list !== undefined && end < list.items.length && list.items[end]!.tag <= timeMs + gapMs) end++;

    const endMs = end === first ? timeMs : Math.max(timeMs, list!.items[end - 1]!.timeMs);
    if (endMs < sessions.clockMs - graceMs - gapMs) return context.countLate(summary?.[1]);

    let session: Session;
    if (end === first) {
      session = sessions.insert(list ?? sessions.open(key, fromMs), timeMs, startMs, aggregator.initial());
      hold(key, session, true);
      side?.endAt(timeMs, session.row);
    } else {
      session = merge(list!, first, end, startMs, timeMs, row);
    }
    if (row === null) aggregator.addStates(session.row, summary![0]);
    else aggregator.add(session.row, row);
    if (!context.coalesce) flush();
  };
  const idle = (elapsedMs: number): void => {
    if (sessions.clockMs >= 0) advance(sessions.clockMs + elapsedMs);
  };
  if (!context.coalesce) return { inputs: [input], idle };
  return { ...batched(input, flush, (keys, count) => sessions.prefetch(keys, count), context), idle };
}
