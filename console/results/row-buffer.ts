import type { Cell, Column } from '../api/frames.js';

export interface ResultRow {
  /** Counts from 1, in the order of arrival. */
  readonly number: number;
  readonly cells: readonly Cell[];
  readonly tombstone: boolean;
}

export interface Limits {
  readonly rows: number;
  readonly chars: number;
}

const LIMITS: Limits = { rows: 10_000, chars: 16_000_000 };

function charsOf({ cells }: ResultRow): number {
  return cells.reduce((total, cell) => total + (cell?.length ?? 0), 0);
}

/** Rows by key, in the order in which the keys came. Past a limit the oldest go, but never the last one. */
export class BoundedRows<Key> {
  dropped = 0;
  private readonly rowsByKey = new Map<Key, ResultRow>();
  /** Kept between evictions, as a new iterator would step over all the entries deleted so far. */
  private oldestKeys: Iterator<Key> | undefined;
  private chars = 0;

  constructor(private readonly limits: Limits) {}

  get rows(): ResultRow[] {
    return [...this.rowsByKey.values()];
  }

  set(key: Key, row: ResultRow): void {
    const replaced = this.rowsByKey.get(key);
    this.chars += charsOf(row) - (replaced === undefined ? 0 : charsOf(replaced));
    this.rowsByKey.set(key, row);
    while (
      this.rowsByKey.size > this.limits.rows ||
      (this.chars > this.limits.chars && this.rowsByKey.size > 1)
    ) {
      this.oldestKeys ??= this.rowsByKey.keys();
      this.remove(this.oldestKeys.next().value as Key);
      this.dropped++;
    }
  }

  delete(key: Key): void {
    // An iterator that stands still keeps alive every table that the map has outgrown.
    this.oldestKeys = undefined;
    this.remove(key);
  }

  private remove(key: Key): void {
    const row = this.rowsByKey.get(key);
    if (row !== undefined) this.chars -= charsOf(row);
    this.rowsByKey.delete(key);
  }
}

/** What the console keeps of a query's result. */
export class RowBuffer {
  received = 0;
  readonly changes: BoundedRows<number>;
  /** The table that the changes add up to. Only for a table whose result shows its whole key. */
  readonly latest: BoundedRows<string> | undefined;

  constructor(
    readonly columns: readonly Column[],
    readonly keyColumns: readonly number[] = [],
    limits: Limits = LIMITS,
  ) {
    this.changes = new BoundedRows(limits);
    this.latest = keyColumns.length === 0 ? undefined : new BoundedRows(limits);
  }

  add(cells: readonly Cell[], tombstone: boolean): void {
    const row = { number: ++this.received, cells, tombstone };
    this.changes.set(row.number, row);
    if (this.latest === undefined) return;
    const key = JSON.stringify(this.keyColumns.map((column) => cells[column]));
    if (tombstone) this.latest.delete(key);
    else this.latest.set(key, row);
  }
}
