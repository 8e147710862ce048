import { openTaskState, type TaskState } from '../../state/open-state.js';
import { numberSetting, PULL_MEMORY_LIMIT, type Settings } from '../../types/settings.js';
import { QueryError } from '../failure.js';

/** All that one pull query holds: its stores, which never spill, and the rows that wait in its steps. */
export class PullMemory {
  private readonly limitBytes: number;
  private stores: TaskState | undefined;
  private rowBytes = 0;

  constructor(serverSettings: Settings) {
    this.limitBytes = numberSetting(serverSettings, PULL_MEMORY_LIMIT.name, PULL_MEMORY_LIMIT.fallback);
  }

  readonly state = (): TaskState => (this.stores ??= openTaskState({ kind: 'temporary' }));

  /** Takes a negative amount for what is freed. Throws once the limit is passed. */
  readonly count = (bytes: number): void => {
    this.rowBytes += bytes;
    if (bytes < 0 || this.rowBytes + (this.stores?.cachedBytes ?? 0) <= this.limitBytes) return;
    throw new QueryError(
      'USER',
      `The pull query needs more than ${this.limitBytes} bytes of memory, which is the server's ${PULL_MEMORY_LIMIT.name}. ` +
        'Narrow it with WHERE, give its ORDER BY a LIMIT, or keep its result up to date with CREATE TABLE … AS SELECT and query that.',
    );
  };

  /** Measures the entries that have changed in place. Only after a flush. */
  settle(): void {
    this.stores?.persist(new Map());
    this.count(0);
  }

  close(): void {
    this.stores?.close();
  }
}
