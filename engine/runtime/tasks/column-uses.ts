import type { FieldUse } from '../../formats/codec.js';
import { columnNeeds } from '../../plan/column-needs.js';
import { columnsIn } from '../../plan/expr-walk.js';
import { sourceSlots } from '../../plan/source-row.js';
import {
  inputsOf,
  type FilterStep,
  type PhysicalPlan,
  type SourceStep,
  type Step,
} from '../../plan/steps.js';

export interface SourceUses {
  readonly uses: readonly FieldUse[];
  readonly needsKey: boolean;
  /** A filter to run on the eager columns, before the others are decoded. */
  readonly filter: FilterStep | undefined;
}

/** `durable` stores outlive their plan, and keep every column for a later one. */
export function sourceUses(plan: PhysicalPlan, source: SourceStep, durable: boolean): SourceUses {
  const needs = columnNeeds(plan.steps, durable).get(source.name)!;
  const slots = sourceSlots(source.layout);
  const readers = readersOf(plan, source);
  const [reader] = readers;
  const filter =
    source.shape.kind === 'stream' && readers.length === 1 && reader?.kind === 'filter' ? reader : undefined;
  const eager = new Set(filter ? columnsIn([filter.predicate]) : []);
  if (source.timestamp) eager.add(source.timestamp.index);
  const uses = Array.from({ length: slots.width }, (_, slot): FieldUse => {
    if (eager.has(slot)) return 'eager';
    if (!needs.columns.has(slot) && !(needs.key && slot < slots.rowTime)) return 'unused';
    return filter ? 'deferred' : 'eager';
  });
  return { uses, needsKey: needs.key, filter };
}

function readersOf(plan: PhysicalPlan, step: Step): readonly Step[] {
  return plan.steps.filter((reader) => inputsOf(reader).includes(step.name));
}
