import type { Key, Row } from '../types/value.js';
import {
  CachedStore,
  putRow,
  type Cached,
  type CacheLedger,
  type ChangeSink,
  type StoreOptions,
} from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import {
  groupLength,
  groupRange,
  readRowKey,
  readTimedRow,
  writeRowKey,
  type TimedRow,
} from './entry-format.js';
import { NOT_QUEUED } from './eviction-queue.js';
import { heapBytes } from './heap-size.js';
import { writeInteger } from './key-codec.js';
import { KeyTable } from './key-table.js';
import { indexFrom, NO_ROWS, type RowBuffer } from './row-buffer.js';

export interface ListStoreOptions extends StoreOptions {
  readonly retentionMs: number;
}

/** Reading a key takes one probe per segment, so there are few. */
const SEGMENTS = 4;
const LIST_BYTES = 320;
const ITEM_BYTES = 128;

/** One row of a list. Its time and tag identify it, and change only through the store. */
export class ListItem {
  bytes = 0;
  stored = false;
  unsaved = false;
  /** For the operator: a change of this item that it has held back, to emit before the next commit. */
  held: object | null = null;

  constructor(
    public timeMs: number,
    public tag: number,
    public row: Row,
  ) {}
}

/** One key's rows from `loadedFromMs` on, by time and then tag. It stays valid until the next commit has ended. */
export class TimeList implements Cached {
  bytes = 0;
  usedAt = 0;
  queuedAt = NOT_QUEUED;
  dirty = false;
  unsaved = false;
  items: ListItem[] = [];
  /** No item before this time has unsaved changes. */
  changedFromMs = Infinity;
  /** The time and the tag, in turn, of each stored row that has to be deleted. */
  removed: number[] | null = null;

  constructor(
    readonly key: Key,
    public loadedFromMs: number,
  ) {}

  touch(): number {
    const { items } = this;
    if (items.length === 0) return 0;
    const { timeMs, tag, row } = items[items.length - 1]!;
    return (timeMs > tag ? 1 : 0) + (row[0] === null ? 1 : 0);
  }

  /** The place of the first item at or after a time. */
  indexFrom(timeMs: number): number {
    return indexFrom(this.items, timeMs);
  }
}

export function listSegmentMs({ retentionMs }: ListStoreOptions): number {
  return Math.max(1, Math.ceil(retentionMs / SEGMENTS));
}

/** The first time that has not expired. */
export function oldestItemTime(clockMs: number, retentionMs: number): number {
  return Math.max(0, clockMs - retentionMs);
}

/**
 * Per key, rows in order of time, kept until the clock has passed their time plus the retention. Each
 * is an entry of its own, so a long list is never written whole, and is read only as far back as needed.
 * Expired rows linger for a while: callers look from `oldestMs` on.
 */
export class ListStore extends CachedStore<TimeList> implements RowBuffer {
  private readonly lists: KeyTable<TimeList>;
  private readonly retentionMs: number;
  /** The file may have rows that are not cached for times up to this one. Newer times need no reads. */
  private coldUpToMs: number;

  constructor(committed: CommittedStore, ledger: CacheLedger, options: ListStoreOptions) {
    super(committed, ledger, options, listSegmentMs(options));
    this.lists = new KeyTable(options.keyTypes.length);
    this.retentionMs = options.retentionMs;
    this.coldUpToMs = this.clockMs;
  }

  get oldestMs(): number {
    return oldestItemTime(this.clockMs, this.retentionMs);
  }

  /** A key's list, with every live row from a time on. Undefined when it is known to have none. */
  find(key: Key, fromMs: number): TimeList | undefined {
    const list = this.lists.get(key);
    if (list !== undefined) return this.use(list, fromMs);
    return Math.max(fromMs, this.oldestMs) > this.coldUpToMs ? undefined : this.open(key, fromMs);
  }

  rowsFrom(key: Key, fromMs: number): readonly TimedRow[] {
    return this.find(key, fromMs)?.items ?? NO_ROWS;
  }

  append(key: Key, row: Row, timeMs: number): void {
    this.insert(this.open(key, timeMs), timeMs, this.nextSequence(), row);
  }

  /** A key's list, ready for changes from a time on. */
  open(key: Key, fromMs: number): TimeList {
    let list = this.lists.get(key);
    if (list === undefined) {
      list = new TimeList(key, this.coldUpToMs + 1);
      this.lists.add(list);
      this.resize(list, LIST_BYTES + heapBytes(key));
    }
    return this.use(list, fromMs);
  }

  /** Adds a row at a time from `oldestMs` to the clock, with a tag that no row of that time has. */
  insert(list: TimeList, timeMs: number, tag: number, row: Row): ListItem {
    const item = new ListItem(timeMs, tag, row);
    const { items } = list;
    const last = items.length === 0 ? undefined : items[items.length - 1]!;
    // The first push onto an empty array would reserve 17 slots, and most lists stay short.
    if (last === undefined) list.items = [item];
    else if (last.timeMs < timeMs || (last.timeMs === timeMs && last.tag < tag)) items.push(item);
    else {
      let index = list.indexFrom(timeMs + 1);
      while (index > 0 && items[index - 1]!.timeMs === timeMs && items[index - 1]!.tag > tag) index--;
      items.splice(index, 0, item);
    }
    this.markChanged(list, item);
    this.measure(list, item);
    return item;
  }

