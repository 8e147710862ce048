import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { kafkaAdmin } from '../test-support/kafka-nodes.js';
import { call } from '../test-support/test-server.js';
import { PARTITIONS, SALES, testCluster, TOTALS, until, untilOwning } from './test-support/cluster.js';

const ALL = 'SELECT * FROM totals;';
const stateFiles = ({ dataDir }) =>
  readdirSync(join(dataDir, 'state'), { recursive: true }).filter((name) => name.endsWith('.db'));
const restoredBy = (node) => node.tasks('active').reduce((sum, task) => sum + task.restoredRecords, 0);

test('nodes share a query, answer for all of it, and take over from standbys', async () => {
  const cluster = testCluster({ 'num.standby.replicas': 1 });
  const [a, b] = await Promise.all([cluster.start(), cluster.start()]);
  const id = (await a.run(SALES + TOTALS)).commandStatus.queryId;
  await untilOwning([a, b], [4, 4]);
  await cluster.sell(a, 9000);
  await b.engine.drain();
  for (const node of [a, b]) {
    expect(await node.pull(ALL)).toEqual(cluster.totals());
    for (const item of ['i0', 'i1', 'i2', 'i3', 'i4', 'i5'])
      expect(await node.pull(`SELECT total FROM totals WHERE item = '${item}';`)).toEqual([[PARTITIONS]]);
  }
  expect(await b.pull('SELECT COUNT(*) FROM totals x JOIN totals y ON x.item = y.item;')).toEqual([[9000]]);
  expect(await a.pull('SELECT * FROM totals LIMIT 7000;')).toHaveLength(7000);
  expect((await a.run('DESCRIBE totals;')).sourceDescription.writeQueries[0].statusCount).toEqual({
    RUNNING: 2,
  });
  expect((await b.run('SHOW QUERIES;')).queries[0].statusCount).toEqual({ RUNNING: 2 });
  expect((await a.run(`EXPLAIN ${id};`)).queryDescription.ksqlHostQueryStatus).toEqual({
    [a.host]: 'RUNNING',
    [b.host]: 'RUNNING',
  });
  await until(async () => {
    const { activeStandbyPerQuery, hostStoreLags } = (await a.status())[b.host];
    expect(activeStandbyPerQuery[id].standByPartitions).toHaveLength(2);
    const [{ lagByPartition }] = Object.values(hostStoreLags.stateStoreLags);
    expect(Object.values(lagByPartition).map(({ offsetLag }) => offsetLag)).toEqual([0, 0, 0, 0]);
  });

  const followed = [...a.tasks('active'), ...a.tasks('standby')].reduce(
    (sum, task) => sum + task.restoredRecords,
    0,
  );
  const openWriter = vi.spyOn(a.engine.log, 'openWriter');
  await b.close();
  expect(await a.pull(ALL)).toEqual(cluster.totals());
  await untilOwning([a], [8]);
  expect(restoredBy(a)).toBe(followed);
  expect(openWriter).toHaveBeenCalledTimes(4);
  expect((await a.status())[b.host]).toMatchObject({ hostAlive: false, tasks: [] });
  expect(cluster.faults).toEqual([]);
});

test('a pull query needs only the owner of its key, and never gives part of a table', async () => {
  const cluster = testCluster({ 'ksql.query.pull.forwarding.timeout.ms': 1500 });
  const [a, b] = await Promise.all([cluster.start(), cluster.start()]);
  await a.run(SALES + TOTALS);
  await untilOwning([a, b], [4, 4]);
  await cluster.sell(a, 12);
  await a.engine.drain();
  await b.server.close();
  const ask = (where) => call(`${a.server.url}/query-stream`, { sql: `SELECT * FROM totals ${where};` });
  const [whole, ...byKey] = await Promise.all(
    ['', ...cluster.totals().map(([item]) => `WHERE item = '${item}'`)].map(ask),
  );
  expect(whole.status).toBe(503);
  expect(whole.json.message).toContain(`node ${b.server.url} cannot be reached`);
  expect(new Set(byKey.map(({ status }) => status))).toEqual(new Set([200, 503]));
  expect((await a.run('SHOW QUERIES;')).queries[0].statusCount).toEqual({ RUNNING: 1, UNRESPONSIVE: 1 });
});

