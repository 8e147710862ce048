import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { compileServer } from '../test-support/compiled.js';
import { openRig, sales, SALES, take, temporaryFolder, TOTALS } from '../test-support/rig.js';

let open;

beforeAll(async () => {
  const folder = compileServer();
  ({ openInstance: open } = await import(pathToFileURL(join(folder, 'dist/server/instance.js')).href));
  return () => rmSync(folder, { recursive: true });
});

async function openThreaded(dataDir = temporaryFolder()) {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => process.off('worker', note));
  return { ...(await openRig({ dataDir, open, properties: { 'millrace.worker.threads': 2 } })), workers };
}

const totalOf = async (rig) => (await rig.pull('SELECT n FROM totals;')).reduce((sum, [n]) => sum + n, 0);

test('workers start on demand, run queries, and leave state that a restart finds', async () => {
  const dataDir = temporaryFolder();
  const before = await openThreaded(dataDir);
  await before.run(SALES);
  expect(before.workers).toHaveLength(0);
  await before.run(TOTALS);
  await before.produce({ 'sales/0': sales(5000, 100), 'sales/1': sales(5000, 100) });
  await before.engine.drain();
  expect(before.workers).toHaveLength(2);
  expect(await totalOf(before)).toBe(10_000);
  expect(await take(await before.select('SELECT item FROM sales;'))).toHaveLength(10_000);
  expect(
    await before.pull('SELECT n, COUNT(*) FROM sales s JOIN totals t ON s.item = t.item GROUP BY n;'),
  ).toEqual([[100, 10_000]]);
  await before.close();
  expect(before.faults).toEqual([]);
  expect(await totalOf(await openThreaded(dataDir))).toBe(10_000);
});

test('a pull query sees every commit that a push client has seen', async () => {
  const rig = await openThreaded();
  await rig.run(SALES + TOTALS);
  const chunks = (await rig.select('SELECT n FROM totals EMIT CHANGES;'))[Symbol.asyncIterator]();
  for (let count = 1; count <= 30; count++) {
    await rig.produce({ sales: sales(1) });
    expect((await chunks.next()).value).toEqual([{ values: [count], tombstone: false }]);
    expect(await totalOf(rig)).toBe(count);
  }
});

test('the figures of tasks on workers reach the main thread', async () => {
  const { engine, run, produce } = await openThreaded();
  await run(SALES + TOTALS);
  await produce({ 'sales/0': sales(500, 100), 'sales/1': sales(500, 100) });
  await engine.drain();
  const [{ id }] = engine.cluster.report().queries;
  await vi.waitFor(async () => {
    const { lag, stores } = await engine.measureQuery(id);
    expect(lag).toBe(0);
    expect(stores[0].bytes).toBeGreaterThan(100 * 8);
    expect(engine.figures().cachedBytes).toBeGreaterThan(stores[0].bytes);
  }, 60_000);
});

test('crashed workers are replaced, and their tasks carry on', async () => {
  const rig = await openThreaded();
  await rig.run(SALES + TOTALS);
  await rig.produce({ sales: sales(100, 10) });
  await rig.engine.drain();
  const pushed = take(await rig.select('SELECT item FROM sales EMIT CHANGES;')).catch(
    (error) => error.message,
  );
  await Promise.all(rig.workers.map((worker) => worker.terminate()));
  expect(await pushed).toContain('A worker thread stopped');
  await rig.produce({ sales: sales(100, 10) });
  await vi.waitFor(() => rig.engine.drain(), 60_000);
  expect(await totalOf(rig)).toBe(200);
  expect(rig.workers).toHaveLength(4);
});
