import { join } from 'node:path';
import { ServerProcess } from '../../functional-tests/e2e/server-process.js';
import { benchmarkEvents } from '../nexmark/events.js';
import { loadEvents, nexmarkSources } from '../nexmark/load.js';
import { NEXMARK_QUERIES } from '../nexmark/queries.js';
import { seededRandom } from '../random.js';
import { median, openBenchInstance, repeat, report } from '../run.js';
import { PARTITIONS } from './engine.js';
import type { Lab } from './lab.js';
import { sendSteadily, type Answers, type Question } from './steady-requests.js';

const PER_SECOND = 10_000;
const PER_SECOND_UNDER_BACKLOG = 2000;
const WARM_UP_SECONDS = 12;
const SECONDS = 5;
const BACKLOG_SECONDS = 3;

interface PullFigures {
  readonly idle: Answers;
  readonly busy: Answers;
}

/** Looks up random keys of a table of all auctions, in the real server on the embedded log. */
export async function benchPullQueries({ options, journal }: Lab): Promise<void> {
  const { records, runs, threads, scratch } = options;
  const dataDir = join(scratch, 'pull');
  let loading: Promise<ReadonlyMap<number, number>> | undefined;
  const all = await repeat(runs, (run) =>
    journal.once({ pull: 'by key', records, run }, async () =>
      measure(dataDir, threads, await (loading ??= load(dataDir, records, threads))),
    ),
  );
  console.log('Pull queries by key\n');
  for (const [name, of] of [
    ['With no other work', 'idle'],
    ['While a backlog drains', 'busy'],
  ] as const) {
    const figure = (part: keyof Answers): number => median(all.map((each) => each[of][part]));
    const times = `median ${figure('medianMs').toFixed(1)} ms, p99 ${figure('p99Ms').toFixed(1)} ms`;
    report(name, `${Math.round(figure('perSecond'))} a second, ${times}`);
  }
}

/** Resolves with the number of bids of each auction. */
async function load(dataDir: string, events: number, threads: number): Promise<ReadonlyMap<number, number>> {
  const bids = new Map<number, number>();
  function* counted(): ReturnType<typeof benchmarkEvents> {
    for (const event of benchmarkEvents(events)) {
      if (event.topic === 'bid') bids.set(event.key, (bids.get(event.key) ?? 0) + 1);
      yield event;
    }
  }
  const instance = await openBenchInstance(dataDir, threads);
  try {
    await instance.execute({
      sql: `${nexmarkSources(PARTITIONS)}
        CREATE TABLE totals AS SELECT auction, COUNT(*) AS bids, MAX(price) AS highest FROM bid GROUP BY auction;`,
    });
    await loadEvents(instance.engine.log, counted(), PARTITIONS);
    await instance.engine.drain();
  } finally {
    await instance.close();
  }
  return bids;
}

async function measure(
  dataDir: string,
  threads: number,
  bids: ReadonlyMap<number, number>,
): Promise<PullFigures> {
  const auctions = [...bids.keys()];
  const random = seededRandom(1);
  const ask = (): Question => {
    const auction = auctions[random(auctions.length)]!;
    const sql = `SELECT * FROM totals WHERE auction = ${auction};`;
    return { body: JSON.stringify({ sql }), expected: `\n[${auction},${bids.get(auction)},` };
  };
  const server = await ServerProcess.start(dataDir, '--set', `millrace.worker.threads=${threads}`);
  try {
    const url = new URL('/query-stream', server.url);
    await sendSteadily(url, PER_SECOND / 2, WARM_UP_SECONDS, ask);
    const idle = await sendSteadily(url, PER_SECOND, SECONDS, ask);
    // The slowest query, whose backlog outlasts the measurement.
    await server.execute(`SET 'auto.offset.reset'='earliest'; ${NEXMARK_QUERIES.q16}`);
    const busy = await sendSteadily(url, PER_SECOND_UNDER_BACKLOG, BACKLOG_SECONDS, ask);
    await server.execute('DROP TABLE q16 DELETE TOPIC;');
    return { idle, busy };
  } finally {
    await server.stop();
  }
}
