import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TaskWriter } from '../../log/log.js';
import { messageOf } from '../../types/errors.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import { failureOf } from '../failure.js';
import { QueryNames } from '../names.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { sinkValueBytes } from '../records/value-bytes.js';
import { Signal } from '../signal.js';
import { stagesOf, type Stage } from '../../plan/stages.js';
import { Committer, type CommitterOptions } from './committer.js';
import { DurableState } from './durable-state.js';
import { IdleClock } from './idle-clock.js';
import type { QueryJob, Task, TaskEnvironment } from './jobs.js';
import { Pipeline } from './pipeline.js';
import { GATE_POLL_MS, TableGate } from './table-gate.js';
import { openExits, type Exits } from './task-exits.js';
import { TaskInputs } from './task-inputs.js';
import { offsetIn, receiverOpener, stageInputs, startOffset } from './topic-inputs.js';
import { UpstreamBacklog } from './upstream-backlog.js';
import { sleepMs } from './wall-clock.js';

const CACHE_SETTINGS = ['ksql.streams.cache.max.bytes.buffering', 'ksql.streams.statestore.cache.max.bytes'];

/** Runs one partition of one stage of a persistent query. After a failure, a new one takes its place. */
export class QueryTask implements Task {
  private readonly settings: Settings;
  private readonly names: QueryNames;
  private readonly stage: Stage;
  private readonly output = new RecordOutput();
  private readonly context: RecordContext;
  private readonly wakeup = new Signal();
  private readonly durable: DurableState;
  private writer: TaskWriter | undefined;
  private inputs: TaskInputs | undefined;
  private pipeline: Pipeline | undefined;
  private committer: Committer | undefined;
  private stopping = false;

  constructor(
    private readonly job: QueryJob,
    private readonly environment: TaskEnvironment,
  ) {
    this.settings = { ...environment.serverSettings, ...job.plan.settings };
    this.names = new QueryNames(environment.serverSettings, job.queryId);
    this.stage = stagesOf(job.plan).find((stage) => stage.name === job.stage)!;
    const processingLog = new ProcessingLog(job.queryId, this.settings, this.output, job.muted);
    this.context = new RecordContext(this.settings, processingLog, environment.schemas);
    const { stage, names, settings, coalesce } = this;
    const stopped = (): boolean => this.stopping;
    this.durable = new DurableState({ job, stage, names, settings, coalesce, environment, stopped });
  }

  async run(): Promise<void> {
    const { log, send } = this.environment;
    try {
      this.writer = await log.openWriter(this.job.group, this.taskId);
      const positions = await this.durable.restore();
      if (this.stopping) return;
      send({ kind: 'opened', positions });
      if (this.job.paused) return;
      const parts = await this.openParts(this.writer);
      if (this.stopping) return;
      this.committer = new Committer(parts);
      await this.process(parts, this.committer);
    } catch (error) {
      // A task that is moving, being dropped or cut off from its log has nothing to tell the log.
      if (!log.distributed || !(this.stopping || failureOf(error).cause)) await this.logFailure(error);
      throw error;
    } finally {
      this.committer?.close();
      this.inputs?.close();
      this.pipeline?.close();
      this.durable.close();
      await this.writer?.close();
    }
  }

  stop(): void {
    this.stopping = true;
    this.wakeup.notify();
  }

  private get taskId(): string {
    return this.names.taskId(this.job.stage, this.job.partition);
  }

  private get coalesce(): boolean {
    return CACHE_SETTINGS.every((name) => numberSetting(this.settings, name, 1) !== 0);
  }

  private async openParts(writer: TaskWriter): Promise<CommitterOptions> {
    const { job, stage, names, environment, output, context, durable } = this;
    const { byStep, router } = await openExits({ job, stage, names, log: environment.log, output, context });
    const pipeline = (this.pipeline = await this.buildPipeline(byStep));
    const losses: string[] = [];
    const inputs = (this.inputs = await this.openInputs(pipeline, (message) => losses.push(message)));
    const onTrimDue = (): void => this.wakeup.notify();
    return {
      environment,
      names,
      context,
      inputs,
      pipeline,
      durable,
      router,
      output,
      writer,
      losses,
      onTrimDue,
    };
  }

