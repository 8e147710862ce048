import { inputsOf, type PhysicalPlan, type RepartitionStep, type SourceStep, type Step } from './steps.js';

export type InputStep = SourceStep | RepartitionStep;

/** Steps that hand rows to each other directly. A task runs them for one partition. */
export interface Stage {
  /** That of its last step, which an upgrade keeps. Where several steps read one, earlier ones may end it too. */
  readonly name: string;
  readonly inputs: readonly InputStep[];
  /** All but the inputs, in plan order. A repartition is in one stage's `steps` and the next one's `inputs`. */
  readonly steps: readonly Step[];
  readonly partitions: number;
}

export function stepNamed(plan: PhysicalPlan, name: string): Step {
  const step = plan.steps.find((candidate) => candidate.name === name);
  if (step === undefined) throw new Error(`The plan has no step named ${name}`);
  return step;
}

export function sourcesOf(plan: PhysicalPlan): readonly SourceStep[] {
  return plan.steps.filter((step) => step.kind === 'source');
}

/** Cuts a plan at its repartitions. Each stage comes after those that feed it. */
export function stagesOf({ steps }: Pick<PhysicalPlan, 'steps'>): readonly Stage[] {
  const stages = linkedSteps(steps).map((linked): Stage => {
    const read = new Set(linked.flatMap(inputsOf));
    const inputs = steps.filter(
      (step): step is InputStep =>
        (step.kind === 'source' || step.kind === 'repartition') && read.has(step.name),
    );
    return {
      name: linked.at(-1)!.name,
      inputs,
      steps: linked.filter((step) => step.kind !== 'source'),
      partitions: Math.max(...inputs.map((input) => input.partitions)),
    };
  });
  const ordered = new Set<Stage>();
  const place = (stage: Stage): void => {
    if (ordered.has(stage)) return;
    stages.filter((other) => feeds(other, stage)).forEach(place);
    ordered.add(stage);
  };
  stages.forEach(place);
  return [...ordered];
}

/** The stages whose output reaches this one, directly or not, in their order. */
export function upstreamOf(stage: Stage, stages: readonly Stage[]): Stage[] {
  const reached = [stage];
  for (const earlier of stages.toReversed())
    if (reached.some((to) => feeds(earlier, to))) reached.unshift(earlier);
  return reached.slice(0, -1);
}

function feeds(from: Stage, to: Stage): boolean {
  return to.inputs.some((input) => from.steps.includes(input));
}

/** The sets of steps that no repartition separates, in the order of their last steps. */
function linkedSteps(steps: readonly Step[]): Step[][] {
  let sets: Step[][] = [];
  for (const step of steps) {
    const names = inputsOf(step);
    const isLinked = (set: readonly Step[]): boolean =>
      set.some(({ name, kind }) => kind !== 'repartition' && names.includes(name));
    const members = new Set([...sets.filter(isLinked).flat(), step]);
    sets = [...sets.filter((set) => !isLinked(set)), steps.filter((other) => members.has(other))];
  }
  return sets;
}
