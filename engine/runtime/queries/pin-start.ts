import type { Log, Position } from '../../log/log.js';
import type { PhysicalPlan, StartAt } from '../../plan/steps.js';
import { logsStores } from '../../plan/stores-of.js';
import { sourcesOf } from '../../plan/stages.js';

/**
 * Where a new query starts in the topics that it does not read whole. Without changelogs, also the starts of the
 * others, so that a rebuild can tell records that the query has read from those that were gone before it began.
 */
export async function pinStart(log: Log, plan: PhysicalPlan): Promise<Position[]> {
  const sources = sourcesOf(plan);
  const positions: Position[] = [];
  for (const topic of new Set(sources.map(({ layout }) => layout.topic))) {
    const late = sources.find(({ layout, startAt }) => layout.topic === topic && startAt !== 'earliest');
    if (late === undefined && logsStores(plan)) continue;
    for (const [partition, offset] of (await startOffsets(log, topic, late?.startAt ?? 'earliest')).entries())
      positions.push({ topic, partition, offset });
  }
  return positions;
}

async function startOffsets(log: Log, topic: string, startAt: StartAt): Promise<readonly number[]> {
  if (typeof startAt === 'number') return log.offsetsAt(topic, startAt);
  return (await log.offsets(topic)).map(({ start, end }) => (startAt === 'latest' ? end : start));
}
