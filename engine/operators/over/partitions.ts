import { compileProjection } from '../../codegen/compile.js';
import type { OverStep } from '../../plan/over-steps.js';
import { storeName } from '../../plan/stores-of.js';
import type { KeyValueStore } from '../../state/key-value-store.js';
import type { TaskState } from '../../state/open-state.js';
import type { Entry } from '../../state/row-store.js';
import { BIGINT, type SqlType } from '../../types/sql-type.js';
import type { Row } from '../../types/value.js';
import { Expiry } from '../expiry.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';

export function partitionTypes({ partitionBy }: OverStep): SqlType[] {
  return partitionBy.map(({ type }) => type);
}

/** Holds a partition's rows under their numbers. */
export function openNumberedRows(step: OverStep, state: TaskState): KeyValueStore {
  const keyTypes = [...partitionTypes(step), BIGINT];
  return state.keyValueStore(storeName(step, 'rows'), { keyTypes });
}

/** One stored entry for each partition of a stream, until STATE_TTL has passed since its highest timestamp. */
export class Partitions {
  private readonly store: KeyValueStore;
  private readonly partitionOf: (row: Row) => Row;
  private readonly expiry: Expiry | undefined;

  /** `onExpiry` deletes whatever else belongs to the partition. */
  constructor(
    step: OverStep,
    role: string,
    context: OperatorContext,
    state: TaskState,
    onExpiry: (entry: Entry) => void = () => undefined,
  ) {
    const keyTypes = partitionTypes(step);
    const { ttlMs } = step;
    this.store = state.keyValueStore(storeName(step, role), { keyTypes });
    this.partitionOf = compileProjection(step.partitionBy, context);
    if (ttlMs !== undefined)
      this.expiry = new Expiry(step, state, { ttlMs, rows: this.store, keyTypes, onExpiry });
  }

  entryOf(row: Row, timeMs: number): Entry {
    this.expiry?.advance(timeMs);
    return this.store.entry(this.partitionOf(row));
  }

  /** The partition may expire at once, so this comes last. */
  save(entry: Entry, state: Row, timeMs: number): void {
    const isNew = entry.row === null;
    this.store.update(entry, state, isNew ? timeMs : Math.max(timeMs, entry.timeMs));
    if (isNew) this.expiry?.watch(entry.key, timeMs);
  }

  operator(input: Emit): Operator {
    return { inputs: [input], idle: (elapsedMs) => this.expiry?.idle(elapsedMs) };
  }
}
