import type { Log, Position } from '../../log/log.js';
import { isLookup, withUpstream } from '../../plan/looked-up.js';
import { stagesOf, upstreamOf } from '../../plan/stages.js';
import type { QueryNames } from '../names.js';
import type { QueryJob } from './jobs.js';
import type { TaskInputs } from './task-inputs.js';
import { stageInputs, startOffset } from './topic-inputs.js';
import { UpstreamBacklog } from './upstream-backlog.js';

/** Upstream stages may commit without writing to this task's inputs, and so without waking it. */
export const GATE_POLL_MS = 20;

/**
 * A stream's row must see the table changes that were written before it. Where those come through other stages,
 * it could overtake them, so the stream waits until these stages have passed on what they had.
 */
export class TableGate {
  /** By topic, the offset below which the stream's records may be delivered. */
  private cleared: ReadonlyMap<string, number> = new Map();
  private clearing: ReadonlyMap<string, number> | undefined;

  private constructor(
    private readonly log: Log,
    private readonly partition: number,
    private readonly streamTopics: readonly string[],
    private readonly tables: UpstreamBacklog,
  ) {}

  /** Undefined if the task reads all the tables that it looks up itself. */
  static of(job: QueryJob, names: QueryNames, log: Log): TableGate | undefined {
    const { plan, partition } = job;
    const stages = stagesOf(plan);
    const stage = stages.find(({ name }) => name === job.stage)!;
    const lookups = stage.steps.filter(isLookup);
    const [streamSteps, tableSteps] = (['left', 'right'] as const).map((side) =>
      withUpstream(
        plan,
        lookups.map((step) => step[side]),
      ),
    ) as [Set<string>, Set<string>];
    const feeders = upstreamOf(stage, stages).flatMap((from, index) => {
      if (!from.steps.some(({ name }) => tableSteps.has(name))) return [];
      const starts = Array.from({ length: from.partitions }, (_, each) =>
        stageInputs(from, each, names).map((input): Position => ({
          topic: input.topic,
          partition: each,
          offset: startOffset(plan, input, each, job.startPositions) ?? 0,
        })),
      );
      return { ...job.feeders[index]!, starts: starts.flat() };
    });
    if (feeders.length === 0) return undefined;
    const streamTopics = stageInputs(stage, partition, names)
      .filter(({ steps }) => steps.some(({ name }) => streamSteps.has(name)))
      .map(({ topic }) => topic);
    return new TableGate(log, partition, streamTopics, new UpstreamBacklog(log, feeders));
  }

  /** Whether all that was fetched may be delivered. One wait clears all that the stream's topics held when it began. */
  async isOpen(inputs: TaskInputs): Promise<boolean> {
    const isCleared = (): boolean =>
      this.streamTopics.every((topic) => inputs.bufferedUpTo(topic) <= (this.cleared.get(topic) ?? 0));
    if (isCleared()) return true;
    this.clearing ??= await this.ends(inputs);
    if ((await this.tables.clearedAtMs()) === undefined) return false;
    this.cleared = this.clearing;
    this.clearing = undefined;
    inputs.recheck();
    return isCleared();
  }

  private async ends(inputs: TaskInputs): Promise<Map<string, number>> {
    const ends = new Map<string, number>();
    for (const topic of this.streamTopics) {
      const end = (await this.log.offsets(topic))[this.partition]?.end ?? 0;
      ends.set(topic, Math.max(end, inputs.bufferedUpTo(topic)));
    }
    return ends;
  }
}
