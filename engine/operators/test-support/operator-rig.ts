import { signatureOf } from '../../functions/signature.js';
import { builtInFunctions } from '../../functions/registry.js';
import { column, type Expr, type FunctionCall } from '../../plan/expr.js';
import type { Shape } from '../../plan/steps.js';
import { StateRig } from '../../state/test-support/state-rig.js';
import { BIGINT, STRING, type SqlType } from '../../types/sql-type.js';
import type { Key, Row } from '../../types/value.js';
import { createOperator, type OperatorStep } from '../create.js';
import type { Emit, Operator } from '../operator.js';
import { readStoredRows } from '../stored-rows.js';

export type Change = [key: Key | null, row: Row | null, old: Row | null, timeMs: number];

/** A shape keyed by one string, with BIGINT columns. */
export function shape(kind: Shape['kind'], width: number, more: Partial<Shape> = {}): Shape {
  const columns = Array.from({ length: width }, (_, index) => ({ name: `C${index}`, type: BIGINT }));
  return { kind, key: [{ name: 'K', type: STRING }], columns, oldRows: false, ...more };
}

/** Calls the first overload that takes as many arguments, and whose signature has the given text. */
export function call(name: string, args: Expr[], type: SqlType = BIGINT, having = ''): FunctionCall {
  const overloads = builtInFunctions
    .find(name)!
    .overloads.filter(({ params }) => params.length === args.length);
  const signature = overloads.map(signatureOf).find((text) => text.includes(having))!;
  return { function: { name, signature }, args, type };
}

export const FIRST = column(0, BIGINT);
export const COUNT = call('COUNT', []);
export const SUM = call('SUM', [FIRST], BIGINT, 'BIGINT');

/** Runs a chain of steps over one state, and records what leaves the last. */
export class OperatorRig {
  readonly reports: string[] = [];
  readonly stores: StateRig<Operator[]>;
  lateCount = 0;
  outOfOrderCount = 0;
  private output: Change[] = [];
  private readonly context;

  constructor(
    public steps: OperatorStep[],
    public inputShapes: Shape[],
    {
      coalesce = false,
      state = 'memory' as 'memory' | 'temporary',
      partition = undefined as number | undefined,
    } = {},
  ) {
    this.context = {
      functions: builtInFunctions,
      settings: {},
      coalesce,
      partition,
      report: (message: string) => void this.reports.push(message),
      countLate: (rows = 1) => void (this.lateCount += rows),
      countOutOfOrder: () => void this.outOfOrderCount++,
    };
    this.stores = new StateRig(
      state,
      (taskState) => {
        let emit: Emit = (...change) => void this.output.push(change);
        const operators: Operator[] = [];
        for (let index = this.steps.length - 1; index >= 0; index--) {
          const shapes = index === 0 ? this.inputShapes : [this.steps[index - 1]!.shape];
          operators.unshift(createOperator(this.steps[index]!, shapes, this.context, () => taskState, emit));
          emit = operators[0]!.inputs[0]!;
        }
        return operators;
      },
      (operators) => operators.forEach((operator) => operator.flush?.()),
    );
  }

  /** Sends a change to one input, and returns what has left since the last call. */
  send(key: Key | null, row: Row | null, timeMs = 0, { old = null as Row | null, side = 0 } = {}) {
    this.stores.user[0]!.inputs[side]!(key, row, old, timeMs);
    return this.take();
  }

  commit() {
    this.stores.apply('commit');
    return this.take();
  }

  take() {
    return this.output.splice(0);
  }

  /** What a pull query would read from the first step. */
  stored(selection = {}) {
    const pages = readStoredRows(this.steps[0] as never, this.stores.reader(), selection, this.context);
    return [...pages].flat().map(({ key, row, timeMs }) => [key, row, timeMs]);
  }
}
