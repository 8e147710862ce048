import type { Log, OffsetRange, Position } from '../../log/log.js';
import type { TaskSupervisor } from '../queries/task-supervisor.js';
import { offsetIn } from '../tasks/topic-inputs.js';

/** How many of a partition's records lie ahead of a reader. Without an offset it starts at the beginning. */
export function recordsBehind({ start, end }: OffsetRange, offset = start): number {
  return Math.max(0, end - Math.max(start, offset));
}

/** The records that the tasks have yet to commit, in all their inputs. */
export async function lagOfTasks(log: Log, tasks: readonly TaskSupervisor[]): Promise<number> {
  const topics = tasks.flatMap(({ inputTopics }) => inputTopics);
  // On a distributed log, a task that is paused or failing has not read its positions.
  const unplaced = tasks.filter(({ inputTopics, offsets }) =>
    inputTopics.some((topic) => !offsets.has(topic)),
  );
  const groups = unplaced.map(({ job }) => job.group);
  const [ranges, committed] = await Promise.all([
    askEach(topics, (topic) => log.offsets(topic)),
    askEach(groups, (group) => log.committedPositions(group)),
  ]);
  let lag = 0;
  for (const { job, inputTopics, offsets, startOffsets } of tasks) {
    const stored: readonly Position[] = committed.get(job.group) ?? [];
    for (const topic of inputTopics) {
      const range = ranges.get(topic)![job.partition];
      const offset = offsets.get(topic) ?? offsetIn(stored, topic, job.partition) ?? startOffsets.get(topic);
      if (range !== undefined) lag += recordsBehind(range, offset);
    }
  }
  return lag;
}

async function askEach<Answer>(
  names: readonly string[],
  ask: (name: string) => Promise<Answer>,
): Promise<Map<string, Answer>> {
  return new Map(
    await Promise.all([...new Set(names)].map(async (name) => [name, await ask(name)] as const)),
  );
}
