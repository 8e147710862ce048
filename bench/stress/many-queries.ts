import { strictEqual } from 'node:assert';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '../../server/instance-api.js';
import { openBenchInstance, report, stopwatch, type BenchOptions } from '../run.js';
import { appendRecords, createStream, expectValue } from './rows.js';
import { residentMib } from './usage.js';

const QUERIES = 500;
const RECORDS = 100_000;
const IDLE_SECONDS = 10;

/** Half filter and half aggregate, and all read one stream of two partitions. */
export async function benchManyQueries({ scratch, threads }: BenchOptions): Promise<void> {
  const open = (): Promise<Instance> => openBenchInstance(join(scratch, 'queries'), threads);
  const queries = Array.from(
    { length: QUERIES / 2 },
    (_, n) => `
    CREATE STREAM some_${n} AS SELECT * FROM readings WHERE n % ${QUERIES / 2} = ${n};
    CREATE TABLE counts_${n} AS SELECT k, COUNT(*) AS n FROM readings GROUP BY k;`,
  );
  let instance = await open();
  const feed = async (count: number): Promise<void> => {
    await appendRecords(instance.engine.log, 'readings', count, (index) => [
      `key-${index % 1000}`,
      `{"n":${index}}`,
    ]);
    await instance.engine.drain();
  };
  try {
    await time(`Creating ${QUERIES} queries`, () =>
      instance.execute({ sql: createStream('readings', 'n INT', 2) + queries.join('') }),
    );
    await time(`${RECORDS} records through each`, () => feed(RECORDS));
    await time('One more record through each', () => feed(1));
    await sleep(IDLE_SECONDS * 1000);
    await time(`Idle for ${IDLE_SECONDS} s`, () => sleep(IDLE_SECONDS * 1000));
    await time('Stopping', () => instance.close());
    await time('Starting again', async () => (instance = await open()));
    await time('One more record through each', () => feed(1));
    for (let n = 0; n < QUERIES / 2; n++) {
      await expectValue(instance, `SELECT SUM(n) FROM counts_${n};`, RECORDS + 2);
      const copied = (await instance.engine.log.offsets(`SOME_${n}`)).reduce(
        (total, { end }) => total + end,
        0,
      );
      strictEqual(copied, RECORDS / (QUERIES / 2) + (n === 0 ? 2 : 0));
    }
  } finally {
    await instance.close();
  }
}

async function time(name: string, work: () => Promise<unknown>): Promise<void> {
  const elapsed = stopwatch();
  await work();
  const { seconds, cpuSeconds } = elapsed();
  report(
    name,
    `${seconds.toFixed(1)} s, ${cpuSeconds.toFixed(1)} s of CPU, then ${Math.round(residentMib(process.pid))} MiB`,
  );
}
