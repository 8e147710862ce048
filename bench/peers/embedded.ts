import { execFile } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { benchmarkEvents } from '../nexmark/events.js';
import { loadEvents, nexmarkSources } from '../nexmark/load.js';
import { geometricMean, median, openBenchInstance, repeat } from '../run.js';
import type { EmbeddedRun } from './embedded-run.js';
import { PARTITIONS } from './engine.js';
import type { Lab, Plan } from './lab.js';
import { printHeading, printRow } from './report.js';

/** They read only bids, and are a copy, a filter, a repartition and an aggregate. */
const QUERIES = ['q0', 'q2', 'q11', 'q17'];
const FORMATS = ['AVRO', 'PROTOBUF'];
const ALL_CORES = availableParallelism();
const SETUPS = [
  { name: 'JSON', format: 'JSON', cores: ALL_CORES },
  { name: 'JSON, one core', format: 'JSON', cores: 1 },
  ...FORMATS.map((format) => ({ name: format, format, cores: ALL_CORES })),
];

/** Millrace alone, on the embedded log: by the format of its input, and by cores. */
export async function benchEmbeddedNexmark(lab: Lab, plan: Plan): Promise<void> {
  const { records, runs, scratch } = lab.options;
  const dataDir = join(scratch, 'nexmark');
  let loading: Promise<void> | undefined;
  printHeading('On the embedded log, thousands of events a second', SETUPS);
  const rows: number[][] = [];
  for (const query of QUERIES.filter((each) => plan.queries.includes(each))) {
    const results: EmbeddedRun[][] = [];
    for (const { format, cores } of SETUPS) {
      const once = async (): Promise<EmbeddedRun> => {
        await (loading ??= load(dataDir, records));
        return runInChild(cores, [dataDir, query, format]);
      };
      results.push(
        await repeat(runs, (run) => lab.journal.once({ embedded: query, records, format, cores, run }, once)),
      );
    }
    if (new Set(results.flat().map(({ digest }) => JSON.stringify(digest))).size > 1)
      lab.problems.push(`The results of ${query} on the embedded log differ: ${JSON.stringify(results)}`);
    rows.push(results.map((all) => records / median(all.map(({ seconds }) => seconds))));
    printRow(
      query,
      rows.at(-1)!.map((rate) => String(Math.round(rate / 1000))),
    );
  }
  printRow(
    'Ratio',
    SETUPS.map((_, index) => geometricMean(rows.map((rates) => rates[index]! / rates[0]!)).toFixed(2)),
  );
}

/** The bids are there in each format, as `bid`, `bid_AVRO` and so on. */
async function load(dataDir: string, events: number): Promise<void> {
  const instance = await openBenchInstance(dataDir, ALL_CORES, { 'auto.offset.reset': 'earliest' });
  try {
    await instance.execute({ sql: nexmarkSources(PARTITIONS) });
    await loadEvents(instance.engine.log, benchmarkEvents(events), PARTITIONS);
    const copies = FORMATS.map(
      (format) =>
        `CREATE STREAM bid_${format} WITH (VALUE_FORMAT='${format}', TIMESTAMP='date_time') AS SELECT * FROM bid;`,
    );
    await instance.execute({ sql: copies.join('\n') });
    await instance.engine.drain();
    await instance.execute({ sql: 'TERMINATE ALL;' });
  } finally {
    await instance.close();
  }
}

/** A process of its own starts cold, and can be kept to some cores. */
async function runInChild(cores: number, args: readonly string[]): Promise<EmbeddedRun> {
  const script = fileURLToPath(new URL('embedded-run.js', import.meta.url));
  const command = ['--cpu-list', `0-${cores - 1}`, process.execPath, script, ...args];
  return JSON.parse((await promisify(execFile)('taskset', command)).stdout) as EmbeddedRun;
}
