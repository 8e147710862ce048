import type { ByteWriter } from '../types/byte-writer.js';
import type { Key } from '../types/value.js';
import type { CacheLedger, StoreOptions } from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import { NO_GROUP, writeRowKey } from './entry-format.js';
import { writeInteger } from './key-codec.js';
import { RowStore, type Entry } from './row-store.js';

export interface WindowStoreOptions extends StoreOptions {
  readonly sizeMs: number;
  readonly retentionMs: number;
}

/**
 * Short segments keep a commit's writes together in the file, and long ones make a key's windows quick
 * to find. So a segment spans one window size, unless that would give more segments than this.
 */
const MAX_SEGMENTS = 1024;

/** The first window start that has not expired. */
export function oldestWindowStart(clockMs: number, retentionMs: number): number {
  return clockMs - retentionMs + 1;
}

/** One row per key and window start, kept until the clock reaches the start plus the retention. */
export class WindowStore extends RowStore {
  private readonly retentionMs: number;
  /** The file may have rows that are not cached for starts up to this one. Newer windows need no reads. */
  private coldUpToMs: number;

  constructor(committed: CommittedStore, ledger: CacheLedger, options: WindowStoreOptions) {
    super(
      committed,
      ledger,
      options,
      Math.max(options.sizeMs, Math.ceil(options.retentionMs / MAX_SEGMENTS)),
    );
    this.retentionMs = options.retentionMs;
    this.coldUpToMs = this.clockMs;
  }

  /** An entry to read and then `update`. The window must have started, by the clock, and not expired. */
  entry(key: Key, startMs: number): Entry {
    const pane = this.panes.get(startMs) ?? this.addPane(startMs, startMs > this.coldUpToMs);
    return (
      this.cached(pane, key) ?? this.addEntry(pane, key, pane.complete ? undefined : this.read(key, startMs))
    );
  }

  /** Like `entry`, for the window that always follows another of the same key. It saves most look-ups. */
  entryAfter(previous: Entry, startMs: number): Entry {
    const { next } = previous;
    if (next === null || !next.isCached) return (previous.next = this.entry(previous.key, startMs));
    next.usedAt = this.ledger.epoch;
    return next;
  }

  /** Makes the look-ups of some keys that follow faster, in a window and those after it. */
  prefetch(keys: readonly (Key | null)[], count: number, startMs: number): void {
    this.panes.get(startMs)?.entries.prefetch(keys, count);
  }

  override evictUnit(entry: Entry): void {
    super.evictUnit(entry);
    if (entry.pane.entries.size > 0) return;
    this.coldUpToMs = Math.max(this.coldUpToMs, entry.pane.timeMs);
    this.dropPane(entry.pane);
  }

  protected writeEntryKey({ key, pane }: Entry, out: ByteWriter): void {
    writeRowKey(this.segmentOf(pane.timeMs), key, this.options.keyTypes, out);
    writeInteger(pane.timeMs, out);
    out.byte(NO_GROUP);
  }

  private read(key: Key, startMs: number): Buffer | undefined {
    return this.committed.get(this.segmentOf(startMs), key, this.options.keyTypes, startMs);
  }

  protected override get firstLiveSegment(): number {
    return this.segmentOf(oldestWindowStart(this.clockMs, this.retentionMs));
  }

  protected override dropSegmentsBefore(firstSegment: number): void {
    for (const pane of this.panes.values()) {
      if (this.segmentOf(pane.timeMs) < firstSegment) this.dropPane(pane);
    }
  }
}
