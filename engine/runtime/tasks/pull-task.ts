import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Emit } from '../../operators/operator.js';
import { wholeKeyTypes } from '../../operators/shapes.js';
import { pullPhases } from '../../plan/pull-phases.js';
import type { StoredTableStep } from '../../plan/pull-steps.js';
import { sourcesOf } from '../../plan/stages.js';
import { FOREVER_MS, type SourceStep, type Step } from '../../plan/steps.js';
import { heapBytes } from '../../state/heap-size.js';
import type { Row } from '../../types/value.js';
import { isOutage } from '../failure.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { Signal } from '../signal.js';
import { paceFanOuts } from './fan-out.js';
import type { PullJob, Task, TaskEnvironment } from './jobs.js';
import { Pipeline } from './pipeline.js';
import { PullMemory } from './pull-memory.js';
import { ResultBuffer } from './result-buffer.js';
import { ResultSender } from './result-sender.js';
import { explainDeletedTopic, selectInputs } from './select-inputs.js';
import { SLICE_MS, type Outlet } from './task-inputs.js';

/** Reads the clock for every row, as one row may meet a million others in a join. */
class Slice implements Outlet {
  private readonly deadline = performance.now() + SLICE_MS;

  constructor(private readonly results: Outlet) {}

  get full(): boolean {
    return this.results.full || performance.now() >= this.deadline;
  }
}

/** Runs a pull query's operators once over input that ends, phase by phase, in slices. */
export class PullTask implements Task {
  private readonly results: ResultBuffer;
  private readonly sender: ResultSender;
  private readonly context: RecordContext;
  private readonly memory: PullMemory;
  private readonly pipeline: Pipeline;
  private readonly wakeup = new Signal();
  /** The answer to the last `wantsRows`, once it has come. */
  private supplied: Readonly<{ rows: readonly Row[] | undefined }> | undefined;
  /** Of the rows that one record gave beyond a full chunk. */
  private overflowBytes = 0;

  constructor(
    private readonly job: PullJob,
    private readonly environment: TaskEnvironment,
  ) {
    const { plan, queryId, muted } = job;
    const settings = { ...environment.serverSettings, ...plan.settings };
    const processingLog = new ProcessingLog(queryId, settings, new RecordOutput(), muted);
    this.results = new ResultBuffer(plan, 'pull');
    this.sender = new ResultSender(this.results, environment.send);
    this.context = new RecordContext(settings, processingLog, environment.schemas);
    this.memory = new PullMemory(environment.serverSettings);
    this.pipeline = new Pipeline({
      plan,
      steps: plan.steps,
      exits: new Map([[this.results.step.name, this.emitResult]]),
      mode: sourcesOf(plan).length === 0 ? 'tablePull' : 'transient',
      coalesce: true,
      context: this.context,
      state: this.memory.state,
      countMemory: this.memory.count,
      intercept: paceFanOuts(plan.steps, this.context.backlog, this.memory.count),
    });
  }

  async run(): Promise<void> {
    try {
      for (const phase of pullPhases(this.job.plan)) await this.runPhase(phase);
      if (this.results.limitReached) this.environment.send({ kind: 'limitReached' });
    } catch (error) {
      throw explainDeletedTopic(error);
    } finally {
      this.pipeline.close();
      this.memory.close();
    }
  }

  stop(): void {
    this.sender.stop();
    this.wakeup.notify();
  }

  grantCredit(): void {
    this.sender.grantCredit();
  }

  supplyRows(rows: readonly Row[] | undefined): void {
    this.supplied = { rows };
    this.wakeup.notify();
  }

  private get isOver(): boolean {
    return this.sender.stopped || this.results.limitReached;
  }

  private readonly emitResult: Emit = (key, row, old, timeMs) => {
    if (this.results.full && !this.results.limitReached) {
      const bytes = heapBytes(row);
      this.overflowBytes += bytes;
      this.memory.count(bytes);
    }
    this.results.emit(key, row, old, timeMs);
  };

  private async runPhase(steps: readonly Step[]): Promise<void> {
    for (const step of steps) {
      if (step.kind === 'storedTable') await this.readTable(step);
      else if (step.kind === 'gather') await this.work(this.pipeline.operatorOf(step).drain!());
    }
    await this.readTopics(steps.filter((step) => step.kind === 'source'));
    await this.finishWork();
    for (const step of steps) {
      if (step.kind !== 'streamStreamJoin' || this.isOver) continue;
      // No match can come any more, so time moves past every window and its grace.
      this.pipeline.operatorOf(step).idle?.(4 * FOREVER_MS);
      await this.finishWork();
    }
  }

  private async readTable({ name, shape }: StoredTableStep): Promise<void> {
    const emit = this.pipeline.after(name);
    const keyWidth = wholeKeyTypes(shape).length;
    const ask = (): void => {
      this.supplied = undefined;
      if (!this.isOver) this.environment.send({ kind: 'wantsRows', step: name });
    };
    function* emitEach(rows: readonly Row[]): Generator<void, void> {
      for (const row of rows) yield emit(row.slice(0, keyWidth), row, null, Number(row[keyWidth]));
    }
    ask();
    for (let rows; (rows = await this.suppliedRows());) {
      // The next rows are read while these are worked on.
      ask();
      await this.work(emitEach(rows));
    }
  }

  private async suppliedRows(): Promise<readonly Row[] | undefined> {
    while (this.supplied === undefined && !this.isOver) await this.wakeup.wait();
    return this.isOver ? undefined : this.supplied?.rows;
  }

  private async readTopics(sources: readonly SourceStep[]): Promise<void> {
    if (sources.length === 0) return;
    const inputs = selectInputs(
      sources,
      { ...this.job, follows: false },
      this.pipeline,
      this.context,
      this.environment,
    );
    while (!inputs.dry && !this.isOver) {
      await inputs.refill();
      inputs.runSlice(new Slice(this.results));
      await this.endSlice();
    }
  }

  private async finishWork(): Promise<void> {
    do await this.work([].values());
    while (!this.context.backlog.empty && !this.isOver);
  }

  /** Takes the steps, each after the work that the one before has put off. */
  private async work(steps: Iterator<void>): Promise<void> {
    const { backlog } = this.context;
    for (let done = false; !done && !this.isOver;) {
      for (const slice = new Slice(this.results); !done && !slice.full;) {
        if (!backlog.resume()) done = steps.next().done === true;
      }
      await this.endSlice();
    }
  }

  private async endSlice(): Promise<void> {
    this.pipeline.flush();
    this.memory.settle();
    await this.context.processingLog.append(this.environment.log).catch((error: unknown) => {
      if (!isOutage(error)) throw error;
    });
    await this.sender.sendAll();
    this.memory.count(-this.overflowBytes);
    this.overflowBytes = 0;
    await nextTurn();
  }
}
