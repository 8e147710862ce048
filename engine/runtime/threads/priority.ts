import { constants, getPriority, setPriority } from 'node:os';

/** On a busy core, the thread that answers requests then gets three times a worker's share. */
const NICENESS = 5;

/** Lowers the calling thread's priority. Only Linux keeps one for each thread: elsewhere it is the whole server's. */
export function yieldToRequests(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(Math.min(getPriority() + NICENESS, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid it, which only costs pull queries some time.
  }
}
