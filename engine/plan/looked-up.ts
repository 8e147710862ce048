import { inputsOf, type PhysicalPlan, type Step } from './steps.js';

/** The input that a step's other rows see as it is on their arrival. */
export function lookedUpInput(step: Step): string | undefined {
  const looksUp =
    step.kind === 'streamTableJoin' ||
    step.kind === 'streamIndexJoin' ||
    (step.kind === 'lookup' && !step.follows);
  return looksUp ? step.right : undefined;
}

/** The names of all steps that lead to such an input. */
export function lookedUpSteps(plan: PhysicalPlan): Set<string> {
  return withUpstream(
    plan,
    plan.steps.flatMap((step) => lookedUpInput(step) ?? []),
  );
}

export function withUpstream({ steps }: PhysicalPlan, names: readonly string[]): Set<string> {
  const reached = new Set(names);
  for (const step of steps.toReversed())
    if (reached.has(step.name)) for (const input of inputsOf(step)) reached.add(input);
  return reached;
}
