import type { Log } from '../../log/log.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import { storesOf } from '../../plan/stores-of.js';
import type { QueryMeasures } from '../engine-api.js';
import type { TaskSupervisor } from '../queries/task-supervisor.js';
import type { HostPool } from '../threads/host-pool.js';
import { BoundedCall } from './bounded-call.js';
import { lagOfTasks } from './lag.js';
import { StoreSizes } from './store-sizes.js';

const WAIT_MS = 2000;

/** Finds the figures of a query that take work: nothing runs until somebody asks. */
export class QueryMeter {
  private readonly sizes: StoreSizes;
  private readonly lag: BoundedCall<number>;
  private readonly refreshSizes: BoundedCall<void>;

  constructor(
    log: Log,
    pool: HostPool,
    private readonly activeTasks: () => readonly TaskSupervisor[],
  ) {
    this.sizes = new StoreSizes(pool);
    this.lag = new BoundedCall(() => lagOfTasks(log, activeTasks()), WAIT_MS);
    this.refreshSizes = new BoundedCall(() => this.sizes.refresh(activeTasks()), WAIT_MS);
  }

  async read(plan: PhysicalPlan): Promise<Pick<QueryMeasures, 'lag' | 'stores'>> {
    const [lag] = await Promise.all([this.lag.ask(), this.refreshSizes.ask()]);
    const tasks = this.activeTasks();
    const stores = plan.steps
      .flatMap(storesOf)
      .map(({ name }) => ({ name, bytes: this.sizes.bytesOf(name, tasks) ?? null }));
    return { lag: lag ?? null, stores };
  }

  stop(): Promise<void> {
    return this.sizes.stop();
  }
}
