import { compileProjection } from '../../codegen/compile.js';
import type { CompileContext } from '../../codegen/context.js';
import { constant } from '../../plan/constants.js';
import { tracksRows, type TopStep } from '../../plan/over-steps.js';
import { storeName } from '../../plan/stores-of.js';
import type { KeyValueStore } from '../../state/key-value-store.js';
import type { StateReader, TaskState } from '../../state/open-state.js';
import type { Entry } from '../../state/row-store.js';
import type { KeyedRow } from '../../state/state-reader.js';
import type { StoreSelection } from '../../state/task-state.js';
import { equalValues } from '../../types/compare.js';
import { NULL } from '../../types/sql-type.js';
import type { Key, Row } from '../../types/value.js';
import { HeldChanges } from '../held-changes.js';
import type { Emit } from '../operator.js';
import { keyColumnTypes, padTo } from '../shapes.js';

/**
 * A stored format: a row's sort values, its number in order of arrival, the row, and, where the step tracks
 * rows, its key among the members. Nothing changes a stored one, so it moves between ranks as it is.
 */
export type Ranked = Row;

export function rowSlot({ orderBy }: TopStep): number {
  return orderBy.length + 1;
}

/** Makes a row's `Ranked` at its final size, with only the sort values filled in. */
export function compileRanked(step: TopStep, context: CompileContext): (row: Row) => Ranked {
  const blanks = Array.from({ length: tracksRows(step) ? 3 : 2 }, () => constant(null, NULL));
  return compileProjection([...step.orderBy.map(({ expr }) => expr), ...blanks], context);
}

function resultOf(step: TopStep): (key: Key, ranked: Ranked) => Row {
  const slot = rowSlot(step);
  const hasRank = step.limit > 1;
  const pad = padTo(step.shape.columns.length - Number(hasRank));
  if (!hasRank) return (_key, ranked) => pad(ranked[slot] as Row);
  return (key, ranked) => [...pad(ranked[slot] as Row), key[key.length - 1]!];
}

/** The result table of a `top` step, which emits each change to it. */
export class Ranks {
  readonly store: KeyValueStore;
  private readonly held = new HeldChanges();
  private readonly result: (key: Key, ranked: Ranked) => Row;
  private readonly oldRows: boolean;

  constructor(
    step: TopStep,
    state: TaskState,
    private readonly coalesce: boolean,
    private readonly emit: Emit,
  ) {
    const keyTypes = keyColumnTypes(step.shape);
    this.store = state.keyValueStore(storeName(step, 'ranks'), { keyTypes });
    this.result = resultOf(step);
    this.oldRows = step.shape.oldRows;
  }

  /** Gives a rank to a row, or empties it. Returns the row that had it. */
  set(entry: Entry, ranked: Ranked | null, timeMs: number): Ranked | null {
    const old = entry.row;
    if (old === ranked) return old;
    this.store.update(entry, ranked, timeMs);
    if (!this.coalesce) this.emitChange(entry, old);
    else if (!entry.held) this.held.hold(entry, old);
    return old;
  }

  readonly flush = (): void => this.held.release(this.emitChange);

  private readonly emitChange = ({ key, row, timeMs }: Entry, old: Ranked | null): void => {
    // A row may have come and gone since the last flush.
    if (equalValues(row, old)) return;
    const replaced = this.oldRows && old !== null ? this.result(key, old) : null;
    this.emit(key, row && this.result(key, row), replaced, timeMs);
  };
}

/** The committed rows, as the step would emit them. */
export function* rankedRows(
  step: TopStep,
  reader: StateReader,
  selection: StoreSelection,
): Iterable<KeyedRow> {
  const result = resultOf(step);
  const rows = reader.rows(storeName(step, 'ranks'), keyColumnTypes(step.shape), selection);
  for (const { key, row, timeMs } of rows) yield { key, row: result(key, row), timeMs };
}
