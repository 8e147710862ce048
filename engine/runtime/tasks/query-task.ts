import { setImmediate as nextTurn } from 'node:timers/promises';
import { LogError, type Position, type TaskWriter } from '../../log/log.js';
import type { Emit } from '../../operators/operator.js';
import { logsStores } from '../../plan/stores-of.js';
import { openTaskState, type TaskState } from '../../state/open-state.js';
import { messageOf } from '../../types/errors.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import { failureOf } from '../failure.js';
import { QueryNames } from '../names.js';
import { DeadLetters } from '../records/dead-letters.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import type { Destination } from '../records/record-writer.js';
import { createRepartitionWriter } from '../records/repartition.js';
import { Router } from '../records/router.js';
import { createSink } from '../records/sink.js';
import { sinkValueBytes } from '../records/value-bytes.js';
import { Signal } from '../signal.js';
import { stagesOf, type Stage } from '../stages.js';
import type { Changelog } from './changelog.js';
import { IdleClock } from './idle-clock.js';
import type { Counts, QueryJob, Task, TaskEnvironment } from './jobs.js';
import { loggedStores, openChangelog } from './open-changelog.js';
import { Pipeline } from './pipeline.js';
import { TaskInputs } from './task-inputs.js';
import { offsetIn, receiverOpener, stageInputs, startOffset } from './topic-inputs.js';
import { collectUnlogged, persistUnlogged, rebuildState } from './unlogged-state.js';
import { UpstreamBacklog } from './upstream-backlog.js';
import { sleepMs } from './wall-clock.js';

/** How long after a commit the task gives up the internal records that it no longer needs. */
const TRIM_DELAY_MS = 5000;
/** How often a quiet task commits when only its clocks have moved. */
const IDLE_COMMIT_MS = 30_000;
const CACHE_SETTINGS = ['ksql.streams.cache.max.bytes.buffering', 'ksql.streams.statestore.cache.max.bytes'];

/** Runs one partition of one stage of a persistent query. After a failure, a new one takes its place. */
export class QueryTask implements Task {
  private readonly settings: Settings;
  private readonly names: QueryNames;
  private readonly stage: Stage;
  private readonly output = new RecordOutput();
  private readonly context: RecordContext;
  private readonly wakeup = new Signal();
  /** Reported only once committed: to a fenced task, what its successor has read and trimmed looks lost. */
  private readonly losses: string[] = [];
  private writer: TaskWriter | undefined;
  private state: TaskState | undefined;
  private changelog: Changelog | undefined;
  private inputs: TaskInputs | undefined;
  private router: Router | undefined;
  private committed: readonly Position[] = [];
  private pipeline: Pipeline | undefined;
  /** Whether operators have run without input since the last commit. */
  private woken = false;
  /** When the first tick of idle time since the last commit came. */
  private idledAtMs: number | undefined;
  private stopping = false;
  private trimTimer: NodeJS.Timeout | undefined;
  private trimDue = false;

  constructor(
    private readonly job: QueryJob,
    private readonly environment: TaskEnvironment,
  ) {
    this.settings = { ...environment.serverSettings, ...job.plan.settings };
    this.names = new QueryNames(environment.serverSettings, job.queryId);
    this.stage = stagesOf(job.plan).find((stage) => stage.name === job.stage)!;
    const processingLog = new ProcessingLog(job.queryId, this.settings, this.output, job.muted);
    this.context = new RecordContext(this.settings, processingLog, environment.schemas);
  }

