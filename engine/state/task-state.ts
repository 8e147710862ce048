import type { Key, Value } from '../types/value.js';

/**
 * Receives one changed entry as a changelog record: `bytes[0, keyEnd)` is its key and
 * `bytes[keyEnd, valueEnd)` its value. `valueEnd` is -1 for a deletion. The bytes are only lent.
 */
export type ChangeVisitor = (store: string, bytes: Buffer, keyEnd: number, valueEnd: number) => void;

/**
 * A task's stores as the runtime sees them: write-back caches over one SQLite file, which only ever
 * holds committed state. A commit is `collectChanges`, the log's transaction, then `persist`, with no
 * record processed in between. If the transaction fails, the task closes its state and opens it again.
 */
export interface TaskStateControl {
  /** Estimated heap use of all cached entries, and of those changed since the last commit. */
  readonly cachedBytes: number;
  readonly dirtyBytes: number;
  /** The same estimate for the entries that had to be read from the file. Its reader resets it. */
  missedBytes: number;
  readonly isTemporary: boolean;

  collectChanges(visit: ChangeVisitor): void;
  /** Writes what was collected or restored, with each store's next changelog offset, in one transaction. */
  persist(changelogOffsets: ReadonlyMap<string, number>): void;
  /** Makes all that was persisted survive a power cut. Only then may a changelog be trimmed. */
  sync(): void;

  /** The first changelog record that the file lacks. */
  changelogOffset(store: string): number;
  /** Takes a changelog record for the next `persist`. Only before any operator has opened its stores. */
  restore(store: string, key: Buffer, value: Buffer | null): void;
  /** While restoring: has the next `persist` delete the segments before this one. */
  expire(store: string, firstSegment: number): void;

  /** Drops unchanged entries, least recently used first, until at most this much is cached. */
  evictTo(cachedBytes: number): void;
  close(): void;
}

/** A `temporary` state spills to a file that vanishes with it. A `memory` one is found by name, in its own thread. */
export type StateLocation = Readonly<
  { kind: 'file'; path: string } | { kind: 'memory'; name: string } | { kind: 'temporary' }
>;

/** Narrows a read. Bounds are inclusive, and a reader may return more than was asked for. */
export interface StoreSelection {
  readonly keys?: readonly Key[];
  readonly firstColumn?: Readonly<{ low?: Value; high?: Value }>;
  readonly windowStart?: Readonly<{ min?: number; max?: number }>;
  /** For a versioned table: the rows as they were at this time. */
  readonly asOfMs?: number | undefined;
}
