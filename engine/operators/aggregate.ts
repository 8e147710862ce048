import type { AggregateStep, Shape } from '../plan/steps.js';
import type { TaskState } from '../state/open-state.js';
import type { Key } from '../types/value.js';
import type { AggregateParts } from './aggregate-parts.js';
import { compileAggregator, prepareCalls } from './aggregator.js';
import { ClosedGroups } from './closed-groups.js';
import { canCombine, Combiner } from './combiner.js';
import { Expiry } from './expiry.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { createPlainAggregate } from './plain-aggregate.js';
import { createSessionAggregate } from './session-aggregate.js';
import { isWholeKey, keyColumnTypes, nullRow, wholeKeyTypes } from './shapes.js';
import { hasSideState, SideState } from './side-state.js';
import { windowRetentionMs } from '../plan/aggregate-stores.js';
import { storeName } from '../plan/stores-of.js';
import { createWindowAggregate } from './window-aggregate.js';

/** From this many windows to a row, it pays to add the row to one slice that they share. */
const SLICED_HOPS = 8;

/** Stores, for each group, one accumulator state per call. */
export function createAggregate(
  step: AggregateStep,
  input: Shape,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const side = step.calls.some((call) => hasSideState(step, call))
    ? new SideState(step, prepareCalls(step, context), context, state)
    : undefined;
  const aggregator = compileAggregator(step, context, input.kind !== 'stream', side);
  const nullKey = nullRow(step.shape.key.length);
  const groupOf: AggregateParts['groupOf'] = step.groupsNull
    ? (key): Key => key ?? nullKey
    : (key): Key | null => (isWholeKey(key) ? key : null);
  const parts = { step, readsStream: input.kind === 'stream', aggregator, side, context, emit, groupOf };
  const name = storeName(step, 'groups');
  const { window, ttlMs, closesBy } = step;
  if (window === undefined) {
    const keyTypes = wholeKeyTypes(step.shape);
    const rows = state.keyValueStore(name, { keyTypes, upgrade: aggregator.upgrade });
    return createPlainAggregate(parts, rows, {
      expiry: (onExpiry) =>
        ttlMs === undefined ? undefined : new Expiry(step, state, { ttlMs, rows, keyTypes, onExpiry }),
      closed: (forget) => closesBy && new ClosedGroups(step, closesBy, context, state, forget),
    });
  }

  const options = {
    keyTypes: keyColumnTypes(step.shape),
    upgrade: aggregator.upgrade,
    retentionMs: windowRetentionMs(window),
  };
  if (window.kind === 'session') return createSessionAggregate(parts, window, state.listStore(name, options));
  const windows = createWindowAggregate(
    parts,
    window,
    state.windowStore(name, { ...options, sizeMs: window.sizeMs }),
  );
  if (window.sizeMs < SLICED_HOPS * window.advanceMs || !canCombine(step, context)) return windows;
  const slices = new Combiner(step, context, windows.inputs[0]!);
  const flush = (): void => {
    slices.flush();
    windows.flush?.();
  };
  return { ...windows, inputs: slices.inputs, flush };
}
