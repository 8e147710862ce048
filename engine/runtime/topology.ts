import { storesOf } from '../plan/stores-of.js';
import { inputsOf, type PhysicalPlan, type Step } from '../plan/steps.js';
import { stagesOf } from '../plan/stages.js';

/**
 * The stages of a query, in the text form of a Kafka Streams topology, which tools exist to draw. A push or
 * pull query is one stage, as one task reads all its partitions.
 */
export function describeTopology(plan: PhysicalPlan): string {
  const stages = plan.steps.at(-1)?.kind === 'result' ? [{ inputs: [], steps: plan.steps }] : stagesOf(plan);
  const lines = stages.flatMap(({ inputs, steps }, index) => [
    `  Sub-topology: ${index}`,
    ...describeStage(inputs, steps).map((line) => `    ${line}`),
  ]);
  return ['Topologies:', ...lines].join('\n');
}

function describeStage(inputs: readonly Step[], steps: readonly Step[]): string[] {
  const fed = (step: Step): boolean => step.kind === 'repartition' && inputs.includes(step);
  // A repartition ends one stage and starts the next, and a node's name must be unique.
  const nodeOf = (name: string): string =>
    inputs.some((step) => step.name === name && fed(step)) ? `${name}-source` : name;
  return [...inputs, ...steps].flatMap((step) => {
    const readers = steps.filter((other) => inputsOf(other).includes(step.name)).map(({ name }) => name);
    const from = fed(step) ? [] : inputsOf(step).map(nodeOf);
    const role = fed(step) ? 'Source' : roleOf(step, readers.length > 0);
    return [
      `${role}: ${nodeOf(step.name)} (${detailOf(step, role)})`,
      ...(role === 'Sink' ? [] : [`  --> ${readers.join(', ') || 'none'}`]),
      ...(from.length === 0 ? [] : [`  <-- ${from.join(', ')}`]),
    ];
  });
}

type Role = 'Source' | 'Processor' | 'Sink';

function roleOf({ kind }: Step, hasReaders: boolean): Role {
  if (kind === 'source') return 'Source';
  return kind === 'sink' || (kind === 'repartition' && !hasReaders) ? 'Sink' : 'Processor';
}

function detailOf(step: Step, role: Role): string {
  const topic = 'layout' in step ? step.layout.topic : `${step.name}-repartition`;
  if (role === 'Source') return `topics: [${topic}]`;
  if (role === 'Sink') return `topic: ${topic}`;
  const stores = storesOf(step).map(({ name }) => name);
  return `stores: [${stores.join(', ')}]`;
}
