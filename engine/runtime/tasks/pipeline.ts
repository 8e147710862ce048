import { compilePredicate } from '../../codegen/compile.js';
import { canCombine, Combiner } from '../../operators/combiner.js';
import { createOperator } from '../../operators/create.js';
import type { Emit, Operator, OperatorContext } from '../../operators/operator.js';
import { createSieve } from '../../operators/over/sieve.js';
import { contestAt, soleReaderOf } from '../../plan/contest.js';
import { lookedUpSteps } from '../../plan/looked-up.js';
import { inputsOf, type PhysicalPlan, type SourceStep, type Step } from '../../plan/steps.js';
import { functionsFor } from '../../plugins/load.js';
import type { TaskState } from '../../state/open-state.js';
import type { RecordContext } from '../records/record-context.js';
import type { SourceReading } from '../records/source-receiver.js';
import { stepNamed } from '../../plan/stages.js';
import { sourceUses } from './column-uses.js';

export interface PipelineOptions {
  readonly plan: PhysicalPlan;
  readonly steps: readonly Step[];
  /** By name, the steps through which changes leave. A repartition that is not among them passes them on. */
  readonly exits: ReadonlyMap<string, Emit>;
  readonly mode: 'persistent' | 'transient' | 'tablePull';
  readonly coalesce: boolean;
  readonly partition?: number;
  readonly valueBytes?: OperatorContext['valueBytes'];
  readonly countMemory?: OperatorContext['countMemory'];
  /** May put something between an operator and its readers. */
  readonly intercept?: (step: Step, emit: Emit) => Emit;
  readonly context: RecordContext;
  readonly state: () => TaskState;
}

/** The operators of one task, each wired to those that read it. */
export class Pipeline {
  private readonly readers = new Map<string, Emit[]>();
  /** Upstream first. */
  private readonly operators: Operator[] = [];
  private readonly operatorsByStep = new Map<string, Operator>();
  /** An update that one of these held back would be missing from the table when the stream's next row comes. */
  private readonly lookedUp: ReadonlySet<string>;

  constructor(private readonly options: PipelineOptions) {
    // A pull query completes each table first.
    this.lookedUp = options.plan.tableReads ? new Set() : lookedUpSteps(options.plan);
    for (const step of options.steps.toReversed()) {
      const inputs = this.build(step);
      inputsOf(step).forEach((name, side) => {
        this.readers.set(name, [inputs[side]!, ...(this.readers.get(name) ?? [])]);
      });
    }
  }

  /** Takes what the named step emits. */
  after(name: string): Emit {
    const readers = this.readers.get(name) ?? [];
    if (readers.length === 1) return readers[0]!;
    return (key, row, old, timeMs) => {
      for (const emit of readers) emit(key, row, old, timeMs);
    };
  }

  operatorOf({ name }: Step): Operator {
    return this.operatorsByStep.get(name)!;
  }

  readingOf(step: SourceStep): SourceReading {
    const { plan, mode } = this.options;
    const { uses, needsKey, filter } = sourceUses(plan, step, mode === 'persistent');
    const predicate = filter && compilePredicate(filter.predicate, this.contextOf(filter));
    return { step, uses, needsKey, predicate, emit: this.after((filter ?? step).name) };
  }

  flush(): void {
    // What was held back belongs to no one input record.
    this.options.context.headers = null;
    for (const operator of this.operators) operator.flush?.();
  }

  /** Flushes, and does all the work that was put off, so that the state follows from the input read so far. */
  complete(): void {
    const { backlog } = this.options.context;
    do {
      while (backlog.resume());
      this.flush();
    } while (!backlog.empty);
  }

  /** Moves time on without a record. Each operator has dealt with what came before by then. */
  idle(elapsedMs: number): void {
    this.options.context.headers = null;
    for (const operator of this.operators) {
      operator.flush?.();
      operator.idle?.(elapsedMs);
      operator.flush?.();
    }
  }

