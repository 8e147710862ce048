import { inputsOf, type PhysicalPlan, type Step } from '../../plan/steps.js';
import { formatField } from '../../types/sql-type.js';

/** Their rows start with their inputs' columns. */
const PASSES_COLUMNS = new Set<Step['kind']>([
  'filter',
  'flatMap',
  'rekey',
  'repartition',
  'materialize',
  'top',
  'firstRow',
  'lag',
  'frame',
  'emitFinal',
  'emitAfter',
  'emitDistinct',
  'streamTableJoin',
  'streamStreamJoin',
  'tableTableJoin',
  'joinResolve',
  'lookup',
]);

/** Names each column of a step by the step that made it, which stays true when other columns move it. */
export function originsOf(plan: PhysicalPlan, stepName: string): string[] {
  const step = plan.steps.find(({ name }) => name === stepName)!;
  const passed = passedOrigins(plan, step);
  // An aggregate's results are known by their places, as their names follow the statement's spelling.
  const own = step.shape.columns.map((field, index) =>
    step.kind === 'aggregate' ? String(index) : formatField(field),
  );
  return own.map((name, index) => passed[index] ?? `${step.name} ${name}`);
}

function passedOrigins(plan: PhysicalPlan, step: Step): (string | undefined)[] {
  switch (step.kind) {
    case 'joinIndex': {
      const origins = originsOf(plan, step.input);
      return [...step.shape.columns.slice(origins.length).map(() => undefined), ...origins];
    }
    case 'streamIndexJoin':
      return [...originsOf(plan, step.left), ...originsOf(plan, step.right).slice(step.rightKeyWidth)];
    case 'manyToManyJoin':
      return [
        ...originsOf(plan, step.left).slice(step.leftKeyWidth),
        ...originsOf(plan, step.right).slice(step.rightKeyWidth),
      ];
    default:
      return PASSES_COLUMNS.has(step.kind) ? inputsOf(step).flatMap((name) => originsOf(plan, name)) : [];
  }
}

/** A copy of part of a step, to compare with another plan's: its expressions name the input's columns by origin. */
export function withOrigins(part: object, plan: PhysicalPlan, input: string): unknown {
  const origins = originsOf(plan, input);
  const isColumn = (value: unknown): value is { index: number } =>
    value instanceof Object && 'kind' in value && value.kind === 'column';
  return JSON.parse(
    JSON.stringify(part, (_, value: unknown) =>
      isColumn(value) ? { origin: origins[value.index] ?? value.index } : value,
    ),
  );
}
