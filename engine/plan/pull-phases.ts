import { inputsOf, type PhysicalPlan, type Step } from './steps.js';

/**
 * The order in which a pull query works. A phase lists steps in plan order: its tables and topics are read, and
 * its gathered rows let out, after which its steps have had all their input.
 */
export function pullPhases({ steps }: PhysicalPlan): Step[][] {
  const byName = new Map(steps.map((step) => [step.name, step]));
  const inputs = (step: Step): Step[] => inputsOf(step).map((name) => byName.get(name)!);
  const done = new Set<Step>();
  const phases: Step[][] = [];

  const complete = (last: Step): void => {
    const reached = new Set<Step>();
    const reach = (step: Step): void => {
      if (done.has(step) || reached.has(step)) return;
      const awaited = awaitedInput(step, inputs(step));
      if (awaited !== undefined) complete(awaited);
      reached.add(step);
      inputs(step).forEach(reach);
    };
    reach(last);
    const phase = steps.filter((step) => reached.has(step) && !done.has(step));
    for (const step of phase) done.add(step);
    if (phase.length > 0) phases.push(phase);
  };
  complete(steps.at(-1)!);
  return phases;
}

/** A stream's row sees a table as it is on arrival, so the table has to be whole by then. */
function awaitedInput(step: Step, [first, second]: readonly Step[]): Step | undefined {
  if (step.kind === 'gather') return first;
  return first?.shape.kind === 'stream' && second?.shape.kind !== 'stream' ? second : undefined;
}
