import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Log } from '../../engine/log/log.js';
import { openLog } from '../../engine/log/open.js';
import { messageOf } from '../../engine/types/errors.js';
import { ThrowawayKafka } from '../../functional-tests/kafka/broker.js';
import { FAST_JVM } from '../kafka.js';
import { nexmarkEvents } from '../nexmark/events.js';
import { loadEvents } from '../nexmark/load.js';
import { median, type BenchOptions } from '../run.js';
import { PARTITIONS, type Engine } from './engine.js';
import { FLINK_ON_HEAP, FLINK_ON_ROCKSDB } from './flink/engine.js';
import { measure, type Measurement } from './measure.js';
import { MILLRACE } from './millrace.js';
import { printHeading, printMeans, printQuery, type QueryFigures } from './report.js';
import { KAFKA_STREAMS } from './streams/engine.js';

const ENGINES = [MILLRACE, KAFKA_STREAMS, FLINK_ON_ROCKSDB, FLINK_ON_HEAP];
/** One event to a millisecond, as engines break ties in time differently. */
const EVENTS_PER_SECOND = 1000;

export type Choice = Readonly<Record<'queries' | 'engines', readonly string[] | undefined>>;

/** Runs Nexmark on each engine in turn. Throws at the end if one failed, or their results differ. */
export async function benchPeers(options: BenchOptions, choice: Choice): Promise<void> {
  const queries = chosen('queries', choice, MILLRACE.queries);
  const ids = chosen(
    'engines',
    choice,
    ENGINES.map(({ id }) => id),
  );
  const engines = ENGINES.filter(({ id }) => ids.includes(id));
  const kafka = await ThrowawayKafka.start({ jvmFlags: FAST_JVM });
  const { bootstrapServers } = kafka;
  const results: QueryFigures[] = [];
  let log: Log | undefined;
  try {
    log = await openLog({ kind: 'kafka', settings: { 'bootstrap.servers': bootstrapServers } });
    await loadInput(log, options.records);
    printHeading(engines);
    for (const query of queries) {
      // A whole run takes hours, so one failure does not end it.
      const figures = await compare(query, engines, { ...options, bootstrapServers, log }).catch(
        (error: unknown): QueryFigures => ({
          query,
          byEngine: new Map(),
          problem: `${query} failed: ${messageOf(error)}`,
        }),
      );
      printQuery(figures, engines);
      results.push(figures);
    }
    printMeans(results, engines);
  } finally {
    await log?.close();
    await kafka.stop();
  }
  const problems = results.flatMap(({ problem }) => problem ?? []);
  if (problems.length > 0) throw new Error(problems.join('\n'));
}

function chosen(flag: keyof Choice, choice: Choice, known: readonly string[]): readonly string[] {
  const unknown = choice[flag]?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`--${flag} takes some of ${known.join()}, and not "${unknown}".`);
  return choice[flag] ?? known;
}

async function loadInput(log: Log, events: number): Promise<void> {
  for (const name of ['person', 'auction', 'bid'])
    await log.createTopic({ name, partitions: PARTITIONS, cleanupPolicy: 'delete' });
  // Kafka refuses timestamps far in the future, and soon deletes those far in the past.
  const firstTimeMs = Date.now() - (1000 * events) / EVENTS_PER_SECOND;
  await loadEvents(
    log,
    nexmarkEvents({ events, firstTimeMs, eventsPerSecond: EVENTS_PER_SECOND }),
    PARTITIONS,
  );
}

async function compare(
  query: string,
  engines: readonly Engine[],
  {
    runs,
    records,
    threads,
    scratch,
    bootstrapServers,
    log,
  }: BenchOptions & Readonly<{ bootstrapServers: string; log: Log }>,
): Promise<QueryFigures> {
  const measured = new Map<Engine, Measurement[]>(
    engines.filter(({ queries }) => queries.includes(query)).map((engine) => [engine, []]),
  );
  // In turns, so that none has the warmer broker.
  for (let run = 0; run < runs; run++) {
    for (const [engine, measurements] of measured) {
      const id = `${engine.id.replace('-', '_')}_${query}_${run}_`;
      const job = {
        query,
        id,
        output: id + query.toUpperCase(),
        bootstrapServers,
        threads,
        folder: join(scratch, id),
      };
      measurements.push(await measure(engine, job, log));
    }
  }
  const digests = [...measured].flatMap(([{ name }, all]) => all.map(({ digest }) => ({ name, digest })));
  const agree = digests.every(
    ({ digest }) => digest.rows > 0 && isDeepStrictEqual(digest, digests[0]!.digest),
  );
  const byEngine = [...measured].map(([engine, all]) => {
    const eventsPerSecond = records / median(all.map(({ seconds }) => seconds));
    return [engine, { eventsPerSecond, peakMib: median(all.map(({ peakMib }) => peakMib)) }] as const;
  });
  return {
    query,
    byEngine: new Map(byEngine),
    problem: agree ? undefined : `The results of ${query} differ: ${JSON.stringify(digests)}`,
  };
}
