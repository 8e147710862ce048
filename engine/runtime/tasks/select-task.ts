import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Position } from '../../log/log.js';
import { openTaskState, type TaskState } from '../../state/open-state.js';
import { isOutage } from '../failure.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { jsonValueBytes } from '../records/value-bytes.js';
import { Signal } from '../signal.js';
import { sourcesOf } from '../../plan/stages.js';
import { IdleClock } from './idle-clock.js';
import type { SelectJob, Task, TaskEnvironment } from './jobs.js';
import { Pipeline } from './pipeline.js';
import { ResultBuffer } from './result-buffer.js';
import { ResultSender } from './result-sender.js';
import { explainDeletedTopic, selectInputs } from './select-inputs.js';
import type { TaskInputs } from './task-inputs.js';
import { sleepMs } from './wall-clock.js';

/** Runs a push query, or a simple pull query on a stream, over all partitions. It commits nothing. */
export class SelectTask implements Task {
  private readonly results: ResultBuffer;
  private readonly sender: ResultSender;
  private readonly context: RecordContext;
  private readonly wakeup = new Signal();
  private state: TaskState | undefined;
  private pipeline: Pipeline | undefined;
  private sentPositions: readonly Position[];
  private finishing = false;
  private inputs: TaskInputs | undefined;

  constructor(
    private readonly job: SelectJob,
    private readonly environment: TaskEnvironment,
  ) {
    const settings = { ...environment.serverSettings, ...job.plan.settings };
    this.sentPositions = job.startPositions;
    this.results = new ResultBuffer(job.plan, job.follows ? 'push' : 'pull');
    this.sender = new ResultSender(this.results, environment.send);
    this.context = new RecordContext(
      settings,
      new ProcessingLog(job.queryId, settings, new RecordOutput(), job.muted),
      environment.schemas,
    );
  }

  async run(): Promise<void> {
    try {
      const pipeline = (this.pipeline = this.buildPipeline());
      this.inputs = this.openInputs(pipeline);
      await this.process(pipeline, this.inputs);
    } catch (error) {
      // The client is owed the rows that came before the failure.
      await this.sender.sendAll();
      throw explainDeletedTopic(error);
    } finally {
      this.inputs?.close();
      this.pipeline?.close();
      if (this.state) this.environment.budget.remove(this.state);
      this.state?.close();
    }
  }

  stop(): void {
    this.sender.stop();
    this.wakeup.notify();
  }

  finish(): void {
    this.finishing = true;
    this.inputs?.recheck();
    this.wakeup.notify();
  }

  grantCredit(): void {
    this.sender.grantCredit();
  }

  private buildPipeline(): Pipeline {
    const { plan } = this.job;
    const { results, context } = this;
    const exits = new Map([[results.step.name, results.emit]]);
    const state = (): TaskState => {
      this.state ??= openTaskState({ kind: 'temporary' });
      this.environment.budget.add(this.state);
      return this.state;
    };
    return new Pipeline({
      plan,
      steps: plan.steps,
      exits,
      mode: 'transient',
      coalesce: false,
      valueBytes: jsonValueBytes(plan.steps),
      context,
      state,
    });
  }

  private openInputs(pipeline: Pipeline): TaskInputs {
    const { plan, follows } = this.job;
    const inputs = selectInputs(sourcesOf(plan), this.job, pipeline, this.context, this.environment);
    if (follows) inputs.watch(() => this.wakeup.notify());
    return inputs;
  }

  private async process(pipeline: Pipeline, inputs: TaskInputs): Promise<void> {
    const { results } = this;
    const timeoutMs = this.job.follows ? this.job.plan.options?.idleTimeoutMs : undefined;
    const idleClock = timeoutMs === undefined ? undefined : new IdleClock(timeoutMs, inputs, pipeline);
    while (!this.sender.stopped && !results.limitReached) {
      if (!(await this.refill(inputs))) continue;
      inputs.runSlice(results);
      pipeline.wake(Date.now());
      if (idleClock) await idleClock.tick(results);
      pipeline.flush();
      if (this.state) this.settle(this.state);
      await this.context.processingLog.append(this.environment.log).catch((error: unknown) => {
        if (!isOutage(error)) throw error;
      });
      await this.sender.sendAll(this.newPositions(inputs));
      if (!inputs.dry || this.sender.stopped || results.limitReached) await nextTurn();
      else if (this.job.follows && !this.finishing) await this.wakeup.wait(sleepMs(pipeline, idleClock));
      else break;
    }
    if (results.limitReached) this.environment.send({ kind: 'limitReached' });
  }

  /** A push query waits out an outage where it is. */
  private async refill(inputs: TaskInputs): Promise<boolean> {
    if (this.job.follows) return inputs.refillOrWait(this.wakeup);
    await inputs.refill();
    return true;
  }

  /** The positions, if the client wants them and they have moved. */
  private newPositions(inputs: TaskInputs): readonly Position[] | undefined {
    const { tracksPositions, plan } = this.job;
    if (!tracksPositions) return undefined;
    // A LIMIT may have cut off some of the rows that a table function or a processor made of the last record.
    if (this.results.limitReached && plan.steps.some(({ kind }) => kind === 'flatMap' || kind === 'process'))
      return undefined;
    const positions = inputs.positions();
    if (positions.every(({ offset }, index) => offset === this.sentPositions[index]?.offset))
      return undefined;
    return (this.sentPositions = positions);
  }

  /** Nothing is written, but changed entries can be evicted from here on. */
  private settle(state: TaskState): void {
    state.persist(new Map());
    this.environment.budget.enforce();
  }
}
