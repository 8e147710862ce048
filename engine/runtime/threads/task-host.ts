import type { LogAddress } from '../../log/log.js';
import type { Settings } from '../../types/settings.js';
import type { Row } from '../../types/value.js';
import { failureOf } from '../failure.js';
import type { Job, JobEvent, Task, TaskEnvironment } from '../tasks/jobs.js';
import { MeasureTask } from '../tasks/measure-task.js';
import { MemoryBudget } from '../tasks/memory-budget.js';
import { PullTask } from '../tasks/pull-task.js';
import { QueryTask } from '../tasks/query-task.js';
import { SelectTask } from '../tasks/select-task.js';
import { StandbyTask } from '../tasks/standby-task.js';

export type HostCommand = Readonly<
  | { kind: 'start'; jobId: number; job: Job }
  | { kind: 'credit'; jobId: number }
  | { kind: 'rows'; jobId: number; rows: readonly Row[] | undefined }
  | { kind: 'finish'; jobId: number }
  | { kind: 'stop'; jobId: number }
  | { kind: 'budget'; bytes: number; usage: Float64Array }
>;

export interface HostMessage {
  readonly jobId: number;
  readonly event: JobEvent;
}

/** What a worker thread is started with. */
export interface WorkerSetup {
  readonly address: LogAddress;
  readonly serverSettings: Settings;
}

export type ThreadServices = Pick<TaskEnvironment, 'log' | 'schemas' | 'serverSettings'>;

/** Runs the tasks of one thread. Every job that it is given ends with exactly one `ended` event. */
export class TaskHost {
  private readonly tasks = new Map<number, Task>();
  private readonly budget = new MemoryBudget(Infinity);

  constructor(
    private readonly services: ThreadServices,
    private readonly post: (message: HostMessage) => void,
  ) {}

  handle(command: HostCommand): void {
    switch (command.kind) {
      case 'start':
        void this.run(command.jobId, command.job);
        break;
      case 'credit':
        this.tasks.get(command.jobId)?.grantCredit?.();
        break;
      case 'rows':
        this.tasks.get(command.jobId)?.supplyRows?.(command.rows);
        break;
      case 'finish':
        this.tasks.get(command.jobId)?.finish?.();
        break;
      case 'stop':
        this.tasks.get(command.jobId)?.stop();
        break;
      case 'budget':
        this.budget.limitBytes = command.bytes;
        this.budget.usage = command.usage;
        this.budget.enforce();
        break;
    }
  }

  private async run(jobId: number, job: Job): Promise<void> {
    const send = (event: JobEvent): void => this.post({ jobId, event });
    const failure = await this.runTask(jobId, job, send).then(() => undefined, failureOf);
    this.tasks.delete(jobId);
    send({ kind: 'ended', failure });
  }

  private async runTask(jobId: number, job: Job, send: (event: JobEvent) => void): Promise<void> {
    const environment = { ...this.services, budget: this.budget, send };
    const task = createTask(job, environment);
    this.tasks.set(jobId, task);
    await task.run();
  }
}

function createTask(job: Job, environment: TaskEnvironment): Task {
  if (job.kind === 'measure') return new MeasureTask(job, environment);
  if (job.kind === 'pull') return new PullTask(job, environment);
  if (job.kind === 'select') return new SelectTask(job, environment);
  return job.kind === 'standby' ? new StandbyTask(job, environment) : new QueryTask(job, environment);
}
