import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pty from '@lydell/node-pty';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { ServerProcess } from './server-process.js';
import { loadFlights } from './test-support/flights.js';

vi.setConfig({ testTimeout: 60_000, hookTimeout: 60_000 });
const folder = mkdtempSync(join(tmpdir(), 'millrace-load-test-'));
let server;
beforeAll(async () => void (server = await ServerProcess.start(join(folder, 'data'))));
afterAll(async () => {
  await server.stop();
  rmSync(folder, { recursive: true });
});

const commandOf = (args) => ['dist/cli/main.js', 'load', ...args, '--server', server.url];

function start(...args) {
  const child = spawn(process.execPath, commandOf(args));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  return { child, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

const load = (...args) => start(...args).ended;
const create = (name, columns) =>
  server.execute(
    `CREATE STREAM ${name} (${columns}) WITH (KAFKA_TOPIC='${name}', PARTITIONS=1, VALUE_FORMAT='JSON');`,
  );

function save(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test('the flights and the airports load with every value', async () => {
  const { flights, airports } = loadFlights();
  const records = flights.map(({ id: _id, ...flight }) => flight);
  const shared = process.env.MILLRACE_FLIGHTS_DIR;
  const csv = () => [Object.keys(airports[0]), ...airports.map(Object.values)].join('\n');
  const flightsFile = shared
    ? join(shared, 'flights-20k.json')
    : save('flights.json', JSON.stringify(records));
  const airportsFile = shared ? join(shared, 'airports.csv') : save('airports.csv', csv());

  expect(await load('flights', flightsFile, '--create')).toMatchObject({ code: 0, stderr: '' });
  const iso = (date) => `${date.replaceAll('/', '-').replace(' ', 'T')}:00.000`;
  expect(await server.pull('SELECT * FROM flights;')).toEqual(
    records.map((flight) => Object.values(flight.date ? { ...flight, date: iso(flight.date) } : flight)),
  );
  expect(await load('airports', airportsFile, '--create', '--table', '--key', 'iata')).toMatchObject({
    code: 0,
    stderr: '',
  });
  const typed = ([name, text]) => (name.endsWith('itude') ? Number(text) : text.trim());
  expect((await server.pull('SELECT * FROM airports;')).sort()).toEqual(
    airports.map((airport) => Object.entries(airport).map(typed)).sort(),
  );
});

test('--create takes standard input, a key of two columns, a timestamp and partitions', async () => {
  const flags = ['--create', '--key', 'zip,id', '--timestamp', 'Sold At', '--partitions', '3'];
  const { child, ended } = start('sales', '-', ...flags);
  child.stdin.end('zip;id;Sold At;from\n01067;12345678901234567890;09.04.2031 08:15;0,1234567890123456789\n');
  expect(await ended).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/PARTITIONS=3.*\nLoaded 1 row into SALES/),
  });
  expect(
    await server.pull('SELECT zip, CAST(id AS STRING), ROWTIME, CAST(`FROM` AS STRING) FROM sales;'),
  ).toEqual([['01067', '12345678901234567890', Date.UTC(2031, 3, 9, 8, 15), '0.1234567890123456789']]);
});

test('after a bad row, the advice stores each row once', async () => {
  await create('counts', 'n INT, s STRING');
  const numbers = Array.from({ length: 15_000 }, (_, n) => n);
  const text = `n,s\n\n${numbers.map((n) => `${n},x\n`).join('')}`;
  const file = save('counts.csv', text.replace('\n12000,', '\ntwelve,'));
  const failed = await load('counts', file);
  expect(failed.code).toBe(1);
  expect(failed.stderr).toMatch(
    /line 12003 \(row 12001\): In column N, "twelve"[^]*rows 1 to 12000[^]*--skip-rows 12000/,
  );
  expect((await load('counts', save('counts.csv', text), '--skip-rows', '12000')).code).toBe(0);
  expect((await server.pull('SELECT n FROM counts;')).flat()).toEqual(numbers);
});

test('a row that only the server refuses has its line too, after skipped rows', async () => {
  await create('blobs', 'n DOUBLE, b BYTES');
  const { code, stderr } = await load(
    'blobs',
    save('blobs.csv', 'n;b\nx;AQ==\n1,5;AQ==\n2;A\n3;AQ==\n'),
    '--skip-bad-rows',
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^skipped: .*line 2 [^]*line 4 \(row 3\): The server refused[^]*--skip-rows 2 --decimal-mark comma/,
  );
  expect(await server.pull('SELECT n FROM blobs;')).toEqual([[1.5]]);
});

test('a dry run, or a file that does not fit its flags, creates nothing', async () => {
  const file = save('pets.csv', 'id,name\n1,Rex\n,Tom\n');
  const [dry, keyless] = await Promise.all([
    load('pets', file, '--create', '--dry-run'),
    load('pets', file, '--create', '--key', 'id'),
  ]);
  expect(dry.stdout).toMatch(/^CREATE STREAM PETS[^]*Would load 2 rows/);
  expect(keyless.stderr).toMatch(/line 3 \(row 2\): ID is the key[^]*No row was stored/);
  expect((await load('pets', file)).stderr).toMatch(/no stream or table named PETS.*--create/);
});

test('rows of a pipe that stays open are stored, and Ctrl-C says how many', async () => {
  await create('live', 'n INT');
  const { child, ended } = start('live', '-');
  child.stdin.write('{"n":1}\n{"n":2}\n');
  await expect.poll(() => server.pull('SELECT n FROM live;'), { timeout: 50_000 }).toEqual([[1], [2]]);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    code: 130,
    stderr: expect.stringContaining('Stored 2 rows: rows 1 to 2.'),
  });
});

test('a terminal gets a progress bar', async () => {
  await create('shown', 'n INT');
  const terminal = pty.spawn(process.execPath, commandOf(['shown', save('shown.csv', 'n\n1\n')]), {});
  let screen = '';
  terminal.onData((text) => (screen += text));
  await expect.poll(() => screen, { timeout: 50_000 }).toMatch(/Loading [█░]+ \d+%[^]*Loaded 1 row/);
});
