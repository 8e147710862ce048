import { isDeepStrictEqual } from 'node:util';
import { compileProjection } from '../codegen/compile.js';
import type {
  Clock,
  HostedStore,
  ProcessorDefinition,
  RunningProcessor,
} from '../functions/processor-definition.js';
import type { ProcessStep } from '../plan/steps.js';
import { PROCESSOR_CLOCK, storeName } from '../plan/stores-of.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import { DataError, UsageError } from '../types/errors.js';
import type { Key, Row } from '../types/value.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { ProcessorStore } from './processor-store.js';

interface Schedule {
  readonly intervalMs: number;
  readonly callback: (timeMs: number) => void;
}

/** One call into the plug-in. `init` has no time, and cannot forward. */
interface Call {
  readonly timeMs: number | undefined;
  readonly forwards: (readonly [Key, Row, number])[];
}

/**
 * Runs a plug-in's processor. A call's forwards wait until it has returned, so that one that throws has no
 * effect. Schedules are due at multiples of their interval, so the stored clock is all that they need to go on.
 */
export class ProcessOperator implements Operator {
  readonly inputs: readonly Emit[];
  private readonly stores: readonly ProcessorStore[];
  private readonly clock: KeyValueStore;
  private readonly schedules: Record<Clock, Schedule[]> = { 'stream-time': [], 'wall-clock': [] };
  private readonly processor: RunningProcessor;
  private wallClockMs = Date.now();
  private call: Call | undefined;
  private usedBetweenCalls = false;
  /** A failure of the state file stops the task, even if the plug-in catches it. */
  private storeFault: Error | undefined;

  constructor(
    private readonly step: ProcessStep,
    private readonly context: OperatorContext,
    state: TaskState,
    private readonly emit: Emit,
  ) {
    const definition = definitionFor(step, context);
    this.clock = state.keyValueStore(storeName(step, PROCESSOR_CLOCK), {
      keyTypes: [],
    });
    this.stores = step.stores.map((store) => new ProcessorStore(step, store, state));
    this.processor = definition.start({
      stores: definition.stores.map(({ name }) =>
        this.hosted(this.stores[step.stores.findIndex((store) => store.name === name)]!),
      ),
      forward: (key, row, timeMs) => this.forward(key, row, timeMs),
      schedule: (intervalMs, clock, callback) => this.schedule(clock, { intervalMs, callback }),
    });
    const failure = this.attempt(undefined, () => this.processor.init());
    if (failure !== undefined) throw new UsageError(`${step.processor} failed in init: ${failure.message}`);
    this.inputs = [this.compileInput()];
  }

  idle(elapsedMs: number): void {
    if (this.clock.clockMs >= 0) this.advance(this.clock.clockMs + elapsedMs);
  }

  wakeAtMs(): number {
    const nextOf = ({ intervalMs }: Schedule): number => lastDue(this.wallClockMs, intervalMs) + intervalMs;
    return Math.min(...this.schedules['wall-clock'].map(nextOf));
  }

  wake(nowMs: number): void {
    const due = dueBetween(this.schedules['wall-clock'], this.wallClockMs, nowMs);
    this.wallClockMs = Math.max(this.wallClockMs, nowMs);
    for (const [dueMs, { callback }] of due) this.run(dueMs, null, () => callback(dueMs));
  }

  flush(): void {
    if (!this.usedBetweenCalls) return;
    this.usedBetweenCalls = false;
    this.context.report(`${this.step.processor} used its context after a call had ended, to no effect`, null);
  }

  close(): void {
    try {
      this.processor.close();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      // The task has made its last commit, so the processing log is out of reach.
      process.emitWarning(`${this.step.processor} failed in close: ${error.message}`);
    }
  }

  private compileInput(): Emit {
    const argumentsOf = compileProjection(this.step.args, this.context);
    const { topic, partitionColumn, offsetColumn } = this.step.origin;
    return (_key, row, _old, timeMs) => {
      if (row === null) return;
      this.advance(timeMs);
      const partition = row[partitionColumn] as number;
      const record = { topic, partition, offset: row[offsetColumn] as number, timeMs };
      this.run(timeMs, row, () => this.processor.process(argumentsOf(row), record));
    };
  }

