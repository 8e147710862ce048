import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { call, eventually, temporaryFolder, testServer } from '../../server/test-support/test-server.js';
import { Shop } from './shop.js';

const MAIN = 'dist/cli/demo/main.js';

test('a seed gives the same orders, however they are asked for', () => {
  const inSteps = new Shop(1, 0);
  const orders = new Shop(1, 0).ordersUntil(5000);
  expect(orders.length).toBeGreaterThan(50);
  expect([...inSteps.ordersUntil(1234), ...inSteps.ordersUntil(5000)]).toEqual(orders);
  expect(new Shop(2, 0).ordersUntil(5000)).not.toEqual(orders);
});

test('the demo prints its console, keeps orders flowing through a join and a window, and cleans up', async () => {
  const folder = temporaryFolder();
  const child = spawn(process.execPath, [MAIN, '--port', '0'], { env: { ...process.env, TMPDIR: folder } });
  onTestFinished(() => child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await eventually(() => expect(output).toContain('Ctrl-C'));
  const [page, url] = /(http:\/\/127\.0\.0\.1:\d+)\/ui/.exec(output);
  expect((await call(page)).text).toContain('<title>Millrace</title>');
  expect(readdirSync(folder)).toHaveLength(1);

  const join = async () => (await call(`${url}/v1/console/overview`)).json.queries[0];
  const first = await join();
  expect(first.badRecords).toBeGreaterThan(1);
  expect(first.recordsOut).toBe(first.recordsIn - first.badRecords - new Shop(1, 0).customers().length);
  await eventually(async () => expect((await join()).recordsOut).toBeGreaterThan(first.recordsOut));

  const sql = 'SELECT region, WINDOWSTART FROM revenue;';
  const [, ...rows] = (await call(`${url}/query-stream`, { sql }, { accept: 'application/json' })).json;
  expect(new Set(rows.map(([region]) => region))).toEqual(new Set(['north', 'east', 'south', 'west']));
  expect(new Set(rows.map(([, start]) => start)).size).toBeGreaterThanOrEqual(18);

  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect(readdirSync(folder)).toEqual([]);
});

test('on a port that is taken, the demo says how to choose another, and cleans up', async () => {
  const folder = temporaryFolder();
  const { port } = new URL((await testServer()).url);
  const options = { env: { ...process.env, TMPDIR: folder }, encoding: 'utf8', timeout: 60_000 };
  const { status, stderr } = spawnSync(process.execPath, [MAIN, '--port', port], options);
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`Cannot listen on port ${port} .*--port 0`));
  expect(readdirSync(folder)).toEqual([]);
});
