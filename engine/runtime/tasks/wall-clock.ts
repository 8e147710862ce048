import type { PhysicalPlan } from '../../plan/steps.js';
import type { Stage } from '../../plan/stages.js';
import type { IdleClock } from './idle-clock.js';
import type { Pipeline } from './pipeline.js';

/** A timer cannot hold every delay, and the wall clock may be set while it runs. */
const LONGEST_WAIT_MS = 60_000;

/** How long a task whose input is dry may sleep. */
export function sleepMs(pipeline: Pipeline, idleClock: IdleClock | undefined): number {
  return Math.min(pipeline.wakeAtMs() - Date.now(), idleClock?.waitMs ?? Infinity, LONGEST_WAIT_MS);
}

/** Whether the stage's tasks must be open even while no input waits for them. */
export function worksWithoutInput({ options }: PhysicalPlan, { steps }: Stage): boolean {
  return options?.idleTimeoutMs !== undefined || steps.some(({ kind }) => kind === 'process');
}

/** Whether the stage's first task emits a row before any input. */
export function startsWithRow({ steps }: Stage): boolean {
  return steps.some((step) => step.kind === 'aggregate' && step.startsWithRow === true);
}
