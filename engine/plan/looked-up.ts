import { inputsOf, type PhysicalPlan, type Step } from './steps.js';

/** Whether the step's left rows see its right input as that is on their arrival. */
export function isLookup(
  step: Step,
): step is Extract<Step, { kind: 'streamTableJoin' | 'streamIndexJoin' | 'lookup' }> {
  return (
    step.kind === 'streamTableJoin' ||
    step.kind === 'streamIndexJoin' ||
    (step.kind === 'lookup' && !step.follows)
  );
}

/** The names of all steps that lead to such a right input. */
export function lookedUpSteps(plan: PhysicalPlan): Set<string> {
  return withUpstream(
    plan,
    plan.steps.filter(isLookup).map(({ right }) => right),
  );
}

export function withUpstream({ steps }: PhysicalPlan, names: readonly string[]): Set<string> {
  const reached = new Set(names);
  for (const step of steps.toReversed())
    if (reached.has(step.name)) for (const input of inputsOf(step)) reached.add(input);
  return reached;
}
