import { CodeBuilder, compilePredicate, compileProjection, prepareAggregate } from '../codegen/compile.js';
import type { CompileContext } from '../codegen/context.js';
import type { Accumulator } from '../functions/definition.js';
import type { AggregateCall } from '../plan/expr.js';
import type { AggregateStep } from '../plan/steps.js';
import { DataError } from '../types/errors.js';
import type { Key, Row } from '../types/value.js';
import { quiet } from './quiet.js';
import { wholeKeyTypes } from './shapes.js';
import { boxed, hasSideState, type SideState } from './side-state.js';

/** Reads a group's `states`, which hold one accumulator state per call. */
export interface GroupReader {
  readonly initial: () => Row;
  /** Starts the calls that were appended since the states were stored. */
  readonly upgrade: (states: Row) => Row;
  /** The key, then each call's result. */
  readonly result: (key: Key, states: Row) => Row;
}

/** Changes states in place. A call that fails on a row is reported, and keeps its state. */
export interface Aggregator extends GroupReader {
  readonly add: (states: Row, row: Row) => void;
  readonly remove: (states: Row, row: Row) => void;
  /** For a table's row that changes and stays in its group. */
  readonly replace: (states: Row, old: Row, row: Row) => void;
  /** Evaluates a row's arguments once, for `addTaken` to add to several windows. */
  readonly take: (row: Row) => void;
  readonly addTaken: (states: Row, row: Row) => void;
  /** Adds the states of a `Summary`, which lacks the calls that were appended since it was made. */
  readonly addStates: (states: Row, more: Row) => void;
  /** Folds `later` into `states`. The row is the one that joined them. */
  readonly merge: (states: Row, later: Row, row: Row | null) => void;
}

/** One call inside generated code. */
interface CallCode {
  readonly call: AggregateCall;
  readonly accumulator: string;
  readonly state: string;
  /** Wraps an assignment so that a DataError is reported. */
  readonly guard: (statement: string, row?: string) => string;
}

export function prepareCalls(step: AggregateStep, context: CompileContext): Accumulator[] {
  return step.calls.map((call) => prepareAggregate(call, context, step.retracts));
}

export function compileGroupReader(step: AggregateStep, context: CompileContext): GroupReader {
  const accumulators = prepareCalls(step, context).map((accumulator, index) => {
    const call = step.calls[index]!;
    return hasSideState(step, call) ? boxed(call, accumulator) : accumulator;
  });
  return readerOf(step, accumulators, context);
}

/** `retracts` is for an input whose rows can be taken back. */
export function compileAggregator(
  step: AggregateStep,
  context: CompileContext,
  retracts: boolean,
  side: SideState | undefined,
): Aggregator {
  const accumulators = side?.accumulators ?? prepareCalls(step, context);
  const lacking = accumulators.findIndex((accumulator) => accumulator.remove === undefined);
  if (retracts && lacking >= 0) {
    throw new Error(`${step.calls[lacking]!.function.name} cannot aggregate a table, in step ${step.name}`);
  }
  const code = new CodeBuilder(context);
  const calls = callCodes(step, accumulators, code, context);
  const taken = calls.map(({ call }, index) => call.args.map((_, place) => `taken${index}_${place}`));
  const evaluated = calls.map(({ call }) => call.args.map((arg) => code.expressionOrNull(arg)));
  const filters = filtersOf(calls, code);
  const passed = filters.map((filter, index) => filter && `passed${index}`);
  const takeAll = calls.map((_, index) => {
    const assignments = taken[index]!.map((name, place) => `${name} = ${evaluated[index]![place]};`);
    return onlyIf(filters[index] && `(${passed[index]} = ${filters[index]})`, assignments.join('\n'));
  });
  const updates = code.build<Pick<Aggregator, 'add' | 'take' | 'addTaken' | 'addStates' | 'merge'>>(`
    ${[...taken.flat(), ...passed.filter((name) => name !== undefined)]
      .map((name) => `let ${name} = null;`)
      .join('\n')}
    return {
      add(states, row) { ${applyAll(calls, 'add', evaluated, filters)} },
      take(row) { ${takeAll.join('\n')} },
      addTaken(states, row) { ${applyAll(calls, 'add', taken, passed)} },
      addStates(states, more, row = null) { ${applyAll(
        calls,
        'merge',
        calls.map((_, index) => [`more[${index}]`]),
        calls.map((_, index) => `more.length > ${index}`),
      )} },
      merge(states, later, row) { ${applyAll(
        calls,
        'merge',
        calls.map((_, index) => [`later[${index}]`]),
      )} },
    };`);
  const remove = compileRemove(step, accumulators, context);
  const replace: Aggregator['replace'] = accumulators.some((accumulator) => 'replace' in accumulator)
    ? compileReplace(step, accumulators, context)
    : (states, old, row): void => {
        remove(states, old);
        updates.add(states, row);
      };
  const aggregator = { ...readerOf(step, accumulators, context), ...updates, remove, replace };
  return side === undefined ? aggregator : withSideState(aggregator, side);
}

