import type { ByteWriter } from '../types/byte-writer.js';
import type { SqlType } from '../types/sql-type.js';
import type { Key } from '../types/value.js';
import type { CacheLedger, StoreOptions } from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import { ALL_ROWS, groupLength, groupRange, readRowKey, writeRowKey, type TimedRow } from './entry-format.js';
import { writeColumn } from './key-codec.js';
import { compareKeys } from './key-order.js';
import { KeyTable } from './key-table.js';
import { RowStore, type Entry, type Pane } from './row-store.js';

export interface GroupStoreOptions extends StoreOptions {
  /** How many of a key's first columns name its group. */
  readonly groupWidth: number;
}

const GROUP_BYTES = 128;
const NO_ENTRIES: readonly Entry[] = [];

/** The cached entries of one group. It lasts as long as any of them. */
class Group {
  sorted = true;
  /** How many of `entries` have left the cache. */
  dropped = 0;

  constructor(
    readonly key: Key,
    public entries: Entry[],
    /** Whether every row that the file has for the group is cached. */
    public complete: boolean,
  ) {}

  touch(): number {
    return this.dropped;
  }

  sweep(): void {
    this.entries = this.entries.filter((entry) => entry.isCached);
    this.dropped = 0;
  }
}

/**
 * A key-value store that also lists the rows whose keys start alike. Each row is an entry of its own, so
 * changing one neither reads nor writes the rest of its group.
 */
export class GroupStore extends RowStore {
  private readonly pane: Pane;
  private readonly groups: KeyTable<Group>;
  private readonly groupTypes: readonly SqlType[];

  constructor(committed: CommittedStore, ledger: CacheLedger, options: GroupStoreOptions) {
    super(committed, ledger, options);
    this.groups = new KeyTable(options.groupWidth);
    this.groupTypes = options.keyTypes.slice(0, options.groupWidth);
    this.pane = this.addPane(0, committed.isSmall());
    if (!this.pane.complete) return;
    for (const [key, value] of committed.entries(ALL_ROWS)) {
      this.add(readRowKey(key).key(options.keyTypes), value);
    }
  }

  /** The result changes with the key's next update. */
  get(key: Key): TimedRow | undefined {
    const entry = this.pane.complete ? this.cached(this.pane, key) : this.entry(key);
    return entry === undefined || entry.row === null ? undefined : (entry as TimedRow);
  }

  /** The key's entry, to read and then `update`. */
  entry(key: Key): Entry {
    return this.cached(this.pane, key) ?? this.add(key, this.read(key));
  }

  /** A group's entries in key order, valid until the store gains one. Some may have no row. */
  entriesOf(groupKey: Key): readonly Entry[] {
    let group = this.groups.get(groupKey);
    if (group === undefined && this.pane.complete) return NO_ENTRIES;
    if (!group?.complete) group = this.load(groupKey);
    if (group.dropped > 0) group.sweep();
    if (!group.sorted) group.entries.sort((a, b) => compareKeys(a.key, b.key));
    group.sorted = true;
    const { epoch } = this.ledger;
    for (const entry of group.entries) entry.usedAt = epoch;
    return group.entries;
  }

  protected writeEntryKey({ key }: Entry, out: ByteWriter): void {
    const { keyTypes } = this.options;
    writeRowKey(null, key, this.groupTypes, out);
    const groupEnd = out.length;
    for (let index = this.groupTypes.length; index < keyTypes.length; index++)
      writeColumn(key[index]!, keyTypes[index]!, out);
    out.byte(groupLength(groupEnd));
  }

  override evictUnit(entry: Entry): void {
    if (entry.stored) this.groups.get(entry.key)!.complete = false;
    super.evictUnit(entry);
  }

  protected override dropEntry(entry: Entry): void {
    super.dropEntry(entry);
    const group = this.groups.get(entry.key)!;
    if (++group.dropped * 2 >= group.entries.length) group.sweep();
    if (group.entries.length > 0) return;
    this.groups.delete(group);
    this.ledger.cachedBytes -= GROUP_BYTES;
  }

  private add(key: Key, value: Buffer | undefined): Entry {
    const entry = this.addEntry(this.pane, key, value);
    const group = this.groups.get(key);
    if (group === undefined) {
      this.groups.add(new Group(key, [entry], this.pane.complete));
      this.ledger.cachedBytes += GROUP_BYTES;
    } else {
      group.entries.push(entry);
      group.sorted = false;
    }
    return entry;
  }

  private read(key: Key): Buffer | undefined {
    if (this.pane.complete || this.groups.get(key)?.complete) return undefined;
    return this.committed.get(null, key, this.options.keyTypes);
  }

  /** A cached entry is newer than the file's, even one that says the row is gone. */
  private load(groupKey: Key): Group {
    const { keyTypes } = this.options;
    for (const [keyBytes, value] of this.committed.entries(groupRange(null, groupKey, this.groupTypes))) {
      const key = readRowKey(keyBytes).key(keyTypes);
      if (this.cached(this.pane, key) === undefined) this.add(key, value);
    }
    // An entry without a row keeps an empty group cached, as a join may ask for it again and again.
    if (this.groups.get(groupKey) === undefined) {
      this.add(
        keyTypes.map((_, index) => groupKey[index] ?? null),
        undefined,
      );
    }
    const group = this.groups.get(groupKey)!;
    group.complete = true;
    return group;
  }
}
