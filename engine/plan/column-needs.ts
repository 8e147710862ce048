import { columnsIn } from './expr-walk.js';
import { expressionsOfCall } from './expr.js';
import { columnsReadBy } from './over-steps.js';
import { inputsOf, type Shape, type Step } from './steps.js';

/** What later steps read of one step's output. */
export interface ColumnNeeds {
  readonly columns: Set<number>;
  key: boolean;
}

/**
 * By step name. `durable` stores outlive their plan, and keep every column for a later one. An expression runs
 * whether or not its result is read, unless `prune` replaces its step by one that lacks it.
 */
export function columnNeeds(
  steps: readonly Step[],
  durable: boolean,
  prune: (step: Step, needs: ColumnNeeds) => Step = (step) => step,
): ReadonlyMap<string, ColumnNeeds> {
  const shapes = new Map(steps.map(({ name, shape }) => [name, shape]));
  const needs = new Map(steps.map(({ name }) => [name, { columns: new Set<number>(), key: false }]));
  for (const written of steps.toReversed()) {
    const later = needs.get(written.name)!;
    const step = prune(written, later);
    const inputs = inputsOf(step);
    const inputShapes = inputs.map((name) => shapes.get(name)!);
    inputs.forEach((name, side) => {
      const { columns, key } = inputNeeds(step, inputShapes, side, later, durable);
      const all = needs.get(name)!;
      for (const index of columns) all.columns.add(index);
      all.key ||= key;
    });
  }
  return needs;
}

function inputNeeds(
  step: Step,
  shapes: readonly Shape[],
  side: number,
  later: ColumnNeeds,
  durable: boolean,
): Readonly<{ columns: readonly number[]; key: boolean }> {
  const input = shapes[side]!;
  const everything = { columns: [...input.columns.keys()], key: true };
  const offset = side === 0 ? 0 : shapes[0]!.columns.length;
  const tested = 'condition' in step && step.condition ? columnsIn([step.condition]) : [];
  const passed = [...later.columns, ...tested]
    .map((index) => index - offset)
    .filter((index) => index in input.columns);
  switch (step.kind) {
    case 'filter':
      return { columns: [...passed, ...columnsIn([step.predicate])], key: later.key };
    case 'project':
      return { columns: columnsIn(step.expressions), key: later.key };
    case 'union':
      return { columns: [...later.columns], key: later.key };
    case 'flatMap':
      return { columns: [...passed, ...columnsIn(step.calls.flatMap(({ args }) => args))], key: later.key };
    case 'rekey':
      return {
        columns: [...passed, ...columnsIn(step.keys)],
        key: columnsIn(step.keysOfNullRow ?? []).length > 0 || input.kind !== 'stream',
      };
    case 'process': {
      const { partitionColumn, offsetColumn } = step.origin;
      return { columns: [...columnsIn(step.args), partitionColumn, offsetColumn], key: false };
    }
    case 'repartition':
      return { columns: [...passed, ...columnsIn(step.by ?? [])], key: step.by === undefined || later.key };
    case 'lookup':
      if (side === 1 || (durable && step.follows)) return everything;
      return { columns: [...passed, ...columnsIn(step.keys)], key: later.key || step.follows === true };
    case 'aggregate':
      return { columns: columnsIn(step.calls.flatMap(expressionsOfCall)), key: true };
    case 'top':
      return durable ? everything : { columns: [...passed, ...columnsReadBy(step)], key: step.retracts };
    case 'firstRow':
    case 'lag':
    case 'frame':
      return { columns: [...passed, ...columnsReadBy(step)], key: later.key };
    case 'streamTableJoin':
      return durable && side === 1 ? everything : { columns: passed, key: true };
    case 'streamIndexJoin':
      return side === 1 ? everything : { columns: passed, key: true };
    case 'materialize':
    case 'streamStreamJoin':
    case 'tableTableJoin':
      return durable ? everything : { columns: passed, key: true };
    case 'slice':
      return { columns: passed, key: later.key };
    case 'asTable':
      return { columns: passed, key: !step.numbered };
    case 'gather':
      return {
        columns: [...passed, ...columnsIn(step.order.map(({ expr }) => expr))],
        key: later.key || input.kind !== 'stream',
      };
    case 'result':
      return { ...everything, key: input.kind !== 'stream' };
    default:
      return everything;
  }
}
