import type { Step } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import { hashKey } from '../state/key-hash.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import type { QueueStore, QueueVisitor } from '../state/queue-store.js';
import type { Entry } from '../state/row-store.js';
import type { SqlType } from '../types/sql-type.js';
import type { Key } from '../types/value.js';
import { NO_COLUMNS } from './shapes.js';

const CHECKPOINTS_PER_TTL = 16;

export interface ExpiryOptions {
  readonly ttlMs: number;
  readonly rows: Pick<KeyValueStore, 'get' | 'entry' | 'update'>;
  readonly keyTypes: readonly SqlType[];
  /** Gets each entry just before its row is deleted, in order of timestamp and then key. */
  readonly onExpiry: (entry: Entry, dueMs: number) => void;
}

/**
 * Deletes the rows of a store once time reaches their timestamp plus the TTL.
 *
 * A queue holds a reminder for every row, at or before its timestamp. An update that moves a row forward
 * leaves the reminder alone, and a reminder that comes too early is put back, so a busy key costs the queue
 * about one write per TTL.
 */
export class Expiry {
  private readonly reminders: QueueStore;
  private readonly checkpointGapMs: number;

  constructor(
    step: Step,
    state: TaskState,
    private readonly options: ExpiryOptions,
  ) {
    const { keyTypes, ttlMs } = options;
    this.reminders = state.queueStore(storeName(step, 'expiry'), { keyTypes });
    this.checkpointGapMs = Math.ceil(ttlMs / CHECKPOINTS_PER_TTL);
  }

  /** Moves time on, and deletes what is due. Call it before taking the record that has this time. */
  advance(timeMs: number): void {
    if (timeMs <= this.reminders.clockMs) return;
    this.reminders.advance(timeMs);
    this.deleteDue();
  }

  idle(elapsedMs: number): void {
    if (this.reminders.clockMs >= 0) this.advance(this.reminders.clockMs + elapsedMs);
  }

  /** Whether a row with this timestamp would expire at once. */
  isDue(timeMs: number): boolean {
    return timeMs + this.options.ttlMs <= this.reminders.clockMs;
  }

  /** Call it once a row that is new, or older than the one it replaced, is stored and emitted. It may be due at once. */
  watch(key: Key, timeMs: number): void {
    this.remind(key, this.checkpointBefore(key, timeMs));
    this.deleteDue();
  }

  private deleteDue(): void {
    this.reminders.drain(this.reminders.clockMs - this.options.ttlMs, this.check);
  }

  private readonly check: QueueVisitor = (key, _row, reminderMs) => {
    const { rows, ttlMs, onExpiry } = this.options;
    if (rows.get(key) === undefined) return;
    const entry = rows.entry(key);
    if (entry.timeMs > reminderMs) {
      const checkpointMs = this.checkpointBefore(key, entry.timeMs);
      return this.remind(key, checkpointMs > reminderMs ? checkpointMs : entry.timeMs);
    }
    onExpiry(entry, entry.timeMs + ttlMs);
    rows.update(entry, null, entry.timeMs);
  };

  private remind(key: Key, atMs: number): void {
    this.reminders.put(atMs, key, NO_COLUMNS, atMs);
  }

  /**
   * Rounding makes a key's reminders fall together, however often it is deleted or goes back in time. Each key
   * rounds differently, as the queue loads all the reminders of one time at once.
   */
  private checkpointBefore(key: Key, timeMs: number): number {
    const phase = hashKey(key, this.options.keyTypes.length);
    return Math.max(0, timeMs - ((timeMs + phase) % this.checkpointGapMs));
  }
}
