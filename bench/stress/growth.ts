import { strictEqual } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Instance } from '../../server/instance-api.js';
import { seededRandom } from '../random.js';
import { median, openBenchInstance, repeat, report, stopwatch, type BenchOptions } from '../run.js';
import { appendRecords, createStream, expectValue } from './rows.js';

const RECORDS = 2_000_000;
const WIDE_RECORDS = 200_000;

/** Resolves with the seconds of its timed part. `reopen` closes the instance, and opens its folder again. */
type Trial = (size: number, instance: Instance, reopen: () => Promise<Instance>) => Promise<number>;

const list = (count: number, item: (index: number) => string, separator = ','): string =>
  Array.from({ length: count }, (_, index) => item(index)).join(separator);

/** By name: the usual size, and how many times the work ten times that size needs. */
const TRIALS: readonly (readonly [name: string, usual: number, needed: number, trial: Trial])[] = [
  ['Keys of a GROUP BY', 100_000, 1, (keys, instance) => group(instance, keys, 4)],
  ['Partitions of a GROUP BY', 4, 1, (partitions, instance) => group(instance, 100_000, partitions)],
  ['Columns of a copy', 20, 10, copyColumns],
  ['Statements that are run', 500, 10, (count, instance) => seconds(() => createStreams(instance, count))],
  ['Live statements, at start-up', 500, 10, startWithStreams],
  ['Past statements, at start-up', 1000, 1, startAfterHistory],
];

export async function benchGrowth({ scratch, threads, runs }: BenchOptions): Promise<void> {
  const measure = async (trial: Trial, size: number): Promise<number> => {
    const dataDir = mkdtempSync(join(scratch, 'growth-'));
    const open = (): Promise<Instance> =>
      openBenchInstance(dataDir, threads, { 'auto.offset.reset': 'earliest' });
    let instance = await open();
    try {
      return await trial(size, instance, async () => (instance = await instance.close().then(open)));
    } finally {
      await instance.close();
      rmSync(dataDir, { recursive: true });
    }
  };
  for (const [name, usual, needed, trial] of TRIALS) {
    const small = median(await repeat(runs, () => measure(trial, usual)));
    const large = median(await repeat(runs, () => measure(trial, 10 * usual)));
    const times = `${usual}: ${small.toFixed(3)} s, ${10 * usual}: ${large.toFixed(3)} s`;
    report(name, `${times}. That is ${(large / small).toFixed(1)} times, for ${needed} times the input.`);
  }
}

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const elapsed = stopwatch();
  await work();
  return elapsed().seconds;
}

function runQuery(instance: Instance, sql: string): Promise<number> {
  return seconds(() => instance.execute({ sql }).then(() => instance.engine.drain()));
}

async function group(instance: Instance, keys: number, partitions: number): Promise<number> {
  const random = seededRandom(1);
  await instance.execute({ sql: createStream('s', 'n INT', partitions) });
  await appendRecords(instance.engine.log, 's', RECORDS, () => [`key-${random(keys)}`, '{"n":1}']);
  const taken = await runQuery(instance, 'CREATE TABLE t AS SELECT k, SUM(n) AS n FROM s GROUP BY k;');
  await expectValue(instance, 'SELECT SUM(n) FROM t;', RECORDS);
  return taken;
}

async function copyColumns(columns: number, instance: Instance): Promise<number> {
  await instance.execute({
    sql: createStream(
      's',
      list(columns, (n) => `c${n} INT`),
      4,
    ),
  });
  const value = `{${list(columns, (n) => `"c${n}":${n}`)}}`;
  await appendRecords(instance.engine.log, 's', WIDE_RECORDS, (index) => [`key-${index}`, value]);
  const taken = await runQuery(instance, 'CREATE STREAM t AS SELECT * FROM s;');
  await expectValue(instance, `SELECT SUM(c${columns - 1}) FROM t;`, (columns - 1) * WIDE_RECORDS);
  return taken;
}

async function createStreams(instance: Instance, count: number): Promise<void> {
  for (let n = 0; n < count; n++) await instance.execute({ sql: createStream(`s${n}`, 'n INT', 1) });
}

async function startWithStreams(
  count: number,
  instance: Instance,
  reopen: () => Promise<Instance>,
): Promise<number> {
  await createStreams(instance, count);
  await instance.close();
  return seconds(async () => strictEqual((await reopen()).catalog.sources.size, count));
}

async function startAfterHistory(
  count: number,
  instance: Instance,
  reopen: () => Promise<Instance>,
): Promise<number> {
  for (let n = 0; n < count / 2; n++)
    await instance.execute({
      sql: `${createStream(`gone${n}`, 'n INT', 1)} DROP STREAM gone${n} DELETE TOPIC;`,
    });
  return startWithStreams(10, instance, reopen);
}
