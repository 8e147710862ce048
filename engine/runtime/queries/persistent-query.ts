import { logsStores } from '../../plan/stores-of.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import type { QueryReport } from '../cluster/cluster-api.js';
import type { QueryMeasures, QueryStatus } from '../engine-api.js';
import { errorOf, failureOf, type Failure } from '../failure.js';
import { QueryMeter } from '../figures/query-meter.js';
import { QueryTally } from '../figures/query-tally.js';
import { QueryNames } from '../names.js';
import { stagesOf } from '../../plan/stages.js';
import type { JobEvent, QueryJob } from '../tasks/jobs.js';
import { emptyRepartitions, planHash } from './plan-handover.js';
import type { QueryServices } from './query-services.js';
import {
  groupsOf,
  superviseStages,
  type QueryMode,
  type RunningStage,
  type TaskOwner,
} from './running-stages.js';
import type { TaskSupervisor } from './task-supervisor.js';
import { haveRead, wakeBusyTasks, watchInputs } from './task-waking.js';

/** The tasks of one persistent query, of which this node runs those that it is assigned. Its owner calls `start` and `stop` one at a time. */
export class PersistentQuery implements TaskOwner {
  readonly names: QueryNames;
  stages: readonly RunningStage[] = [];
  ended = false;
  /** While the plan is being replaced: how many of its stages have stopped. */
  stoppedStages = 0;
  startFailure: Failure | undefined;
  private unwatchers: (() => void)[] = [];
  private readonly tally = new QueryTally();
  private readonly meter: QueryMeter;

  constructor(
    public mode: QueryMode,
    readonly services: QueryServices,
  ) {
    this.names = new QueryNames(services.options.settings, mode.spec.id);
    this.meter = new QueryMeter(services.log, services.pool, () => this.activeTasks);
  }

  get id(): string {
    return this.mode.spec.id;
  }

  get settings(): Settings {
    return { ...this.services.options.settings, ...this.mode.spec.plan.settings };
  }

  get tasks(): TaskSupervisor[] {
    return this.stages.flatMap(({ tasks }) => tasks);
  }

  get status(): QueryStatus {
    const state = this.mode.paused ? 'PAUSED' : this.failure ? 'ERROR' : 'RUNNING';
    return { state, faults: this.tally.faults, ...this.tally.counts };
  }

  get failure(): Failure | undefined {
    return this.startFailure ?? this.activeTasks.find((task) => task.failure)?.failure;
  }

  /** Stops any tasks that it has, and carries on from their last commit. */
  async start(mode: QueryMode): Promise<void> {
    const { log, storage, progress } = this.services;
    const stages = stagesOf(mode.spec.plan);
    const groups = groupsOf(stages, this.names);
    const settings = { ...this.services.options.settings, ...mode.spec.plan.settings };
    await storage.create(this.names, stages, groups, settings, logsStores(mode.spec.plan));
    if (mode.spec !== this.mode.spec && !this.mode.paused) await emptyRepartitions(this, mode.spec.plan);
    await this.stopTasks();
    this.mode = mode;
    this.stoppedStages = 0;
    try {
      // On a distributed log every task opens at once, and reads its own positions.
      const committed = log.distributed
        ? []
        : await Promise.all(groups.map((group) => log.committedPositions(group)));
      this.stages = superviseStages(this, stages, groups, committed);
      this.startFailure = undefined;
      if (!mode.paused && !log.distributed) await this.followInputs();
    } catch (error) {
      this.startFailure = failureOf(error);
      throw error;
    } finally {
      progress.notify();
    }
  }

  async stop(): Promise<void> {
    this.ended = true;
    await Promise.all([this.stopTasks(), this.meter.stop()]);
    this.services.progress.notify();
  }

  reassign(): void {
    for (const task of this.tasks) task.reassign();
  }

  report(): QueryReport {
    const { id, failure, stoppedStages } = this;
    const { state, faults } = this.status;
    return {
      id,
      state,
      faults,
      failure: failure && { type: failure.type, message: failure.message },
      planHash: planHash(this.mode.spec.plan),
      stoppedStages,
      tasks: this.tasks.flatMap((task) => task.report() ?? []),
    };
  }

  /** Whether all input that the log has now is committed. Wakes the tasks that lack some. */
  caughtUp(): Promise<boolean> {
    return haveRead(this.services.log, this.tasks);
  }

  async measure(): Promise<QueryMeasures> {
    const measured = await this.meter.read(this.mode.spec.plan);
    const { errors, restarts, commitTimes } = this.tally;
    return { errors, restarts, commitTimes, ...measured };
  }

  onRestart(): void {
    this.tally.restarts++;
  }

  onEvent(job: QueryJob, event: JobEvent): void {
    if (event.kind === 'committed') {
      this.tally.addCommit(event.counts, event.durationMs);
    } else if (event.kind === 'discarded') {
      this.services.readers.closeState(job.stateLocation);
    } else if (event.kind === 'inputLost') {
      this.addFault(`Query ${job.queryId} lost input`, { type: 'SYSTEM', message: event.message });
    } else if (event.kind === 'ended' && event.failure) {
      // Another node may delete a dropped query's topics under its last commit here.
      if (!(this.ended && this.services.log.distributed))
        this.addFault(`Query ${job.queryId} failed on partition ${job.partition}`, event.failure);
    }
    this.services.progress.notify();
  }

  private get activeTasks(): TaskSupervisor[] {
    return this.tasks.filter(({ role }) => role === 'active');
  }

  private async followInputs(): Promise<void> {
    this.unwatchers = watchInputs(this.services.log, this.stages);
    await wakeBusyTasks(this.services, this.mode.spec.plan, this.stages);
  }

  private async stopTasks(): Promise<void> {
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
    await Promise.all(this.tasks.map((task) => task.stop()));
  }

  private addFault(summary: string, failure: Failure): void {
    this.tally.addFault(failure, numberSetting(this.settings, 'ksql.query.error.max.queue.size', 10));
    this.services.options.onFault(summary, errorOf(failure));
  }
}
