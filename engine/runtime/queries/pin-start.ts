import type { Log, Position } from '../../log/log.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import { logsStores } from '../../plan/stores-of.js';
import { sourcesOf } from '../../plan/stages.js';

/**
 * The ends of the topics that a new query reads from the latest record. Without changelogs, also the starts of the
 * others, so that a rebuild can tell records that the query has read from those that were gone before it began.
 */
export async function pinStart(log: Log, plan: PhysicalPlan): Promise<Position[]> {
  const sources = sourcesOf(plan);
  const positions: Position[] = [];
  for (const topic of new Set(sources.map(({ layout }) => layout.topic))) {
    const atLatest = sources.some(({ layout, startAt }) => layout.topic === topic && startAt === 'latest');
    if (!atLatest && logsStores(plan)) continue;
    for (const [partition, { start, end }] of (await log.offsets(topic)).entries()) {
      positions.push({ topic, partition, offset: atLatest ? end : start });
    }
  }
  return positions;
}
