import type { Log, OffsetRange } from '../../log/log.js';
import { functionsFor } from '../../plugins/load.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import { worksWithoutInput } from '../tasks/wall-clock.js';
import { callsMissingFunction } from './missing-functions.js';
import type { QueryServices } from './query-services.js';
import type { RunningStage } from './running-stages.js';
import type { TaskSupervisor } from './task-supervisor.js';

// On the embedded log, a task opens only once it has something to do.

/** Wakes a task whenever one of its inputs grows. Returns the functions that end that. */
export function watchInputs(log: Log, stages: readonly RunningStage[]): (() => void)[] {
  return stages.flatMap(({ tasks }) =>
    tasks[0]!.inputTopics.map((topic) => log.watch(topic, (partition) => tasks[partition]?.wake())),
  );
}

/** Wakes the tasks that have work already. */
export async function wakeBusyTasks(
  { log, options }: QueryServices,
  plan: PhysicalPlan,
  stages: readonly RunningStage[],
): Promise<void> {
  // Such a query shows as failing at once, and not only when its next record comes.
  const cannotRun = callsMissingFunction(plan.steps, functionsFor(options.settings));
  for (const stage of stages) {
    if (cannotRun || worksWithoutInput(plan, stage)) for (const task of stage.tasks) task.wake();
  }
  const tasks = stages.flatMap((stage) => stage.tasks);
  // If an input cannot be read, the tasks meet the same error, report it and retry.
  await haveRead(log, tasks).catch(() => tasks.forEach((task) => task.wake()));
}

/** Whether the tasks have committed all that the topics which count hold now. Wakes those that have not. */
export async function haveRead(
  log: Log,
  tasks: readonly TaskSupervisor[],
  counts: (topic: string) => boolean = () => true,
): Promise<boolean> {
  const rangesByTopic = new Map<string, readonly OffsetRange[]>();
  let allRead = true;
  for (const task of tasks) {
    if (task.mayOweRow) {
      allRead = false;
      task.wake();
    }
    for (const topic of task.inputTopics.filter(counts)) {
      if (!rangesByTopic.has(topic)) rangesByTopic.set(topic, await log.offsets(topic));
      const range = rangesByTopic.get(topic)![task.job.partition];
      if (range === undefined || (task.offsets.get(topic) ?? range.start) === range.end) continue;
      allRead = false;
      task.wake();
    }
  }
  return allRead;
}