test('moved state is deleted, a replaced plan keeps its totals, and a dropped query leaves nothing', async () => {
  const cluster = testCluster({ 'state.cleanup.delay.ms': 0 });
  const a = await cluster.start();
  const id = (await a.run(SALES + TOTALS)).commandStatus.queryId;
  await cluster.sell(a, 50);
  await a.engine.drain();
  const b = await cluster.start();
  await cluster.sell(a, 60);
  await untilOwning([a, b], [4, 4]);
  await until(() => expect(stateFiles(a)).toHaveLength(2));

  await cluster.sell(a, 70);
  await b.run(TOTALS.replace('CREATE', 'CREATE OR REPLACE').replace('GROUP', 'WHERE amount > 0 GROUP'));
  await b.engine.drain();
  expect(await b.pull(ALL)).toEqual(cluster.totals());

  await cluster.sell(a, 80);
  await a.run('DROP TABLE totals DELETE TOPIC;');
  const admin = await kafkaAdmin();
  await until(async () => {
    const groups = (await admin.listGroups()).groups.map(({ groupId }) => groupId);
    const left = [...groups, ...(await admin.listTopics())].filter((name) =>
      name.startsWith(a.engine.groupOf(id)),
    );
    expect([...left, ...stateFiles(a), ...stateFiles(b)]).toEqual([]);
  });
  expect(cluster.faults).toEqual([]);
});

test('a returning node replays only the tail, unless the changelog was made anew', async () => {
  const cluster = testCluster();
  const first = await cluster.start();
  await first.run(SALES + TOTALS);
  await cluster.sell(first, 400);
  await first.engine.drain();
  await first.close();

  const other = await cluster.start();
  await cluster.sell(other, 5);
  await other.engine.drain();
  expect(restoredBy(other)).toBeGreaterThanOrEqual(400);
  await other.close();

  const back = await cluster.start(first.dataDir);
  expect(await back.pull(ALL)).toEqual(cluster.totals());
  expect(restoredBy(back)).toBeGreaterThanOrEqual(5);
  expect(restoredBy(back)).toBeLessThanOrEqual(5 * PARTITIONS);
  const [{ topic }] = back.tasks('active').flatMap(({ stores }) => stores);
  await back.close();

  const admin = await kafkaAdmin();
  await admin.deleteTopics({ topics: [topic] });
  await until(async () => expect(await admin.listTopics()).not.toContain(topic));
  const last = await cluster.start(first.dataDir);
  await cluster.sell(last, 1);
  await last.engine.drain();
  expect(await last.pull(ALL)).toEqual([['i0', PARTITIONS]]);
  expect(cluster.faults).toEqual([]);
});

test("a window's changelog is trimmed by stream time, and never by the wall clock", async () => {
  const cluster = testCluster();
  const a = await cluster.start();
  await a.run(`${SALES} CREATE TABLE totals AS SELECT item, SUM(amount) AS total FROM sales
    WINDOW TUMBLING (SIZE 1 SECOND, RETENTION 2 SECONDS, GRACE PERIOD 1 SECOND) GROUP BY item;`);
  await cluster.sell(a, 1, 0);
  await a.engine.drain();
  const [{ topic }] = a.tasks('active').flatMap(({ stores }) => stores);
  expect(await a.engine.log.describeTopic(topic)).toMatchObject({ retentionMs: -1 });
  let timeMs = 0;
  await until(async () => {
    await cluster.sell(a, 1, (timeMs += 10_000));
    await a.engine.drain();
    expect((await a.engine.log.offsets(topic)).some(({ start }) => start > 0)).toBe(true);
  });
  await a.close();
  const b = await cluster.start();
  expect(await b.pull('SELECT item, WINDOWSTART, total FROM totals;')).toEqual([['i0', timeMs, PARTITIONS]]);
});