  /** The earliest wall-clock time at which an operator wants to be woken, or Infinity. */
  wakeAtMs(): number {
    let earliestMs = Infinity;
    for (const operator of this.operators)
      earliestMs = Math.min(earliestMs, operator.wakeAtMs?.() ?? Infinity);
    return earliestMs;
  }

  /** Wakes the operators whose time has come, and returns whether there were any. */
  wake(nowMs: number): boolean {
    if (this.wakeAtMs() > nowMs) return false;
    this.options.context.headers = null;
    for (const operator of this.operators) {
      if ((operator.wakeAtMs?.() ?? Infinity) <= nowMs) operator.wake?.(nowMs);
    }
    return true;
  }

  close(): void {
    for (const operator of this.operators) operator.close?.();
  }

  contextOf(step: Step): OperatorContext {
    const { plan, mode, coalesce, context } = this.options;
    const [input] = inputsOf(step);
    const { columns } = (input === undefined ? step : stepNamed(plan, input)).shape;
    return {
      functions: functionsFor(context.settings),
      settings: step.settings ? { ...context.settings, ...step.settings } : context.settings,
      tablePull: mode === 'tablePull' && !redoesStoredQuery(plan, step),
      coalesce: coalesce && !plan.steps.some(needsEveryUpdate) && !this.lookedUp.has(step.name),
      partition: this.options.partition,
      defer: context.backlog.defer,
      valueBytes: this.options.valueBytes,
      countMemory: this.options.countMemory,
      tracesRecords: context.deadLetters !== undefined,
      report: (message, row) => context.processingLog.unprocessable(step.name, message, row, columns),
      countLate: (rows = 1) => void (context.lateRecords += rows),
      countOutOfOrder: () => void context.outOfOrderRecords++,
    };
  }

  /** Rows are aggregated or weeded out as far as they can be before they move. */
  private reducing(step: Step, exit: Emit): readonly Emit[] {
    const { plan } = this.options;
    const reader = soleReaderOf(plan, step);
    if (reader === undefined) return [exit];
    const context = this.contextOf(reader);
    const contest = contestAt(plan, reader);
    if (contest !== undefined) return [createSieve(contest, context, exit)];
    if (reader.kind !== 'aggregate' || !canCombine(reader, context)) return [exit];
    const combiner = new Combiner(reader, context, exit);
    this.operators.unshift(combiner);
    return combiner.inputs;
  }

  private build(step: Step): readonly Emit[] {
    const { plan, exits, state } = this.options;
    switch (step.kind) {
      case 'source':
      case 'storeScan':
      case 'storedTable':
        return [];
      case 'sink':
      case 'result':
        return [exits.get(step.name) ?? this.after(step.name)];
      case 'repartition': {
        const exit = exits.get(step.name);
        return exit ? this.reducing(step, exit) : [this.after(step.name)];
      }
      default: {
        const shapes = inputsOf(step).map((name) => stepNamed(plan, name).shape);
        const next = this.after(step.name);
        const emit =
          this.options.context.deadLetters?.after(step, next) ?? this.options.intercept?.(step, next) ?? next;
        const operator = createOperator(step, shapes, this.contextOf(step), state, emit);
        this.operators.unshift(operator);
        this.operatorsByStep.set(step.name, operator);
        return operator.inputs;
      }
    }
  }
}

/** When such a buffer releases a row or overflows must not depend on when the task happens to commit. */
function needsEveryUpdate(step: Step): boolean {
  return step.kind === 'emitAfter' || (step.kind === 'emitFinal' && step.buffer?.whenFull === 'FAIL');
}

/** A pull query first redoes its table's own filters and projections, which must give what the topic holds. */
function redoesStoredQuery({ steps }: PhysicalPlan, step: Step): boolean {
  return steps.indexOf(step) < steps.findIndex(({ kind }) => kind === 'asSource');
}
