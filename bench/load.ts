import { execFile } from 'node:child_process';
import { createWriteStream, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isDeepStrictEqual, promisify } from 'node:util';
import { createClient, type Row } from '../client/index.js';
import { ServerProcess } from '../functional-tests/e2e/server-process.js';
import { seededRandom } from './random.js';
import { median, repeat, report, type BenchOptions } from './run.js';

interface Trip extends Row {
  ID: bigint;
  STARTED: Date;
  CITY: string;
  RIDER: string;
  METRES: bigint;
  FARE: number;
  PAID: boolean;
}

interface Case {
  readonly label: string;
  readonly format: 'csv' | 'jsonl';
  readonly rows: number;
  readonly create: boolean;
}

interface Measured {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly peakMib: number;
}

const CITIES = ['Lisbon', 'Zürich', 'Washington, D.C.', 'Osaka', 'Nairobi', 'São Paulo'];
const COLUMNS =
  'id BIGINT, started TIMESTAMP, city STRING, rider STRING, metres BIGINT, fare DOUBLE, paid BOOLEAN';
const ROWS_PER_WRITE = 1000;
/** Makes the loader's process say what it used. */
const PRINT_USAGE =
  'data:text/javascript,process.on("exit", () => console.log(JSON.stringify(process.resourceUsage())))';

/** Times `millrace load` from launch to exit, against a server in a process of its own. */
export async function benchLoad({ records, runs, threads, scratch }: BenchOptions): Promise<void> {
  const cases: Case[] = [
    { label: 'CSV', format: 'csv', rows: records, create: false },
    { label: 'CSV, three times the rows', format: 'csv', rows: records * 3, create: false },
    { label: 'CSV with --create', format: 'csv', rows: records, create: true },
    { label: 'JSON Lines', format: 'jsonl', rows: records, create: false },
  ];
  const config = join(scratch, 'server.properties');
  writeFileSync(config, `millrace.worker.threads=${threads}\n`);
  for (const each of cases) {
    const file = join(scratch, `trips.${each.format}`);
    await pipeline(fileText(each), createWriteStream(file));
    const results = await repeat(runs, () => measure(each, file, join(scratch, 'data'), config));
    const middle = (figure: keyof Measured): number => median(results.map((result) => result[figure]));
    report(
      `${each.label} (${Math.round(statSync(file).size / 1e6)} MB)`,
      `${Math.round(each.rows / middle('seconds')).toLocaleString('en')} rows a second; ` +
        `the loader took ${middle('cpuSeconds').toFixed(1)} s of CPU and ${Math.round(middle('peakMib'))} MiB at its peak`,
    );
  }
}

function* trips(count: number): Generator<Trip, void> {
  const random = seededRandom(11);
  for (let id = 0; id < count; id++) {
    yield {
      ID: BigInt(id),
      STARTED: new Date(Date.UTC(2031, 0, 1) + id * 1000),
      CITY: CITIES[random(CITIES.length)]!,
      RIDER: `rider-${random(100_000)}`,
      METRES: BigInt(random(20_000)),
      FARE: random(10_000) / 100,
      PAID: random(2) === 0,
    };
  }
}

function* fileText({ format, rows }: Case): Generator<string> {
  let lines = format === 'csv' ? ['id,started,city,rider,metres,fare,paid\n'] : [];
  for (const { ID, STARTED, CITY, RIDER, METRES, FARE, PAID } of trips(rows)) {
    const started = STARTED.toISOString().slice(0, 19).replace('T', ' ');
    lines.push(
      format === 'csv'
        ? `${ID},${started},${CITY.includes(',') ? `"${CITY}"` : CITY},${RIDER},${METRES},${FARE},${PAID}\n`
        : `{"id":${ID},"started":"${started}","city":"${CITY}","rider":"${RIDER}","metres":${METRES},"fare":${FARE},"paid":${PAID}}\n`,
    );
    if (lines.length < ROWS_PER_WRITE) continue;
    yield lines.join('');
    lines = [];
  }
  yield lines.join('');
}

async function measure(
  { rows, create }: Case,
  file: string,
  dataDir: string,
  config: string,
): Promise<Measured> {
  const server = await ServerProcess.start(dataDir, '--config', config);
  try {
    if (!create) {
      await server.execute(
        `CREATE STREAM trips (${COLUMNS}) WITH (KAFKA_TOPIC='trips', PARTITIONS=1, VALUE_FORMAT='JSON');`,
      );
    }
    const load = [
      'dist/cli/main.js',
      'load',
      'trips',
      file,
      '--server',
      server.url,
      ...(create ? ['--create'] : []),
    ];
    const startMs = performance.now();
    const { stdout } = await promisify(execFile)(process.execPath, ['--import', PRINT_USAGE, ...load]);
    const seconds = (performance.now() - startMs) / 1000;
    await checkStored(server.url, rows);
    const usage = JSON.parse(stdout.trim().split('\n').at(-1)!) as NodeJS.ResourceUsage;
    return {
      seconds,
      cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6,
      peakMib: usage.maxRSS / 1024,
    };
  } finally {
    await server.stop();
    rmSync(dataDir, { recursive: true });
  }
}

async function checkStored(url: string, count: number): Promise<void> {
  const client = createClient({ url });
  const expected = trips(count);
  let checked = 0;
  try {
    for await (const row of await client.query('SELECT * FROM trips;')) {
      checked++;
      if (!isDeepStrictEqual({ ...row }, expected.next().value))
        throw new Error(`Row ${checked} differs from the file.`);
    }
  } finally {
    client.close();
  }
  if (checked !== count) throw new Error(`The stream has ${checked} rows, and the file has ${count}.`);
}
