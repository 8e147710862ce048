import type { ByteWriter } from '../types/byte-writer.js';
import type { Key, Row } from '../types/value.js';
import { CachedStore, putRow, type Cached, type ChangeSink } from './cached-store.js';
import { readTimedRow } from './entry-format.js';
import { NOT_QUEUED } from './eviction-queue.js';
import { heapBytes } from './heap-size.js';
import { KeyTable } from './key-table.js';

/** An entry object, its boxed timestamp and its share of a table. */
const ENTRY_BYTES = 160;
const PANE_BYTES = 320;
const PREFETCHED_WINDOWS = 8;

/** The cached entries that share a window start or a due time. A key-value store has just one. */
export class Pane {
  constructor(
    readonly entries: KeyTable<Entry>,
    readonly timeMs: number,
    /** Whether every row that the file has for this pane is cached, so that a miss needs no read. */
    public complete: boolean,
  ) {}
}

/** One key's row. It stays valid until the next commit has ended. */
export class Entry implements Cached {
  bytes = 0;
  usedAt = 0;
  queuedAt = NOT_QUEUED;
  dirty = false;
  unsaved = false;
  /** Whether the file may have a row for the key, which a deletion must then remove. */
  stored = false;
  /** Null if the key has no row. */
  row: Row | null = null;
  timeMs = -1;
  /** For the operator: it has held back a change of this entry, to emit before the next commit. */
  held = false;
  /** The entry that always follows this one, such as its key's next window, if that was ever asked for. */
  next: Entry | null = null;

  constructor(
    readonly pane: Pane,
    readonly key: Key,
  ) {}

  get isCached(): boolean {
    return this.bytes > 0;
  }

  touch(windows = PREFETCHED_WINDOWS): number {
    const { row, next } = this;
    const own = (this.timeMs > 0 ? 1 : 0) + (row !== null && row[0] === null ? 1 : 0);
    return next === null || windows === 1 ? own : own + next.touch(windows - 1);
  }
}

/** The stores that hold one row per key and pane. */
export abstract class RowStore extends CachedStore<Entry> {
  protected readonly panes = new Map<number, Pane>();

  /** Sets an entry's row, or deletes it. Call it again after changing a row in place. */
  update(entry: Entry, row: Row | null, timeMs: number): void {
    entry.timeMs = timeMs;
    if (entry.row !== row) {
      entry.row = row;
      this.measure(entry);
    }
    this.markDirty(entry);
  }

  protected abstract writeEntryKey(entry: Entry, out: ByteWriter): void;

  protected addPane(timeMs: number, complete: boolean): Pane {
    const pane = new Pane(new KeyTable(this.options.keyTypes.length), timeMs, complete);
    this.panes.set(timeMs, pane);
    this.ledger.cachedBytes += PANE_BYTES;
    return pane;
  }

  /** Forgets a pane, along with any changes to it that were not saved. */
  protected dropPane(pane: Pane): void {
    for (const entry of pane.entries.values()) this.forget(entry);
    pane.entries.clear();
    this.panes.delete(pane.timeMs);
    this.ledger.cachedBytes -= PANE_BYTES;
  }

  protected cached(pane: Pane, key: Key): Entry | undefined {
    const entry = pane.entries.get(key);
    if (entry !== undefined) entry.usedAt = this.ledger.epoch;
    return entry;
  }

  /** Caches a key with the value that the file has for it, if any. */
  protected addEntry(pane: Pane, key: Key, value: Buffer | undefined): Entry {
    const entry = new Entry(pane, key);
    entry.usedAt = this.ledger.epoch;
    if (value !== undefined) {
      const { row, timeMs } = readTimedRow(value);
      entry.row = this.upgraded(row);
      entry.timeMs = timeMs;
      entry.stored = true;
    }
    pane.entries.add(entry);
    this.measure(entry);
    return entry;
  }

  protected dropEntry(entry: Entry): void {
    entry.pane.entries.delete(entry);
    this.forget(entry);
  }

  protected *units(): Generator<Entry> {
    for (const pane of this.panes.values()) yield* pane.entries.values();
  }

  protected write(entry: Entry, sink: ChangeSink): void {
    if (entry.row === null && !entry.stored) return;
    this.writeEntryKey(entry, sink.out);
    if (entry.row === null) sink.delete();
    else putRow(entry.row, entry.timeMs, sink);
    entry.stored = entry.row !== null;
    this.measure(entry);
  }

  protected review(entry: Entry): void {
    if (!entry.isCached) return;
    if (entry.row === null && !entry.stored) this.dropEntry(entry);
    else if (entry.unsaved) this.measure(entry);
  }

  evictUnit(entry: Entry): void {
    if (entry.stored) entry.pane.complete = false;
    this.dropEntry(entry);
  }

  /** An earlier entry may still point to the entry, so it must not keep anything alive. */
  private forget(entry: Entry): void {
    entry.unsaved = false;
    entry.row = null;
    entry.next = null;
    this.resize(entry, 0);
  }

  private measure(entry: Entry): void {
    this.resize(entry, ENTRY_BYTES + heapBytes(entry.key) + heapBytes(entry.row));
  }
}
