import type { LookupStep, StreamTableJoinStep } from '../plan/join-steps.js';
import type { MaterializeStep } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { StoreOptions } from '../state/cached-store.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import type { Key, Row } from '../types/value.js';
import { Expiry } from './expiry.js';
import type { Emit, OperatorContext } from './operator.js';

export interface TableRowsOptions extends StoreOptions {
  readonly role: string;
  readonly oldRows: boolean;
  /** Gets every change, and a tombstone for each row that expires. */
  readonly emit: Emit;
}

export interface TableRows {
  readonly rows: KeyValueStore;
  /** Only with a TTL. */
  readonly expiry: Expiry | undefined;
  readonly write: (key: Key, row: Row | null, timeMs: number) => void;
}

/** A plain table's store: each key's last row by offset, whatever its timestamp. */
export function openTableRows(
  step: MaterializeStep | StreamTableJoinStep | LookupStep,
  { role, keyTypes, upgrade, oldRows, emit }: TableRowsOptions,
  context: OperatorContext,
  state: TaskState,
): TableRows {
  const rows = state.keyValueStore(storeName(step, role), { keyTypes, upgrade });
  const { ttlMs } = step;
  const expiry =
    ttlMs === undefined
      ? undefined
      : new Expiry(step, state, {
          ttlMs,
          rows,
          keyTypes,
          onExpiry: ({ key, row }, dueMs) => emit(key, null, oldRows ? row : null, dueMs),
        });
  const alwaysReads = oldRows || expiry !== undefined;

  const write = (key: Key, row: Row | null, timeMs: number): void => {
    rows.advance(timeMs);
    // The newest record so far cannot be out of order, so the row that it replaces can stay on disk.
    if (!alwaysReads && timeMs === rows.clockMs) {
      rows.put(key, row, timeMs);
      return emit(key, row, null, timeMs);
    }
    expiry?.advance(timeMs);
    const entry = rows.entry(key);
    const old = entry.row;
    const isOutOfOrder = old !== null && timeMs < entry.timeMs;
    if (isOutOfOrder) context.countOutOfOrder();
    rows.update(entry, row, timeMs);
    emit(key, row, oldRows ? old : null, timeMs);
    if (row !== null && (old === null || isOutOfOrder)) expiry?.watch(key, timeMs);
  };
  return { rows, expiry, write };
}