  /** Schedules and expiry come before the record that moved the time. */
  private advance(timeMs: number): void {
    const { clockMs } = this.clock;
    if (timeMs <= clockMs) return;
    const due = clockMs < 0 ? [] : dueBetween(this.schedules['stream-time'], clockMs, timeMs);
    for (const [dueMs, { callback }] of due) {
      this.moveClock(dueMs);
      this.run(dueMs, null, () => callback(dueMs));
    }
    this.moveClock(timeMs);
  }

  private moveClock(timeMs: number): void {
    const { ttlMs } = this.step;
    this.clock.advance(timeMs);
    if (ttlMs !== undefined) for (const store of this.stores) store.expire(timeMs - ttlMs);
  }

  private run(timeMs: number, row: Row | null, work: () => void): void {
    const failure = this.attempt(timeMs, work);
    if (failure !== undefined) this.context.report(`${this.step.processor} failed: ${failure.message}`, row);
  }

  private attempt(timeMs: number | undefined, work: () => void): DataError | undefined {
    const { forwards } = (this.call = { timeMs, forwards: [] } as Call);
    let failure: DataError | undefined;
    try {
      work();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      failure = error;
    } finally {
      this.call = undefined;
    }
    if (this.storeFault !== undefined) throw this.storeFault;
    for (const store of this.stores) {
      if (failure === undefined) store.keepChanges();
      else store.undoChanges();
    }
    if (failure !== undefined) return failure;
    for (const [key, row, atMs] of forwards)
      this.emit(key.some((value) => value !== null) ? key : null, [...key, ...row, atMs], null, atMs);
    return undefined;
  }

  private forward(key: Key, row: Row, timeMs: number | undefined): void {
    if (!this.isInCall()) return;
    const call = this.call!;
    if (call.timeMs === undefined)
      throw new DataError('init cannot forward, as it runs again at each restart');
    call.forwards.push([key, row, timeMs ?? call.timeMs]);
  }

  private schedule(clock: Clock, schedule: Schedule): void {
    if (!this.isInCall()) return;
    if (this.call!.timeMs !== undefined)
      throw new DataError('only init can schedule, as nothing else runs again after a restart');
    this.schedules[clock].push(schedule);
  }

  private hosted(store: ProcessorStore): HostedStore {
    const use = this.useStore.bind(this);
    return {
      get: (key) => use(() => store.get(key)),
      put: (key, row) => use(() => store.put(key, row, Math.max(0, this.clock.clockMs))),
      *entries(low, high) {
        const entries = store.entries(low, high);
        for (let next = use(() => entries.next()); next?.done === false; next = use(() => entries.next()))
          yield next.value;
      },
    };
  }

  private useStore<Result>(work: () => Result): Result | undefined {
    try {
      return this.isInCall() ? work() : undefined;
    } catch (error) {
      throw (this.storeFault = error as Error);
    }
  }

  /** Throwing at a plug-in's own timer would end the thread. */
  private isInCall(): boolean {
    if (this.call === undefined) this.usedBetweenCalls = true;
    return this.call !== undefined;
  }
}

function lastDue(timeMs: number, intervalMs: number): number {
  return timeMs - (timeMs % intervalMs);
}

/** In order of time. A schedule that was due several times counts once, with the last of them. */
function dueBetween(schedules: readonly Schedule[], afterMs: number, upToMs: number): [number, Schedule][] {
  return schedules
    .map((schedule): [number, Schedule] => [lastDue(upToMs, schedule.intervalMs), schedule])
    .filter(([dueMs]) => dueMs > afterMs)
    .sort(([a], [b]) => a - b);
}

/** The plug-in's file may have changed since the plan was stored, and its state with it. */
function definitionFor(step: ProcessStep, { functions }: OperatorContext): ProcessorDefinition {
  const definition = functions.processors?.get(step.processor);
  if (definition === undefined) {
    throw new UsageError(
      `The query needs the processor ${step.processor}, which is not loaded. Put it in ksql.extension.dir, and restart the server.`,
    );
  }
  const byName = (stores: ProcessStep['stores']): object =>
    Object.fromEntries(stores.map((store) => [store.name, store]));
  const { input, key, output, stores } = definition;
  const declared = [input.map(({ type }) => type), key, [...key, ...output], byName(stores)];
  const { shape, args } = step;
  const planned = [args.map(({ type }) => type), shape.key, shape.columns.slice(0, -1), byName(step.stores)];
  if (isDeepStrictEqual(declared, planned)) return definition;
  throw new UsageError(
    `The processor ${step.processor} declares other columns or stores than when the query was created. Restore them, or create the query anew.`,
  );
}
