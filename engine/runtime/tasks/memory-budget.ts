import type { TaskStateControl } from '../../state/task-state.js';

/** Evicting a little more than needed leaves room to work before the next time. */
const EVICTION_TARGET = 0.9;
const MAX_DIRTY_BYTES = 64 << 20;
const LEAST_ALLOWANCE_BYTES = 16 << 20;
/** With these, the allowance settles where one evicted byte in 32 is read again. */
const GROWTH_PER_MISSED_BYTE = 2;
const SHRINKAGE_PER_EVICTED_BYTE = 1 / 16;

/**
 * Keeps the caches of one thread's tasks within that thread's share of the server's budget. They take no more of it
 * than saves them reads, as most streams never come back to an old key, and a large heap is slow to collect.
 */
export class MemoryBudget {
  /** Its one element is the size of all caches, as of the last change. Another thread may read it. */
  usage: Float64Array = new Float64Array(1);
  private readonly states = new Set<TaskStateControl>();
  /** Their collected entries are not in the file yet, so they must stay cached. */
  private readonly committing = new Set<TaskStateControl>();
  private allowanceBytes = LEAST_ALLOWANCE_BYTES;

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
    const mostBytes = Math.min(this.limitBytes / 2, state.isTemporary ? Infinity : this.allowanceBytes);
    return dirtyBytes > mostBytes && state.dirtyBytes * this.states.size >= dirtyBytes;
  }

  beginCommit(state: TaskStateControl): void {
    this.committing.add(state);
  }

  endCommit(state: TaskStateControl): void {
    this.committing.delete(state);
  }

  enforce(): void {
    // A temporary state has written nothing yet, so evicting from it costs more.
    const written = [...this.states].filter(({ isTemporary }) => !isTemporary);
    for (const state of written) {
      this.allowanceBytes += GROWTH_PER_MISSED_BYTE * state.missedBytes;
      state.missedBytes = 0;
    }
    const allowed = Math.min(this.allowanceBytes, this.limitBytes);
    const evicted = this.shrink(written, allowed) + this.shrink([...this.states], this.limitBytes);
    this.allowanceBytes = Math.max(LEAST_ALLOWANCE_BYTES, allowed - SHRINKAGE_PER_EVICTED_BYTE * evicted);
    this.tally();
  }

  /** Small caches keep all that they have, and the large ones share the rest equally. Returns the bytes evicted. */
  private shrink(states: TaskStateControl[], mostBytes: number): number {
    const before = cachedBytesOf(states);
    if (before <= mostBytes) return 0;
    let spareBytes = mostBytes * EVICTION_TARGET;
    states.sort((a, b) => a.cachedBytes - b.cachedBytes);
    states.forEach((state, index) => {
      const shareBytes = Math.max(0, spareBytes) / (states.length - index);
      if (state.cachedBytes > shareBytes && !this.committing.has(state)) state.evictTo(shareBytes);
      spareBytes -= state.cachedBytes;
    });
    return before - cachedBytesOf(states);
  }

  private tally(): void {
    this.usage[0] = cachedBytesOf(this.states);
  }
}

function cachedBytesOf(states: Iterable<TaskStateControl>): number {
  let bytes = 0;
  for (const state of states) bytes += state.cachedBytes;
  return bytes;
}
