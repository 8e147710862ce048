import type { ByteWriter } from '../types/byte-writer.js';
import { BIGINT, type SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { CacheLedger, StoreOptions } from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import {
  ALL_ROWS,
  NO_GROUP,
  readRowKey,
  readTimedRow,
  rowKey,
  writeRowKey,
  type TimedRow,
} from './entry-format.js';
import { compareKeys } from './key-order.js';
import { MinHeap } from './min-heap.js';
import { RowStore, type Entry, type Pane } from './row-store.js';

export type QueueVisitor = (key: Key, row: Row, timeMs: number, dueMs: number) => void;

/** One less than a page of the file, whose last row then says where to go on. */
const LOADED_ROWS = 499;

/** A row's place in the queue: its due time and then its key. */
type Place = Key;

/** A spread would leave spare capacity in the array, which the memory budget does not count. */
function placeAt(dueMs: number, key: Key): Place {
  return key.length === 1 ? [dueMs, key[0]!] : ([dueMs] as Place).concat(key);
}

function comparePlaces(a: Place, b: Place): number {
  return (a[0] as number) - (b[0] as number) || compareKeys(a, b);
}

/**
 * Rows that wait for a time, one per due time and key. They leave in order of due time and then key, and
 * come back from the file a page at a time, however many share a due time.
 */
export class QueueStore extends RowStore {
  private readonly keyTypes: readonly SqlType[];
  /** Its entries' keys are places. */
  private readonly pane: Pane;
  /** Every cached row, and some entries that have lost theirs. `held` marks its members. */
  private readonly order = new MinHeap<Entry>((a, b) => comparePlaces(a.key, b.key));
  /** The file may have rows that are not cached from this place up to this due time, and no others. */
  private coldFrom: Place = [0];
  private coldUpToMs: number;

  constructor(committed: CommittedStore, ledger: CacheLedger, options: StoreOptions) {
    super(committed, ledger, { ...options, keyTypes: [BIGINT, ...options.keyTypes] });
    this.keyTypes = options.keyTypes;
    this.pane = this.addPane(0, false);
    this.coldUpToMs = committed.highestLead();
  }

  get(dueMs: number, key: Key): TimedRow | undefined {
    const place = placeAt(dueMs, key);
    const entry = this.cached(this.pane, place);
    if (entry !== undefined) return entry.row === null ? undefined : { row: entry.row, timeMs: entry.timeMs };
    const value = this.isCold(place) ? this.committed.get(dueMs, key, this.keyTypes) : undefined;
    return value && this.decode(value);
  }

  /** Sets or deletes the row that waits under a due time, which is not negative, and a key. */
  put(dueMs: number, key: Key, row: Row | null, timeMs: number): void {
    const place = placeAt(dueMs, key);
    let entry = this.cached(this.pane, place);
    if (entry === undefined) {
      entry = this.addEntry(this.pane, place, undefined);
      entry.stored = this.isCold(place);
    }
    this.update(entry, row, timeMs);
    if (row !== null) this.schedule(entry);
  }

  /** Removes and visits every row that is due at or before a time. They stay in memory until the next commit. */
  drain(upToMs: number, visit: QueueVisitor): void {
    while (this.takeFirst(upToMs, visit));
  }

  /** Removes and visits the first row, if that is due at or before a time. Says whether it was. */
  takeFirst(upToMs: number, visit: QueueVisitor): boolean {
    const entry = this.firstCached(upToMs);
    if (entry === undefined || (entry.key[0] as number) > upToMs) return false;
    const { key: place, row, timeMs } = entry;
    this.unscheduleFirst(entry);
    if (entry.stored) this.update(entry, null, timeMs);
    else this.dropEntry(entry);
    visit(place.slice(1), row!, timeMs, place[0] as number);
    return true;
  }

  /** Visits the rows of the file without caching them. Only before the store's first change. */
  scan(visit: QueueVisitor): void {
    for (const [keyBytes, value] of this.committed.entries(ALL_ROWS)) {
      const place = this.placeOf(keyBytes);
      const { row, timeMs } = this.decode(value);
      visit(place.slice(1), row, timeMs, place[0] as number);
    }
  }

  override settle(): void {
    super.settle();
    this.forgetEmptyEntries();
  }

  override evictUnit(entry: Entry): void {
    const place = entry.key;
    if (comparePlaces(place, this.coldFrom) < 0 || !this.hasColdRows()) this.coldFrom = place;
    this.coldUpToMs = Math.max(this.coldUpToMs, place[0] as number);
    super.evictUnit(entry);
    this.forgetEmptyEntries();
  }

  protected writeEntryKey({ key: place }: Entry, out: ByteWriter): void {
    writeRowKey(place[0] as number, place.slice(1), this.keyTypes, out);
    out.byte(NO_GROUP);
  }

  private hasColdRows(): boolean {
    return this.coldUpToMs >= 0;
  }

  /** By due time alone, as it may say yes too often. */
  private isCold(place: Place): boolean {
    const dueMs = place[0] as number;
    return dueMs <= this.coldUpToMs && dueMs >= (this.coldFrom[0] as number);
  }

  /** No row that is due by `upToMs` comes before the result. */
  private firstCached(upToMs: number): Entry | undefined {
    for (;;) {
      const entry = this.order.peek();
      if (entry?.row === null) this.unscheduleFirst(entry);
      else if (!this.hasColdRows() || (this.coldFrom[0] as number) > upToMs) return entry;
      else if (entry !== undefined && comparePlaces(entry.key, this.coldFrom) < 0) return entry;
      else this.loadPage();
    }
  }

  /** A cached entry is newer than the file's, even one that says the row is gone. */
  private loadPage(): void {
    const low = rowKey(this.coldFrom[0] as number, this.coldFrom.slice(1), this.keyTypes);
    let count = 0;
    for (const [keyBytes, value] of this.committed.entries({ low, high: ALL_ROWS.high })) {
      const place = (this.coldFrom = this.placeOf(keyBytes));
      if ((place[0] as number) > this.coldUpToMs) break;
      if (count++ === LOADED_ROWS) return;
      if (this.cached(this.pane, place) === undefined) this.schedule(this.addEntry(this.pane, place, value));
    }
    this.coldUpToMs = -1;
  }

  private placeOf(keyBytes: Buffer): Place {
    const parts = readRowKey(keyBytes);
    return placeAt(parts.number(), parts.key(this.keyTypes));
  }

  private decode(value: Buffer): TimedRow {
    const { row, timeMs } = readTimedRow(value);
    return { row: this.upgraded(row), timeMs };
  }

  private schedule(entry: Entry): void {
    if (entry.held) return;
    entry.held = true;
    this.order.push(entry);
  }

  private unscheduleFirst(entry: Entry): void {
    entry.held = false;
    this.order.pop();
  }

  private forgetEmptyEntries(): void {
    if (this.order.size > 2 * this.pane.entries.size)
      this.order.retain((entry) => (entry.held = entry.row !== null));
  }
}
