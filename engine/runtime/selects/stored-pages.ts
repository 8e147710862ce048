import type { CompileContext } from '../../codegen/context.js';
import { readStoredRows, type StoredRow } from '../../operators/stored-rows.js';
import { checkAsOf } from '../../operators/stored-versions.js';
import { decodeConstant } from '../../plan/constants.js';
import type { Bound, Shape, StoreScanStep } from '../../plan/steps.js';
import type { StoreSelection } from '../../state/task-state.js';
import type { Value } from '../../types/value.js';
import type { StoredStep } from '../queries/stored-table.js';
import type { ReaderCache } from './reader-cache.js';

type Search = Pick<StoreScanStep, 'keys' | 'range' | 'windowStart' | 'asOfMs'>;

export function selectionOf({ keys, range, windowStart, asOfMs }: Search, shape: Shape): StoreSelection {
  const valueOf = (bound: Bound | undefined): Value | undefined =>
    bound && decodeConstant(bound.value, shape.key[0]!.type);
  return {
    keys: keys?.map((key) => key.map((constant, index) => decodeConstant(constant, shape.key[index]!.type))),
    firstColumn: range && { low: valueOf(range.low), high: valueOf(range.high) },
    windowStart,
    asOfMs,
  };
}

/** Refuses a time that any of the tasks has forgotten, before a client has seen part of an answer. */
export function checkVersionsKept(
  { queryId, step, states }: StoredStep,
  asOfMs: number | undefined,
  readers: ReaderCache,
): void {
  if (asOfMs === undefined) return;
  for (const state of states) {
    const lease = readers.lease(queryId, state);
    try {
      checkAsOf(step, lease.reader, asOfMs);
    } finally {
      lease.release();
    }
  }
}

/** The selected rows in this node's state files. */
export function* storedPages(
  { queryId, step, states }: StoredStep,
  selection: StoreSelection,
  readers: ReaderCache,
  context: CompileContext,
): Generator<readonly StoredRow[], void> {
  for (const state of states) {
    const lease = readers.lease(queryId, state);
    try {
      yield* readStoredRows(step, lease.reader, selection, context);
    } finally {
      lease.release();
    }
  }
}