  /** Records a change to an item's row, and gives it a time and a tag that keep its place in the list. */
  update(list: TimeList, item: ListItem, timeMs: number, tag: number): void {
    if (timeMs !== item.timeMs || tag !== item.tag) this.retire(list, item);
    item.timeMs = timeMs;
    item.tag = tag;
    this.markChanged(list, item);
  }

  remove(list: TimeList, index: number, count: number): void {
    this.markDirty(list);
    for (const item of list.items.splice(index, count)) {
      this.retire(list, item);
      this.resize(list, list.bytes - item.bytes);
    }
  }

  /** Makes the look-ups of some keys that follow faster. */
  prefetch(keys: readonly (Key | null)[], count: number): void {
    this.lists.prefetch(keys, count);
  }

  protected units(): Iterable<TimeList> {
    return this.lists.values();
  }

  protected write(list: TimeList, sink: ChangeSink): void {
    const { items, removed } = list;
    for (let index = 0; removed !== null && index < removed.length; index += 2) {
      this.writeItemKey(list.key, removed[index]!, removed[index + 1]!, sink);
      sink.delete();
    }
    for (let index = list.indexFrom(list.changedFromMs); index < items.length; index++) {
      const item = items[index]!;
      if (!item.unsaved) continue;
      this.writeItemKey(list.key, item.timeMs, item.tag, sink);
      putRow(item.row, item.timeMs, sink);
      item.stored = true;
      item.unsaved = false;
      this.measure(list, item);
    }
    list.removed = null;
    list.changedFromMs = Infinity;
  }

  protected review(list: TimeList): void {
    const last = list.items.at(-1);
    // A temporary state may not write for a long time, and it is the newest row that tends to grow.
    if (last?.unsaved) this.measure(list, last);
    if (last !== undefined || list.removed !== null || list.dirty) return;
    this.lists.delete(list);
    this.resize(list, 0);
  }

  evictUnit(list: TimeList): void {
    this.coldUpToMs = Math.max(this.coldUpToMs, list.items.at(-1)?.timeMs ?? -1);
    this.lists.delete(list);
    this.resize(list, 0);
  }

  private use(list: TimeList, fromMs: number): TimeList {
    list.usedAt = this.ledger.epoch;
    if (fromMs < list.loadedFromMs && this.oldestMs < list.loadedFromMs) {
      this.load(list, Math.max(fromMs, this.oldestMs));
    }
    return list;
  }

  private load(list: TimeList, fromMs: number): void {
    const { keyTypes } = this.options;
    const toMs = list.loadedFromMs - 1;
    const older: ListItem[] = [];
    for (let segment = this.segmentOf(fromMs); segment <= this.segmentOf(toMs); segment++) {
      if (!this.committed.mayHaveGroup(segment, list.key, keyTypes)) continue;
      const range = groupRange(segment, list.key, keyTypes, { fromMs, toMs });
      for (const [keyBytes, value] of this.committed.entries(range)) {
        const parts = readRowKey(keyBytes);
        parts.number();
        parts.key(keyTypes);
        const item = new ListItem(parts.number(), parts.number(), this.upgraded(readTimedRow(value).row));
        item.stored = true;
        this.measure(list, item);
        older.push(item);
      }
    }
    if (older.length > 0) list.items = older.concat(list.items);
    list.loadedFromMs = fromMs;
  }

  private markChanged(list: TimeList, item: ListItem): void {
    item.unsaved = true;
    if (item.timeMs < list.changedFromMs) list.changedFromMs = item.timeMs;
    this.markDirty(list);
  }

  private retire(list: TimeList, item: ListItem): void {
    if (item.stored) (list.removed ??= []).push(item.timeMs, item.tag);
    item.stored = false;
  }

  private measure(list: TimeList, item: ListItem): void {
    const bytes = ITEM_BYTES + heapBytes(item.row);
    this.resize(list, list.bytes + bytes - item.bytes);
    item.bytes = bytes;
  }

  protected override get firstLiveSegment(): number {
    return this.segmentOf(this.oldestMs);
  }

  protected override dropSegmentsBefore(firstSegment: number): void {
    for (const list of this.lists.values()) {
      const count = list.indexFrom(firstSegment * this.header.segmentMs);
      if (count === 0 && list.items.length > 0) continue;
      for (const item of list.items.splice(0, count)) this.resize(list, list.bytes - item.bytes);
      this.review(list);
    }
  }

  private writeItemKey(key: Key, timeMs: number, tag: number, { out }: ChangeSink): void {
    writeRowKey(this.segmentOf(timeMs), key, this.options.keyTypes, out);
    const groupEnd = out.length;
    writeInteger(timeMs, out);
    writeInteger(tag, out);
    out.byte(groupLength(groupEnd));
  }
}