  async run(): Promise<void> {
    const { log, budget, send } = this.environment;
    try {
      this.writer = await log.openWriter(this.job.group, this.taskId);
      const positions = await this.restoreState();
      if (this.stopping) return;
      send({ kind: 'opened', positions });
      if (this.job.paused) return;
      this.pipeline = await this.buildPipeline();
      await this.process(this.pipeline, this.writer);
    } catch (error) {
      // A task that is moving, being dropped or cut off from its log has nothing to tell the log.
      if (!log.distributed || !(this.stopping || failureOf(error).cause)) await this.logFailure(error);
      throw error;
    } finally {
      clearTimeout(this.trimTimer);
      this.inputs?.close();
      this.pipeline?.close();
      if (this.state) budget.remove(this.state);
      this.state?.close();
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

  /** The state, if it has no changelog. */
  private get unloggedState(): TaskState | undefined {
    return this.changelog === undefined ? this.state : undefined;
  }

  /** Returns the positions that the state file reflects. */
  private async restoreState(): Promise<readonly Position[]> {
    const { budget, send } = this.environment;
    const stores = loggedStores(this.stage, this.names);
    if (stores.length === 0) return [];
    if (!logsStores(this.job.plan)) return this.restoreUnlogged();
    const changelog = (this.changelog = await openChangelog(this.job, stores, this.environment));
    this.state = changelog.state;
    await changelog.restore(
      () => this.stopping,
      (records) => send({ kind: 'restored', positions: changelog.positions(), records }),
    );
    budget.add(this.state);
    return changelog.positions();
  }

  private async restoreUnlogged(): Promise<readonly Position[]> {
    const { job, stage, names, settings, coalesce, environment } = this;
    const stopped = (): boolean => this.stopping;
    const positions = await rebuildState({ job, stage, names, settings, coalesce, environment, stopped });
    this.state = openTaskState(job.stateLocation);
    environment.budget.add(this.state);
    return positions;
  }

  private async buildPipeline(): Promise<Pipeline> {
    const { stage, context } = this;
    const exits = new Map<string, Emit>();
    const deadLetterTopic = this.job.plan.options?.deadLetterTopic;
    if (deadLetterTopic !== undefined && stage.inputs.some(({ kind }) => kind === 'source'))
      context.processingLog.deadLetters = new DeadLetters(
        this.job.plan,
        await this.destination(deadLetterTopic),
      );
    for (const step of stage.steps) {
      if (step.kind === 'sink' && step.routed) {
        const services = { log: this.environment.log, output: this.output, context };
        this.router = await Router.open(step, await this.destination(step.layout.topic), this.job, services);
        exits.set(step.name, this.router.emit);
      } else if (step.kind === 'sink') {
        exits.set(step.name, await createSink(step, await this.destination(step.layout.topic), context));
      } else if (step.kind === 'repartition') {
        const to = await this.destination(this.names.repartitionTopic(step));
        exits.set(step.name, await createRepartitionWriter(step, to, context));
      }
    }
    return new Pipeline({
      plan: this.job.plan,
      steps: stage.steps,
      exits,
      mode: 'persistent',
      valueBytes: await sinkValueBytes(stage.steps, context.schemas),
      coalesce: this.coalesce,
      context,
      state: () => this.state!,
    });
  }

  private async destination(topic: string): Promise<Destination> {
    const info = await this.environment.log.describeTopic(topic);
    if (info === undefined) {
      throw new LogError(
        'unknown_topic',
        `The query writes to topic ${topic}, which does not exist. Create it again.`,
      );
    }
    const partitions = this.job.singlePartition ? 1 : info.partitions;
    return { topic: this.output.topic(topic), partitions, nullKeyPartition: this.job.partition % partitions };
  }

  private async openInputs(pipeline: Pipeline): Promise<TaskInputs> {
    const { log } = this.environment;
    const { plan, partition, group, startPositions } = this.job;
    const stored = await log.committedPositions(group);
    const partitions = stageInputs(this.stage, partition, this.names).map((input) => ({
      topic: input.topic,
      partition,
      offset: offsetIn(stored, input.topic, partition) ?? startOffset(plan, input, partition, startPositions),
      openReceiver: receiverOpener(input, partition, startPositions, pipeline, this.context),
    }));
    const inputs = new TaskInputs(log, partitions, this.context, (message) => this.losses.push(message));
    inputs.watch(() => this.wakeup.notify());
    return inputs;
  }

  private async process(pipeline: Pipeline, writer: TaskWriter): Promise<void> {
    const { output, state } = this;
    const { budget } = this.environment;
    const intervalMs = numberSetting(this.settings, 'ksql.streams.commit.interval.ms', 1000);
    const inputs = (this.inputs = await this.openInputs(pipeline));
    if (this.stopping) return;
    const idleClock = this.idleClockOf(pipeline, inputs);
    let commitAtMs = performance.now() + intervalMs;
    while (!this.stopping) {
      await inputs.refill();
      inputs.runSlice(output);
      if (pipeline.wake(Date.now())) this.woken = true;
      // The clock may ask the inputs to look again, which must not put off the commit.
      const ranDry = inputs.dry;
      if (idleClock && (await idleClock.tick(output))) this.noteIdleTime();
      if (this.router) await this.router.settle();
      if (ranDry || output.full || performance.now() >= commitAtMs || (state && budget.needsCommit(state))) {
        await this.commit(pipeline, inputs, writer);
        commitAtMs = performance.now() + intervalMs;
      }
      if (state) budget.enforce();
      if (this.trimDue) await this.trim();
      if (inputs.dry && !this.stopping && !this.trimDue) {
        await this.wakeup.wait(sleepMs(pipeline, idleClock));
        commitAtMs = performance.now() + intervalMs;
      } else {
        await nextTurn();
      }
    }
    if (this.idledAtMs !== undefined) this.woken = true;
    await this.commit(pipeline, inputs, writer);
    if (this.trimTimer !== undefined) await this.trim();
  }

  private idleClockOf(pipeline: Pipeline, inputs: TaskInputs): IdleClock | undefined {
    const { plan, feeders } = this.job;
    const timeoutMs = plan.options?.idleTimeoutMs;
    // Every clock is in a store.
    if (timeoutMs === undefined || this.state === undefined) return undefined;
    const upstream = feeders.length === 0 ? undefined : new UpstreamBacklog(this.environment.log, feeders);
    return new IdleClock(timeoutMs, inputs, pipeline, upstream);
  }

  private noteIdleTime(): void {
    const nowMs = performance.now();
    this.idledAtMs ??= nowMs;
    const changed = !this.output.empty || this.state!.dirtyBytes > 0;
    if (changed || nowMs - this.idledAtMs >= IDLE_COMMIT_MS) this.woken = true;
  }

  private async commit(pipeline: Pipeline, inputs: TaskInputs, writer: TaskWriter): Promise<void> {
    const { changelog, state, unloggedState } = this;
    const { log, budget, send } = this.environment;
    const positions = inputs.positions();
    const moved = positions.some(({ offset }, index) => offset !== this.committed[index]?.offset);
    const { backlog } = this.context;
    if (!moved && !this.woken && !backlog.resumed) return;
    const startedAtMs = performance.now();
    this.woken = false;
    this.idledAtMs = undefined;
    // A rebuild could not tell how much of the work that was put off had been committed.
    if (unloggedState) pipeline.complete();
    do pipeline.flush();
    while (!this.output.full && !(state && budget.needsCommit(state)) && backlog.resume());
    backlog.resumed = false;
    if (this.router) await this.router.beforeCommit();
    if (state) budget.beginCommit(state);
    changelog?.collect(this.output);
    if (unloggedState) collectUnlogged(unloggedState);
    const writes = await this.context.processingLog.takeOutput(log);
    const appended = moved || writes.length > 0 ? await writer.commit(writes, positions) : [];
    this.committed = positions;
    for (const message of this.losses.splice(0)) send({ kind: 'inputLost', message });
    changelog?.persist(writes, appended);
    if (unloggedState) persistUnlogged(unloggedState, positions);
    if (state) budget.endCommit(state);
    send({
      kind: 'committed',
      // A record does not count as read while rows that it made due are still to leave.
      positions: [...(backlog.empty ? positions : []), ...(changelog?.positions() ?? [])],
      written: writes.map(({ topic, partition }, index) => ({ topic, partition, offset: appended[index]! })),
      counts: this.takeCounts(),
      durationMs: performance.now() - startedAtMs,
    });
    this.trimTimer ??= setTimeout(() => {
      this.trimDue = true;
      this.wakeup.notify();
    }, TRIM_DELAY_MS).unref();
  }

  private takeCounts(): Counts {
    const { context } = this;
    const { recordsIn, recordsOut, lateRecords, outOfOrderRecords, processingLog } = context;
    const counts = { recordsIn, recordsOut, lateRecords, outOfOrderRecords, badRecords: processingLog.count };
    context.recordsIn = context.recordsOut = context.lateRecords = processingLog.count = 0;
    context.outOfOrderRecords = 0;
    return counts;
  }

  private async trim(): Promise<void> {
    clearTimeout(this.trimTimer);
    this.trimTimer = undefined;
    this.trimDue = false;
    // A rebuild reads the inputs again.
    if (this.unloggedState) return;
    await this.changelog?.trim();
    for (const position of this.committed) {
      if (this.names.ownsTopic(position.topic)) await this.environment.log.trim(position);
    }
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
