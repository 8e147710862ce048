import type { Log, OffsetRange, Position } from '../../engine/log/log.js';
import { decodeBatches } from '../../engine/log/records.js';
import { storesOf } from '../../engine/plan/stores-of.js';
import type { PersistentQuery, Source } from '../../engine/planner/catalog.js';
import type { Engine, QueryStatus } from '../../engine/runtime/engine-api.js';
import { recordsBehind } from '../../engine/runtime/figures/lag.js';
import type { Services } from '../services.js';
import { topicsReadBy } from './topics.js';

type Counter = Exclude<keyof QueryStatus, 'state' | 'faults'>;
type Figures = Readonly<Record<string, number>>;

/** The fields that only an extended description fills. */
export const NO_STATISTICS = {
  statistics: '',
  errorStats: '',
  queryOffsetSummaries: [],
  clusterStatistics: [],
  clusterErrorStats: [],
};

function storeLine({ id, plan }: PersistentQuery): string[] {
  const names = plan.steps.flatMap(storesOf).map(({ name }) => name);
  return names.length === 0 ? [] : [`${id}  stores: ${names.join(', ')}`];
}

/** A line of figures for the source's topic, and then one for each query that writes or reads it. */
export async function statisticsOf(
  { engine, commands }: Services,
  source: Source,
  node: string,
): Promise<object> {
  const { topic } = source.layout;
  const writers = commands.catalog.writersOf(source.name);
  const readers = commands.catalog.readersOf(source.name);
  const ranges = await rangesOf(engine.log, topic);
  const count = ({ id }: PersistentQuery, counter: Counter): number => engine.queryStatus(id)?.[counter] ?? 0;
  const lags = await Promise.all(readers.map((query) => lagOf(engine, query, topic, ranges)));
  const totals: Figures = {
    'total-messages': sum(ranges.map(({ end }) => end)),
    'consumer-lag': sum(lags),
  };
  const failures: Figures = {
    'failed-messages': sum(writers.map((query) => count(query, 'badRecords'))),
    'consumer-failed-messages': sum(readers.map((query) => count(query, 'badRecords'))),
  };
  const queryLines = (labels: Readonly<Record<string, Counter>>): string[] =>
    [...new Set([...writers, ...readers])].map((query) => {
      const counts = Object.entries(labels).map(([label, counter]) => `${label}: ${count(query, counter)}`);
      return [query.id, ...counts].join('  ');
    });
  const timestamp = Date.now();
  const onThisNode = (figures: Figures): object[] =>
    Object.entries(figures).map(([name, value]) => ({ name, host: node, value, timestamp }));
  return {
    statistics: [
      `${lineOf(totals)}  last-message: ${await lastMessageOf(engine.log, topic, ranges)}`,
      ...queryLines({ 'records-in': 'recordsIn', 'records-out': 'recordsOut' }),
      ...writers.flatMap(storeLine),
    ].join('\n'),
    errorStats: [
      lineOf(failures),
      ...queryLines({
        'bad-records': 'badRecords',
        'late-records': 'lateRecords',
        'out-of-order-records': 'outOfOrderRecords',
      }),
    ].join('\n'),
    queryOffsetSummaries: await Promise.all(writers.map((query) => offsetSummary(engine, query))),
    clusterStatistics: onThisNode(totals),
    clusterErrorStats: onThisNode(failures),
  };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

function lineOf(figures: Figures): string {
  const parts = Object.entries(figures).map(([name, value]) => `${name}: ${value}`);
  return parts.join('  ');
}

async function rangesOf(log: Log, topic: string): Promise<readonly OffsetRange[]> {
  return (await log.describeTopic(topic)) === undefined ? [] : log.offsets(topic);
}

/** The highest timestamp among the last records of the partitions. */
async function lastMessageOf(log: Log, topic: string, ranges: readonly OffsetRange[]): Promise<string> {
  let lastMs = -1;
  for (const [partition, { start, end }] of ranges.entries()) {
    if (start === end) continue;
    const { batches } = await log.fetch({ topic, partition, offset: end - 1 }, 1);
    lastMs = Math.max(lastMs, decodeBatches(batches).at(-1)?.timeMs ?? -1);
  }
  const time = new Date(lastMs);
  return lastMs < 0 || Number.isNaN(time.getTime()) ? 'n/a' : time.toISOString();
}

/** The next offset that the query reads, by partition. */
async function consumerOffsets(
  engine: Engine,
  query: PersistentQuery,
  topic: string,
  ranges: readonly OffsetRange[],
): Promise<number[]> {
  const committed = await engine.log.committedPositions(engine.groupOf(query.id));
  const positions: readonly Position[] = [...query.startPositions, ...committed];
  const offsets = ranges.map(({ start }) => start);
  for (const at of positions)
    if (at.topic === topic && at.partition < offsets.length) offsets[at.partition] = at.offset;
  return offsets;
}

async function lagOf(
  engine: Engine,
  query: PersistentQuery,
  topic: string,
  ranges: readonly OffsetRange[],
): Promise<number> {
  const offsets = await consumerOffsets(engine, query, topic, ranges);
  return sum(ranges.map((range, partition) => recordsBehind(range, offsets[partition])));
}

async function offsetSummary(engine: Engine, query: PersistentQuery): Promise<object> {
  const topicSummaries = topicsReadBy(query.plan).map(async (kafkaTopic) => {
    const ranges = await rangesOf(engine.log, kafkaTopic);
    const consumed = await consumerOffsets(engine, query, kafkaTopic, ranges);
    const offsets = ranges.map(({ start, end }, partition) => ({
      partition,
      logStartOffset: start,
      logEndOffset: end,
      consumerOffset: consumed[partition],
    }));
    return { kafkaTopic, offsets };
  });
  return { groupId: engine.groupOf(query.id), topicSummaries: await Promise.all(topicSummaries) };
}
