import type { TaskSupervisor } from '../queries/task-supervisor.js';
import type { HostPool, RunningJob } from '../threads/host-pool.js';

/** After a pass the query rests a second for each 4 MB that was read, so that polling costs little. */
const BYTES_PER_MS_OF_REST = 4000;

/** The sizes of one query's stores. They are measured only when asked for, by the pool, one task at a time. */
export class StoreSizes {
  /** By stage and partition, as a pause replaces the supervisors and keeps the state. */
  private readonly sizes = new Map<string, ReadonlyMap<string, number>>();
  private readonly measuredVersions = new WeakMap<TaskSupervisor, number>();
  private running: RunningJob | undefined;
  private restsUntilMs = 0;
  private stopped = false;

  constructor(private readonly pool: HostPool) {}

  /** As of the last measurement. Undefined if one of the tasks has had none. */
  bytesOf(store: string, tasks: readonly TaskSupervisor[]): number | undefined {
    let bytes = 0;
    for (const task of tasks.filter(({ stores }) => stores.includes(store))) {
      const size = this.sizes.get(keyOf(task))?.get(store);
      if (size === undefined) return undefined;
      bytes += size;
    }
    return bytes;
  }

  /** Measures the tasks whose state has changed. One call at a time. */
  async refresh(tasks: readonly TaskSupervisor[]): Promise<void> {
    const isResting = performance.now() < this.restsUntilMs;
    let bytesRead = 0;
    for (const task of tasks.filter(({ stores }) => stores.length > 0)) {
      const { stateVersion } = task;
      if (this.measuredVersions.get(task) === stateVersion) continue;
      if (isResting && this.sizes.has(keyOf(task))) continue;
      const sizes = this.stopped ? undefined : await this.measure(task);
      if (sizes === undefined) continue;
      this.sizes.set(keyOf(task), sizes);
      this.measuredVersions.set(task, stateVersion);
      for (const bytes of sizes.values()) bytesRead += bytes;
    }
    this.restsUntilMs = Math.max(this.restsUntilMs, performance.now() + bytesRead / BYTES_PER_MS_OF_REST);
  }

  /** Resolves once no state is being read, for good. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running?.stop();
  }

  /** A state that cannot be read has no size. Its own task reports why. */
  private measure({ job, stores }: TaskSupervisor): Promise<ReadonlyMap<string, number> | undefined> {
    const seat = this.pool.reserve();
    let sizes: ReadonlyMap<string, number> | undefined;
    return new Promise((resolve) => {
      this.running = seat.start({ kind: 'measure', stateLocation: job.stateLocation, stores }, (event) => {
        if (event.kind === 'measured') sizes = event.bytesByStore;
        if (event.kind !== 'ended') return;
        seat.release();
        this.running = undefined;
        resolve(sizes);
      });
    });
  }
}

function keyOf({ job }: TaskSupervisor): string {
  return `${job.stage}/${job.partition}`;
}
