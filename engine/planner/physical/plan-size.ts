import { SqlError } from '../../../parser/errors.js';
import { inputsOf, type Step } from '../../plan/steps.js';
import { sizeOf } from '../../types/type-size.js';

const MAX_STEPS = 2000;
/** Every step's columns are stored with the plan. */
const MAX_FIELDS = 1_000_000;
/** A WITH query that is read twice doubles them, at each level. */
const MAX_COPIES = 10_000;

/** Adds up a plan as it is built. */
export class PlanSize {
  private fields = 0;
  /** By step: the most rows that unions make of one source row. */
  private readonly copies = new Map<string, number>();

  /** Throws SqlError once the plan is too large. */
  add(step: Step): void {
    const inputs = inputsOf(step).map((name) => this.copies.get(name) ?? 1);
    const copies =
      step.kind === 'union' ? inputs.reduce((total, each) => total + each, 0) : Math.max(1, ...inputs);
    this.copies.set(step.name, copies);
    for (const { type } of step.shape.columns) this.fields += sizeOf(type).parts;
    if (this.copies.size > MAX_STEPS) refuse(`has more than ${MAX_STEPS} steps`);
    if (this.fields > MAX_FIELDS) refuse(`has more than ${MAX_FIELDS} fields in all its steps`);
    if (copies > MAX_COPIES) refuse(`unites more than ${MAX_COPIES} copies of its sources`);
  }
}

function refuse(problem: string): never {
  throw new SqlError(`The query ${problem}`, {
    hint: 'Store a part of it with CREATE … AS SELECT, and read that.',
  });
}
