import type { Key, Row } from '../types/value.js';
import type { StoreOptions } from './cached-store.js';
import type { KeyValueStore } from './key-value-store.js';
import type { ListStore } from './list-store.js';
import type { QueueStore, QueueVisitor } from './queue-store.js';
import type { TaskState } from './task-stores.js';

/** A stored format: a key's row from a time on, or null while the key is deleted. */
export type Version = [fromMs: number, row: Row | null];

export type VersionStoreNames = Readonly<Record<'current' | 'history' | 'deletions', string>>;

export interface VersionedStoreOptions extends StoreOptions {
  readonly retentionMs: number;
}

/** No two versions of a key end at the same time, so their list needs no tags. */
const TAG = 0;

/**
 * Each key's versions. The current one is kept apart, and never expires. Earlier ones are listed by their
 * end, so they expire by segment, and an update in order only appends. A current deletion is kept until
 * no older update can come, and then the key is forgotten.
 */
export class VersionedStore {
  private readonly current: KeyValueStore;
  private readonly history: ListStore;
  private readonly deletions: QueueStore;

  constructor(state: TaskState, names: VersionStoreNames, options: VersionedStoreOptions) {
    const { keyTypes, retentionMs } = options;
    const upgrade = (stored: Row): Version => {
      const [fromMs, row] = stored as Version;
      return [fromMs, row && (options.upgrade?.(row) ?? row)];
    };
    this.current = state.keyValueStore(names.current, { keyTypes, upgrade });
    this.history = state.listStore(names.history, { keyTypes, upgrade, retentionMs });
    this.deletions = state.queueStore(names.deletions, { keyTypes });
  }

  /** The first time for which all versions are known. */
  get oldestMs(): number {
    return this.history.oldestMs;
  }

  latest(key: Key): Version | undefined {
    return this.current.get(key)?.row as Version | undefined;
  }

  /** The key's row at a time, if it had one. Before `oldestMs`, only the current version counts. */
  rowAt(key: Key, timeMs: number): Row | null {
    const latest = this.latest(key);
    if (latest === undefined) return null;
    if (latest[0] <= timeMs) return latest[1];
    if (timeMs < this.oldestMs) return null;
    const list = this.history.find(key, timeMs + 1);
    const version = list?.items[list.indexFrom(timeMs + 1)]?.row as Version | undefined;
    return version !== undefined && version[0] <= timeMs ? version[1] : null;
  }

  /** Adds a version from `oldestMs` on, in place of any with the same time. Returns whether it is now current. */
  put(key: Key, row: Row | null, timeMs: number): boolean {
    const { current, history, deletions } = this;
    history.advance(timeMs);
    deletions.drain(this.oldestMs - 1, this.forgetDeletion);

    const version: Version = [timeMs, row];
    const entry = current.entry(key);
    const latest = entry.row as Version | null;
    if (latest !== null && timeMs < latest[0]) {
      this.putEarlier(key, version, latest[0]);
      return false;
    }
    if (latest !== null && timeMs > latest[0]) history.insert(history.open(key, timeMs), timeMs, TAG, latest);
    current.update(entry, version, timeMs);
    if (row === null) deletions.put(timeMs, key, [], timeMs);
    return true;
  }

  private putEarlier(key: Key, version: Version, latestMs: number): void {
    const { history } = this;
    const [timeMs] = version;
    const list = history.open(key, timeMs);
    const next = list.items[list.indexFrom(timeMs + 1)];
    const nextFromMs = next === undefined ? latestMs : (next.row as Version)[0];
    if (next === undefined || nextFromMs > timeMs) {
      history.insert(list, nextFromMs, TAG, version);
      return;
    }
    // The version that held at this time now ends here, and the new one takes over the rest of its span.
    if (nextFromMs < timeMs) history.insert(list, timeMs, TAG, next.row);
    next.row = version;
    history.update(list, next, next.timeMs, TAG);
  }

  private readonly forgetDeletion: QueueVisitor = (key, _row, timeMs) => {
    const latest = this.latest(key);
    if (latest?.[0] === timeMs && latest[1] === null) this.current.put(key, null, timeMs);
  };
}
