import type { Accumulator } from '../functions/definition.js';
import { abandonsGroups, openForMs, sortsRows } from '../plan/aggregate-stores.js';
import type { AggregateCall } from '../plan/expr.js';
import type { AggregateStep } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { TaskState } from '../state/open-state.js';
import type { OrderedStore } from '../state/ordered-store.js';
import type { QueueStore } from '../state/queue-store.js';
import type { WindowStore } from '../state/window-store.js';
import { BIGINT } from '../types/sql-type.js';
import type { Row, Value } from '../types/value.js';
import { DistinctCalls } from './distinct-calls.js';
import {
  NAME_TYPES,
  takeValues,
  valuesAsEntries,
  valuesAsItems,
  type DistinctValues,
} from './distinct-values.js';
import { openCollections, type Boxed } from './group-collections.js';
import type { OperatorContext } from './operator.js';
import { paced } from './paced.js';
import { tableExtreme } from './table-extremes.js';
import { NO_COLUMNS } from './shapes.js';

const ITEMS_PER_SWEEP = 16;

export function hasSideState(step: AggregateStep, call: AggregateCall): boolean {
  return call.distinct === true || sortsRows(step, call);
}

/** Starts and reads a call's state as `Boxed` has it, which takes no store. */
export function boxed(call: AggregateCall, accumulator: Accumulator): Accumulator {
  const resultOf = accumulator.result.bind(accumulator) as (state: Value) => Value;
  const same = (box: Boxed): Boxed => box;
  return {
    initial: () => [call.distinct ? accumulator.initial() : null, 0, 0],
    result: ([state]: Boxed) => (call.distinct ? resultOf(state) : state),
    add: same,
    merge: same,
  };
}

/** What an aggregate's calls keep outside their groups' entries, as a group may have millions of values. */
export class SideState {
  /** For all the step's calls. Those with side state use its stores. */
  readonly accumulators: Accumulator[];
  /** Deletes the values of the groups that have ended by a time. */
  readonly sweep: (upToMs: number) => void;

  private readonly shared: readonly DistinctCalls[];
  /** For each collection that a group has, the calls that use it. */
  private readonly collections: (readonly number[])[];
  private readonly ended: QueueStore | undefined;
  private listed: OrderedStore | undefined;
  private windows: WindowStore | undefined;
  private windowStartMs = 0;
  /** Numbers the collections of both stores, so that a sweep needs no more than a number. */
  private numbers: Readonly<{ nextSequence(): number }> | undefined;

  constructor(
    private readonly step: AggregateStep,
    plain: readonly Accumulator[],
    private readonly context: OperatorContext,
    state: TaskState,
  ) {
    const { calls } = step;
    this.accumulators = calls.map((call, index) =>
      hasSideState(step, call) ? boxed(call, plain[index]!) : plain[index]!,
    );
    this.shared = calls.some(({ distinct }) => distinct)
      ? DistinctCalls.among(calls, plain, this.openValues(state))
      : [];
    this.collections = this.shared.map(({ members }) => members.map(({ index }) => index));
    for (const set of this.shared) {
      for (const [slot, { index }] of set.members.entries())
        Object.assign(this.accumulators[index]!, set.gate(slot, step.retracts === true));
    }
    let sorted: OrderedStore | undefined;
    for (const [index, call] of calls.entries()) {
      if (!sortsRows(step, call)) continue;
      sorted ??= openCollections(step, 'sorted', state);
      this.numbers ??= sorted;
      Object.assign(this.accumulators[index]!, tableExtreme(call.function.name, sorted));
      this.collections.push([index]);
    }
    this.ended = abandonsGroups(step)
      ? state.queueStore(storeName(step, 'ended'), { keyTypes: [BIGINT] })
      : undefined;
    this.sweep = this.sweeper(sorted);
  }

  /** Gives collections to the calls of a group that have none yet. */
  number(states: Row): Row {
    for (const calls of this.collections) {
      const collection = (states[calls[0]!] as Boxed)[1] || this.numbers!.nextSequence();
      for (const index of calls) (states[index] as Boxed)[1] = collection;
    }
    return states;
  }

  /** Says which time window the rows that follow are added to. */
  enterWindow(startMs: number, clockMs: number): void {
    this.windows!.advance(clockMs);
    this.windowStartMs = startMs;
  }

  merge(states: Row, later: Row, row: Row | null): void {
    const report = (message: string): void => this.context.report(message, row);
    for (const set of this.shared)
      set.merge(states, later, (collection) => takeValues(this.listed!, collection), report);
  }

  /** Has a group's values deleted by the first sweep up to this time. */
  endAt(timeMs: number, states: Row): void {
    this.noteEnd(timeMs, states, NO_COLUMNS);
  }

  cancelEnd(timeMs: number, states: Row): void {
    this.noteEnd(timeMs, states, null);
  }

  private noteEnd(timeMs: number, states: Row, note: Row | null): void {
    for (const calls of this.collections)
      this.ended!.put(timeMs, [(states[calls[0]!] as Boxed)[1]], note, timeMs);
  }

  private sweeper(sorted: OrderedStore | undefined): SideState['sweep'] {
    const { ended } = this;
    if (ended === undefined) return () => undefined;
    const stores = [this.listed, sorted].filter((store) => store !== undefined);
    const run = paced(this.context, () =>
      ended.takeFirst(ended.clockMs, (key, _row, _timeMs, dueMs) => {
        if (stores.some((store) => !shorten(store, key))) ended.put(dueMs, key, NO_COLUMNS, dueMs);
      }),
    );
    return (upToMs) => {
      ended.advance(upToMs);
      run();
    };
  }

  private openValues(state: TaskState): DistinctValues {
    const { step } = this;
    const { window } = step;
    if (abandonsGroups(step)) {
      this.numbers = this.listed = openCollections(step, 'distinct', state);
      return valuesAsItems(this.listed, window !== undefined);
    }
    const name = storeName(step, 'distinct');
    const options = { keyTypes: NAME_TYPES };
    if (window?.kind !== 'time') {
      const store = (this.numbers = state.keyValueStore(name, options));
      return valuesAsEntries(
        store,
        (key) => store.entry(key),
        () => 0,
      );
    }
    const store = state.windowStore(name, {
      ...options,
      sizeMs: window.sizeMs,
      retentionMs: openForMs(window),
    });
    this.numbers = this.windows = store;
    return valuesAsEntries(
      store,
      (key) => store.entry(key, this.windowStartMs),
      () => this.windowStartMs,
    );
  }
}

/** Removes some items of a collection, and returns whether it is known to be empty. */
function shorten(store: OrderedStore, key: Row): boolean {
  for (let count = 0; count < ITEMS_PER_SWEEP; count++) {
    const item = store.last(key);
    if (item === undefined) return true;
    store.remove(key, item);
  }
  return false;
}
