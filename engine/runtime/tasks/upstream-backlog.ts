import type { Log, Position } from '../../log/log.js';
import type { QueryNames } from '../names.js';
import { upstreamOf, type Stage } from '../../plan/stages.js';
import { offsetIn, stageInputs } from './topic-inputs.js';

/** A stage whose output reaches another, directly or not. */
export interface Feeder {
  readonly group: string;
  readonly topics: readonly string[];
  /** A topic may have grown since, but no task reads its later partitions. */
  readonly partitions: number;
  /** Where its tasks start. One that has had nothing to read may never have opened, and so not have committed. */
  readonly starts?: readonly Position[];
}

/** Upstream first. `groups` has one entry for each of `stages`. */
export function feedersOf(
  stage: Stage,
  stages: readonly Stage[],
  groups: readonly string[],
  names: QueryNames,
): Feeder[] {
  return upstreamOf(stage, stages).map((from) => ({
    group: groups[stages.indexOf(from)]!,
    topics: stageInputs(from, 0, names).map(({ topic }) => topic),
    partitions: from.partitions,
  }));
}

/**
 * Follows the input that existed at one moment through the stages that feed a task, on whichever node they run.
 * Asking whether they have no backlog right now would never succeed while they are busy with other partitions' keys.
 */
export class UpstreamBacklog {
  private beganAtMs: number | undefined;
  private clearedFeeders = 0;
  /** What the first feeder that is not cleared has to reach. */
  private ends: readonly Position[] | undefined;

  constructor(
    private readonly log: Log,
    private readonly feeders: readonly Feeder[],
  ) {}

  reset(): void {
    this.beganAtMs = this.ends = undefined;
    this.clearedFeeders = 0;
  }

  /** The moment whose input has passed through all the feeders, or undefined while some of it is on its way. */
  async clearedAtMs(): Promise<number | undefined> {
    const beganAtMs = (this.beganAtMs ??= performance.now());
    for (const { group, topics, partitions, starts = [] } of this.feeders.slice(this.clearedFeeders)) {
      const ends = (this.ends ??= await this.endsOf(topics, partitions));
      const committed = [...(await this.log.committedPositions(group)), ...starts];
      if (
        ends.some(({ topic, partition, offset }) => (offsetIn(committed, topic, partition) ?? 0) < offset)
      ) {
        return undefined;
      }
      this.ends = undefined;
      this.clearedFeeders++;
    }
    this.reset();
    return beganAtMs;
  }

  private async endsOf(topics: readonly string[], partitions: number): Promise<Position[]> {
    const ends: Position[] = [];
    for (const topic of topics) {
      for (const [partition, { start, end }] of (await this.log.offsets(topic)).entries()) {
        if (start < end && partition < partitions) ends.push({ topic, partition, offset: end });
      }
    }
    return ends;
  }
}
