import { setImmediate as nextTurn } from 'node:timers/promises';
import { LogError, type Position } from '../../log/log.js';
import { openTaskState, type TaskState } from '../../state/open-state.js';
import { isOutage, QueryError } from '../failure.js';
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
import { TaskInputs } from './task-inputs.js';
import { receiverOpener, startOffset, topicInputs } from './topic-inputs.js';
import { sleepMs } from './wall-clock.js';

/** How many chunks may be on their way to a client. */
export const INITIAL_CREDITS = 4;

/** Runs a push query, or a pull query on a stream, over all partitions. It commits nothing. */
export class SelectTask implements Task {
  private readonly results: ResultBuffer;
  private readonly context: RecordContext;
  private readonly wakeup = new Signal();
  private state: TaskState | undefined;
  private pipeline: Pipeline | undefined;
  private credits = INITIAL_CREDITS;
  private stopping = false;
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
      await this.sendRows();
      if (!(error instanceof LogError && error.code === 'unknown_topic')) throw error;
      throw new QueryError(
        'USER',
        `The query has ended, because a topic that it reads was deleted. ${error.message}`,
      );
    } finally {
      this.inputs?.close();
      this.pipeline?.close();
      if (this.state) this.environment.budget.remove(this.state);
      this.state?.close();
    }
  }

  stop(): void {
    this.stopping = true;
    this.wakeup.notify();
  }

  finish(): void {
    this.finishing = true;
    this.inputs?.recheck();
    this.wakeup.notify();
  }

  grantCredit(): void {
    this.credits++;
    this.wakeup.notify();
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
    const { log, send } = this.environment;
    const { plan, ends, follows, startPositions } = this.job;
    const partitions = topicInputs(sourcesOf(plan), (step) => step.layout.topic).flatMap((input) =>
      ends
        .filter(({ topic }) => topic === input.topic)
        .map(({ topic, partition, offset: end }) => ({
          topic,
          partition,
          offset: startOffset(plan, input, partition, startPositions),
          until: follows ? undefined : end,
          openReceiver: receiverOpener(input, partition, startPositions, pipeline, this.context),
        })),
    );
    const inputs = new TaskInputs(log, partitions, this.context, (message) =>
      send({ kind: 'inputLost', message }),
    );
    if (follows) inputs.watch(() => this.wakeup.notify());
    return inputs;
  }

  private async process(pipeline: Pipeline, inputs: TaskInputs): Promise<void> {
    const { results } = this;
    const timeoutMs = this.job.follows ? this.job.plan.options?.idleTimeoutMs : undefined;
    const idleClock = timeoutMs === undefined ? undefined : new IdleClock(timeoutMs, inputs, pipeline);
    while (!this.stopping && !results.limitReached) {
      if (!(await this.refill(inputs))) continue;
      inputs.runSlice(results);
      pipeline.wake(Date.now());
      if (idleClock) await idleClock.tick(results);
      pipeline.flush();
      if (this.state) this.settle(this.state);
      await this.context.processingLog.append(this.environment.log).catch((error: unknown) => {
        if (!isOutage(error)) throw error;
      });
      await this.sendRows(this.newPositions(inputs));
      if (!inputs.dry || this.stopping || results.limitReached) await nextTurn();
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

  /** The last chunk carries the positions, even if it has to be an empty one. */
  private async sendRows(positions?: readonly Position[]): Promise<void> {
    const { results } = this;
    let done = results.empty && positions === undefined;
    while (!done && !this.stopping) {
      if (this.credits === 0) {
        await this.wakeup.wait();
      } else {
        this.credits--;
        const rows = results.takeChunk();
        done = results.empty;
        this.environment.send({ kind: 'rows', rows, positions: done ? positions : undefined });
      }
    }
  }

  /** Nothing is written, but changed entries can be evicted from here on. */
  private settle(state: TaskState): void {
    state.persist(new Map());
    this.environment.budget.enforce();
  }
}
