import { strictEqual } from 'node:assert';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '../../server/instance-api.js';
import { seededRandom } from '../random.js';
import { openBenchInstance, report, type BenchOptions } from '../run.js';
import { appendRecords, createStream, expectValue } from './rows.js';
import { folderMib, residentMib } from './usage.js';

const PER_SECOND = 10_000;
const TICK_MS = 100;
const PERIODS = 6;
const RETENTION = 'RETENTION_MS=60000';
const USERS = 1000;

/** Every page is new, so the state stays level only if windows, joins and TTLs really let go. */
const STATEMENTS = `
  ${createStream('views', 'who INT, note STRING', 4, `, ${RETENTION}`)}
  ${createStream('clicks', 'who INT', 4, `, ${RETENTION}`)}
  CREATE STREAM clicked WITH (${RETENTION}) AS SELECT v.k, note FROM views v JOIN clicks c WITHIN 10 SECONDS GRACE PERIOD 5 SECONDS ON v.k = c.k;
  CREATE STREAM firsts WITH (${RETENTION}, STATE_TTL='30 SECONDS') AS SELECT * FROM views QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY ROWTIME) = 1;
  CREATE TABLE pages AS SELECT k, COUNT(*) AS n FROM views WINDOW TUMBLING (SIZE 10 SECONDS, RETENTION 60 SECONDS, GRACE PERIOD 5 SECONDS) GROUP BY k;
  CREATE TABLE users AS SELECT who, COUNT(*) AS n FROM views GROUP BY who EMIT CHANGES AFTER 1 MINUTE;`;

export async function benchSteady({ scratch, threads }: BenchOptions, minutes: number): Promise<void> {
  const dataDir = join(scratch, 'steady');
  const instance = await openBenchInstance(dataDir, threads);
  const { log } = instance.engine;
  const random = seededRandom(1);
  const perTick = (PER_SECOND * TICK_MS) / 1000;
  const ticksPerPeriod = Math.ceil((minutes * 60_000) / TICK_MS / PERIODS);
  try {
    await instance.execute({ sql: STATEMENTS });
    const startMs = performance.now();
    let tick = 0;
    for (let period = 1; period <= PERIODS; period++) {
      const most = { memory: 0, disk: 0 };
      for (; tick < period * ticksPerPeriod; tick++) {
        const pageOf = (index: number): string => `page-${tick * perTick + index}`;
        await appendRecords(log, 'views', 0.9 * perTick, (index) => [
          pageOf(index),
          `{"who":${random(USERS)},"note":"${'x'.repeat(80)}"}`,
        ]);
        await appendRecords(log, 'clicks', 0.1 * perTick, (index) => [pageOf(index), '{"who":0}']);
        if (tick % 10 === 0) {
          most.memory = Math.max(most.memory, residentMib(process.pid));
          most.disk = Math.max(most.disk, folderMib(dataDir));
        }
        await sleep(Math.max(0, startMs + (tick + 1) * TICK_MS - performance.now()));
      }
      const minute = ((performance.now() - startMs) / 60_000).toFixed(1);
      report(
        `Up to minute ${minute}`,
        `at most ${Math.round(most.memory)} MiB of memory, ${Math.round(most.disk)} MiB of disk. Lag: ${await lagOf(instance)} records`,
      );
    }
    await instance.engine.drain();
    await expectValue(instance, 'SELECT SUM(n) FROM users;', 0.9 * perTick * tick);
    strictEqual(
      (await log.offsets('CLICKED')).reduce((total, { end }) => total + end, 0),
      0.1 * perTick * tick,
    );
  } finally {
    await instance.close();
  }
}

/** Of all queries together. The other figures say little unless they keep up. */
async function lagOf({ catalog, engine }: Instance): Promise<number> {
  const measures = await Promise.all([...catalog.queries.keys()].map((id) => engine.measureQuery(id)));
  return measures.reduce((total, each) => total + (each?.lag ?? NaN), 0);
}
