import type { ByteWriter } from '../types/byte-writer.js';
import type { Key, Row, Value } from '../types/value.js';
import type { CacheLedger, StoreOptions } from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import {
  ALL_ROWS,
  firstColumnRange,
  NO_GROUP,
  readRowKey,
  readTimedRow,
  writeRowKey,
  type TimedRow,
} from './entry-format.js';
import { compareKeys } from './key-order.js';
import { RowStore, type Entry, type Pane } from './row-store.js';

/** One row per key, kept until it is deleted. */
export class KeyValueStore extends RowStore {
  private readonly pane: Pane;

  constructor(committed: CommittedStore, ledger: CacheLedger, options: StoreOptions) {
    super(committed, ledger, options);
    this.pane = this.addPane(0, committed.isSmall());
    if (!this.pane.complete) return;
    for (const [key, value] of committed.entries(ALL_ROWS)) {
      this.addEntry(this.pane, readRowKey(key).key(options.keyTypes), value);
    }
  }

  /** The result changes with the key's next update. */
  get(key: Key): TimedRow | undefined {
    // A miss that took a read is cached too, as a join may ask for an absent key again and again.
    const entry = this.pane.complete ? this.cached(this.pane, key) : this.entry(key);
    return entry === undefined || entry.row === null ? undefined : (entry as TimedRow);
  }

  /** The key's entry, to read and then `update`. */
  entry(key: Key): Entry {
    return this.cached(this.pane, key) ?? this.addEntry(this.pane, key, this.read(key));
  }

  /** Sets or deletes a row without reading the one it replaces. */
  put(key: Key, row: Row | null, timeMs: number): void {
    let entry = this.cached(this.pane, key);
    if (entry === undefined) {
      entry = this.addEntry(this.pane, key, undefined);
      entry.stored = !this.pane.complete;
    }
    this.update(entry, row, timeMs);
  }

  /** The rows whose first key column is within inclusive bounds, in key order. They may change meanwhile. */
  *inOrder(bounds: Readonly<{ low?: Value; high?: Value }>): Generator<readonly [Key, Row]> {
    const { low, high } = bounds;
    const { keyTypes } = this.options;
    const isWithin = ({ key: [first = null] }: Entry): boolean =>
      (low === undefined || compareKeys([first], [low]) >= 0) &&
      (high === undefined || compareKeys([first], [high]) <= 0);
    const cached = this.pane.entries.values().filter(isWithin);
    cached.sort((a, b) => compareKeys(a.key, b.key));
    let next = 0;
    function* cachedUpTo(last?: Key): Generator<readonly [Key, Row]> {
      while (next < cached.length && (last === undefined || compareKeys(cached[next]!.key, last) <= 0)) {
        const { key, row } = cached[next++]!;
        if (row !== null) yield [key, row];
      }
    }
    const stored = this.pane.complete ? [] : this.committed.entries(firstColumnRange(null, bounds, keyTypes));
    for (const [keyBytes, value] of stored) {
      const key = readRowKey(keyBytes).key(keyTypes);
      yield* cachedUpTo(key);
      // The cache is newer than the file, and may have gained the key since it was listed.
      const entry = this.cached(this.pane, key);
      if (entry === undefined) yield [key, this.upgraded(readTimedRow(value).row)];
      else if (entry !== cached[next - 1] && entry.row !== null) yield [key, entry.row];
    }
    yield* cachedUpTo();
  }

  /** Makes the look-ups of some keys that follow faster. */
  prefetch(keys: readonly (Key | null)[], count: number): void {
    this.pane.entries.prefetch(keys, count);
  }

  protected writeEntryKey(entry: Entry, out: ByteWriter): void {
    writeRowKey(null, entry.key, this.options.keyTypes, out);
    out.byte(NO_GROUP);
  }

  private read(key: Key): Buffer | undefined {
    return this.pane.complete ? undefined : this.committed.get(null, key, this.options.keyTypes);
  }
}
