import type { TaskStateControl } from '../../state/task-state.js';

/** Evicting a little more than needed leaves room to work before the next time. */
const EVICTION_TARGET = 0.9;
const MAX_DIRTY_BYTES = 64 << 20;

/** Keeps the caches of one thread's tasks within that thread's share of the server's budget. */
export class MemoryBudget {
  /** Its one element is the size of all caches, as of the last change. Another thread may read it. */
  usage: Float64Array = new Float64Array(1);
  private readonly states = new Set<TaskStateControl>();
  /** Their collected entries are not in the file yet, so they must stay cached. */
  private readonly committing = new Set<TaskStateControl>();

  constructor(public limitBytes: number) {}

  add(state: TaskStateControl): void {
    this.states.add(state);
  }

  remove(state: TaskStateControl): void {
    this.states.delete(state);
    this.committing.delete(state);
    this.tally();
  }

  /** Changed entries cannot be evicted, so together they may take only half of the budget. */
  needsCommit(state: TaskStateControl): boolean {
    if (state.dirtyBytes >= MAX_DIRTY_BYTES) return true;
    let dirtyBytes = 0;
    for (const other of this.states) dirtyBytes += other.dirtyBytes;
    return dirtyBytes > this.limitBytes / 2 && state.dirtyBytes * this.states.size >= dirtyBytes;
  }

  beginCommit(state: TaskStateControl): void {
    this.committing.add(state);
  }

  endCommit(state: TaskStateControl): void {
    this.committing.delete(state);
  }

  /** Small caches keep all that they have, and the large ones share the rest equally. */
  enforce(): void {
    if (this.tally() <= this.limitBytes) return;
    let spareBytes = this.limitBytes * EVICTION_TARGET;
    const ascending = [...this.states].sort((a, b) => a.cachedBytes - b.cachedBytes);
    ascending.forEach((state, index) => {
      const shareBytes = Math.max(0, spareBytes) / (ascending.length - index);
      if (state.cachedBytes > shareBytes && !this.committing.has(state)) state.evictTo(shareBytes);
      spareBytes -= state.cachedBytes;
    });
    this.tally();
  }

  private tally(): number {
    let cachedBytes = 0;
    for (const state of this.states) cachedBytes += state.cachedBytes;
    return (this.usage[0] = cachedBytes);
  }
}
