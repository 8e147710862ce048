import { setTimeout as sleep } from 'node:timers/promises';

const GIVE_UP_MS = 240_000;
const RETRY_MS = 100;

/** Retries until the check stops throwing, and throws its last error in the end. */
export async function until(check: () => unknown): Promise<void> {
  for (const deadline = performance.now() + GIVE_UP_MS; ; await sleep(RETRY_MS)) {
    try {
      await check();
      return;
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}
