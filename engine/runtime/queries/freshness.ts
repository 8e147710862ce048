import type { Log } from '../../log/log.js';
import { offsetIn } from '../tasks/topic-inputs.js';
import type { SharedOffsets } from './shared-offsets.js';
import type { TaskSupervisor } from './task-supervisor.js';

/** Compares tasks' state files with what the log had at one moment. */
export interface Freshness {
  readonly isStale: (task: TaskSupervisor) => boolean;
  /** For a task that is not stale: whether its file can have rows. */
  readonly mayHoldRows: (task: TaskSupervisor) => boolean;
}

export async function freshnessByChangelogs(
  offsets: SharedOffsets,
  topics: readonly string[],
  isDistributed: boolean,
): Promise<Freshness> {
  const ranges = await Promise.all(topics.map((topic) => offsets.of(topic)));
  const lacks = (task: TaskSupervisor, offsetOf: (topic: string) => number): boolean =>
    topics.some((topic, index) => offsetOf(topic) < (ranges[index]![task.job.partition]?.end ?? 0));
  return {
    isStale: (task) => (isDistributed && !task.ready) || lacks(task, (topic) => task.offsets.get(topic) ?? 0),
    mayHoldRows: (task) => lacks(task, () => 0),
  };
}

/** Without changelogs, only a task that has opened knows that its file reflects its committed input. */
export async function freshnessByInputs(log: Log, group: string): Promise<Freshness> {
  const committed = await log.committedPositions(group);
  return {
    isStale: ({ ready, inputTopics, offsets, job }) =>
      !ready ||
      inputTopics.some(
        (topic) => (offsets.get(topic) ?? 0) < (offsetIn(committed, topic, job.partition) ?? 0),
      ),
    mayHoldRows: () => true,
  };
}
