import { setImmediate as nextTurn } from 'node:timers/promises';
import { openStateReader } from '../../state/open-state.js';
import type { MeasureJob, Task, TaskEnvironment } from './jobs.js';

/** Adds up the committed entries of a task's stores, a slice at a time, so that its thread's other work goes on. */
export class MeasureTask implements Task {
  private stopping = false;

  constructor(
    private readonly job: MeasureJob,
    private readonly environment: TaskEnvironment,
  ) {}

  async run(): Promise<void> {
    const reader = openStateReader(this.job.stateLocation);
    try {
      const bytesByStore = new Map<string, number>();
      for (const store of this.job.stores) {
        let bytes = 0;
        for (const sliceBytes of reader?.sliceSizes(store) ?? []) {
          bytes += sliceBytes;
          await nextTurn();
          if (this.stopping) return;
        }
        bytesByStore.set(store, bytes);
      }
      this.environment.send({ kind: 'measured', bytesByStore });
    } finally {
      reader?.close();
    }
  }

  stop(): void {
    this.stopping = true;
  }
}