  private async buildPipeline(exits: Exits['byStep']): Promise<Pipeline> {
    const { stage, context } = this;
    return new Pipeline({
      plan: this.job.plan,
      steps: stage.steps,
      exits,
      mode: 'persistent',
      partition: this.job.partition,
      valueBytes: await sinkValueBytes(stage.steps, context.schemas),
      coalesce: this.coalesce,
      context,
      state: () => this.durable.state!,
    });
  }

  private async openInputs(pipeline: Pipeline, onLoss: (message: string) => void): Promise<TaskInputs> {
    const { log } = this.environment;
    const { plan, partition, group, startPositions } = this.job;
    const stored = await log.committedPositions(group);
    const partitions = stageInputs(this.stage, partition, this.names).map((input) => ({
      topic: input.topic,
      partition,
      offset: offsetIn(stored, input.topic, partition) ?? startOffset(plan, input, partition, startPositions),
      openReceiver: receiverOpener(input, partition, startPositions, pipeline, this.context),
    }));
    const inputs = new TaskInputs(log, partitions, this.context, onLoss);
    inputs.watch(() => this.wakeup.notify());
    return inputs;
  }

  private async process({ pipeline, inputs, router }: CommitterOptions, committer: Committer): Promise<void> {
    const { output, durable } = this;
    const intervalMs = numberSetting(this.settings, 'ksql.streams.commit.interval.ms', 1000);
    const idleClock = this.idleClockOf(pipeline, inputs);
    const gate = TableGate.of(this.job, this.names, this.environment.log);
    let commitAtMs = performance.now() + intervalMs;
    while (!this.stopping) {
      await inputs.refill();
      const waits = gate !== undefined && !(await gate.isOpen(inputs));
      if (!waits) inputs.runSlice(output);
      if (pipeline.wake(Date.now())) committer.noteWorkWithoutInput();
      // The clock may ask the inputs to look again, which must not put off the commit.
      const ranDry = inputs.dry;
      if (idleClock && (await idleClock.tick(output))) committer.noteIdleTime();
      if (router) await router.settle();
      if (ranDry || waits || output.full || performance.now() >= commitAtMs || durable.needsCommit) {
        await committer.commit();
        commitAtMs = performance.now() + intervalMs;
      }
      if (durable.state) this.environment.budget.enforce();
      if (committer.trimDue) await committer.trim();
      if (inputs.dry && !this.stopping && !committer.trimDue) {
        await this.wakeup.wait(sleepMs(pipeline, idleClock));
        commitAtMs = performance.now() + intervalMs;
      } else if (waits && !this.stopping) {
        await this.wakeup.wait(GATE_POLL_MS);
      } else {
        await nextTurn();
      }
    }
    await committer.finish();
  }

  private idleClockOf(pipeline: Pipeline, inputs: TaskInputs): IdleClock | undefined {
    const { plan, feeders } = this.job;
    const timeoutMs = plan.options?.idleTimeoutMs;
    // Every clock is in a store.
    if (timeoutMs === undefined || this.durable.state === undefined) return undefined;
    const upstream = feeders.length === 0 ? undefined : new UpstreamBacklog(this.environment.log, feeders);
    return new IdleClock(timeoutMs, inputs, pipeline, upstream);
  }

  private async logFailure(error: unknown): Promise<void> {
    const processingLog = new ProcessingLog(
      this.job.queryId,
      this.settings,
      new RecordOutput(),
      this.job.muted,
    );
    processingLog.taskFailed(this.job.stage, this.taskId, messageOf(error));
    // The log may be the very thing that failed, and the failure is reported either way.
    await processingLog.append(this.environment.log).catch(() => undefined);
  }
}