function withSideState(aggregator: Aggregator, side: SideState): Aggregator {
  return {
    ...aggregator,
    initial: () => side.number(aggregator.initial()),
    upgrade: (states) => side.number(aggregator.upgrade(states)),
    merge(states, later, row): void {
      aggregator.merge(states, later, row);
      side.merge(states, later, row);
    },
  };
}

function compileReplace(
  step: AggregateStep,
  accumulators: Accumulator[],
  context: CompileContext,
): Aggregator['replace'] {
  const code = new CodeBuilder(context);
  const statements = callCodes(step, accumulators, code, context).map(
    ({ call, accumulator, state, guard }, index) => {
      const oldArgs = `${code.constant(compileProjection(call.args, quiet(context)))}(old)`;
      const args = call.args.map((arg) => code.expressionOrNull(arg));
      const apply = (method: string, ...given: string[]): string =>
        guard(`${state} = ${accumulator}.${method}(${[state, ...given].join()});`);
      const passed = call.filter
        ? `${code.constant(compilePredicate(call.filter, quiet(context)))}(old)`
        : 'true';
      const passes = call.filter ? code.predicate(call.filter) : 'true';
      const inTurn =
        onlyIf('passed', apply('remove', `...${oldArgs}`)) + onlyIf('passes', apply('add', ...args));
      const atOnce =
        'replace' in accumulators[index]! && onlyIf('passed && passes', apply('replace', oldArgs, ...args));
      return `{ const passed = ${passed}, passes = ${passes}; ${atOnce ? `${atOnce} else` : ''} { ${inTurn} } }`;
    },
  );
  return code.build(`return (states, old, row) => { ${statements.join('\n')} };`);
}

function compileRemove(
  step: AggregateStep,
  accumulators: Accumulator[],
  context: CompileContext,
): Aggregator['remove'] {
  const code = new CodeBuilder(quiet(context));
  const calls = callCodes(step, accumulators, code, context);
  const evaluated = calls.map(({ call }) => call.args.map((arg) => code.expressionOrNull(arg)));
  return code.build(
    `return (states, row) => { ${applyAll(calls, 'remove', evaluated, filtersOf(calls, code))} };`,
  );
}

function readerOf(step: AggregateStep, accumulators: Accumulator[], context: CompileContext): GroupReader {
  const code = new CodeBuilder(context);
  const calls = callCodes(step, accumulators, code, context);
  const keyColumns = wholeKeyTypes(step.shape).map((_, index) => `key[${index}]`);
  const results = calls.map(
    ({ accumulator, state, guard }, index) =>
      `let result${index} = null; ${guard(`result${index} = ${accumulator}.result(${state});`, 'null')}`,
  );
  const { initial, result } = code.build<Pick<GroupReader, 'initial' | 'result'>>(`return {
    initial: () => [${calls.map(({ accumulator }) => `${accumulator}.initial()`).join()}],
    result(key, states) {
      ${results.join('\n')}
      return [${[...keyColumns, ...calls.map((_, index) => `result${index}`)].join()}];
    },
  };`);
  const upgrade = (states: Row): Row =>
    states.length < calls.length ? states.concat(initial().slice(states.length)) : states;
  return { initial, result, upgrade };
}

function callCodes(
  step: AggregateStep,
  accumulators: Accumulator[],
  code: CodeBuilder,
  context: CompileContext,
): CallCode[] {
  return step.calls.map((call, index) => {
    const fail = code.constant((error: unknown, row: Row | null): void => {
      if (!(error instanceof DataError)) throw error;
      context.report(`${call.function.name} failed: ${error.message}`, row);
    });
    return {
      call,
      accumulator: code.constant(accumulators[index]),
      state: `states[${index}]`,
      guard: (statement, row = 'row') => `try { ${statement} } catch (error) { ${fail}(error, ${row}); }`,
    };
  });
}

function filtersOf(calls: CallCode[], code: CodeBuilder): (string | undefined)[] {
  return calls.map(({ call: { filter } }) => filter && code.predicate(filter));
}

function onlyIf(condition: string | undefined, statements: string): string {
  return condition === undefined ? statements : `if (${condition}) { ${statements} }`;
}

function applyAll(
  calls: CallCode[],
  method: 'add' | 'remove' | 'merge',
  args: string[][],
  conditions: readonly (string | undefined)[] = [],
): string {
  const statements = calls.map(({ accumulator, state, guard }, index) =>
    onlyIf(
      conditions[index],
      guard(`${state} = ${accumulator}.${method}(${[state, ...args[index]!].join()});`),
    ),
  );
  return statements.join('\n');
}
