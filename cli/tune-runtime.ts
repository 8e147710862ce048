import { setFlagsFromString } from 'node:v8';

/** For a process that is only the server. */
export function tuneRuntime(): void {
  // Every core has a worker with a heap of its own, so a collector's helpers would only spin and take turns with them.
  setFlagsFromString('--no-parallel-scavenge');
}
