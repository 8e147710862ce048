import { afterEach, expect, test, vi } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { TableFeeds } from '../../engine/runtime/selects/table-feeds.js';
import { PullMemory } from '../../engine/runtime/tasks/pull-memory.js';
import { take } from '../../engine/runtime/test-support/rig.js';
import { eventually, testServer } from '../test-support/test-server.js';

const LIMIT = 'millrace.pull.memory.limit.bytes';
const ROWS = 5000;

afterEach(() => vi.restoreAllMocks());

/** The stream `trips` and the table `boats` each have the ids from 0 on, in ten piers. */
async function harbour(properties = {}) {
  const server = await testServer(properties);
  await server.run(`
    CREATE STREAM trips (id INT KEY, pier INT) WITH (KAFKA_TOPIC='boats', FORMAT='JSON', PARTITIONS=1);
    CREATE TABLE boats (id INT PRIMARY KEY, pier INT) WITH (KAFKA_TOPIC='boats', FORMAT='JSON');
    CREATE TABLE piers (pier INT PRIMARY KEY, name STRING) WITH (KAFKA_TOPIC='piers', FORMAT='JSON', PARTITIONS=2);
    INSERT INTO piers VALUES (1, 'north');`);
  const records = Array.from({ length: ROWS }, (_, id) => ({
    key: Buffer.from(String(id)),
    value: Buffer.from(JSON.stringify({ pier: id % 10 })),
    timeMs: id,
  }));
  const { instance } = server;
  await instance.engine.log.append([{ topic: 'boats', partition: 0, batches: encodeBatches(records) }]);
  const select = async (sql, properties) => (await instance.query({ sql, properties })).rows;
  return { ...server, select, pull: async (sql, properties) => take(await select(sql, properties)) };
}

test('past its memory limit a query ends with advice, frees all, and the server goes on', async () => {
  const { call, pull, instance } = await harbour({
    [LIMIT]: 200_000,
    'ksql.query.pull.max.concurrent.requests': 1,
  });
  const freed = vi.spyOn(PullMemory.prototype, 'close');
  const heavy = [
    'SELECT * FROM trips ORDER BY pier;',
    'SELECT id, COUNT(*) FROM boats GROUP BY id;',
    'SELECT COUNT(*) FROM trips t JOIN boats b ON t.id = b.id;',
    "SELECT ARRAY_LENGTH(COLLECT_LIST(LPAD('x', 1000, 'x'))) FROM trips;",
    'SELECT EXPLODE(GENERATE_SERIES(1, 100000)) FROM piers;',
  ];
  for (const sql of heavy) {
    const { status, json } = await call('/query-stream', { sql });
    expect(status, sql).toBe(400);
    expect(json.message).toMatch(/more than 200000 bytes.*millrace.pull.memory.limit.bytes.*CREATE TABLE/);
  }
  expect(freed).toHaveBeenCalledTimes(heavy.length);
  await expect(pull(heavy[0], { [LIMIT]: 1e9 })).rejects.toThrow(LIMIT);
  expect(await pull('SELECT COUNT(*) FROM boats;')).toEqual([[ROWS]]);
  expect(instance.faults).toEqual([]);
});

test('rows that cannot reach the result are not held', async () => {
  const { pull } = await harbour({ [LIMIT]: 20_000 });
  for (const source of ['trips', 'boats']) {
    expect(await pull(`SELECT id FROM ${source} ORDER BY pier DESC, id DESC LIMIT 2 OFFSET 1;`)).toEqual([
      [4989],
      [4979],
    ]);
    expect(await pull(`SELECT id FROM ${source} OFFSET 10;`)).toHaveLength(ROWS - 10);
    expect(
      await pull(`SELECT name, COUNT(*) FROM ${source} s JOIN piers p ON s.pier = p.pier GROUP BY name;`),
    ).toEqual([['north', ROWS / 10]]);
  }
});

test('a sorted result of many chunks is whole and in order, with ties in order of arrival', async () => {
  const { pull } = await harbour();
  const ids = Array.from({ length: ROWS }, (_, id) => id).sort((a, b) => (b % 10) - (a % 10));
  expect((await pull('SELECT id FROM trips ORDER BY pier DESC;')).flat()).toEqual(ids);
  const drawn = (await pull('SELECT RANDOM() AS r FROM boats ORDER BY r;')).flat();
  expect(drawn).toEqual(drawn.toSorted((a, b) => a - b));
});

test('one query builds the pull stores of all its tables', async () => {
  const { pull, instance } = await harbour();
  expect(await pull('SELECT name FROM boats b JOIN piers p ON b.pier = p.pier WHERE id = 11;')).toEqual([
    ['north'],
  ]);
  expect([...instance.catalog.queries.keys()]).toEqual(['PULLSTORE_BOATS', 'PULLSTORE_PIERS']);
});

test('a query that has sent nothing yet ends when its client leaves', async () => {
  const { url, pull } = await harbour({ 'ksql.query.pull.max.concurrent.requests': 1 });
  const reading = vi.spyOn(TableFeeds.prototype, 'next').mockReturnValueOnce(new Promise(() => {}));
  const closed = vi.spyOn(TableFeeds.prototype, 'close');
  const client = new AbortController();
  const body = JSON.stringify({ sql: 'SELECT COUNT(*) FROM boats;' });
  const answer = fetch(`${url}/query-stream`, { method: 'POST', body, signal: client.signal });
  await eventually(() => expect(reading).toHaveBeenCalled());
  client.abort();
  await expect(answer).rejects.toThrow();
  await eventually(() => expect(closed).toHaveBeenCalled());
  expect(await pull('SELECT COUNT(*) FROM boats;')).toEqual([[ROWS]]);
});

test('a join of billions of rows leaves room for other queries, and stops when it is closed', async () => {
  const { select, pull } = await harbour();
  const [slices, freed] = ['settle', 'close'].map((method) => vi.spyOn(PullMemory.prototype, method));
  const rows = await select(
    'SELECT COUNT(*) FROM trips a JOIN boats b ON TRUE JOIN boats c ON TRUE JOIN boats d ON a.pier = d.pier;',
  );
  await eventually(() => expect(slices.mock.calls.length).toBeGreaterThan(100));
  expect(await pull('SELECT pier FROM boats WHERE id = 12;')).toEqual([[2]]);
  expect(freed).not.toHaveBeenCalled();
  rows.close();
  await eventually(() => expect(freed).toHaveBeenCalled());
});

test('a table that goes while it is read fails the query', async () => {
  const { select, run } = await harbour();
  const rows = await select('SELECT id FROM boats OFFSET 1;');
  await run('DROP TABLE boats;');
  await expect(take(rows)).rejects.toThrow('was removed while its table was being read');
});

test.each([
  ['ksql.query.pull.stream.enabled', 'SELECT * FROM boats b JOIN trips t ON b.id = t.id;'],
  ['ksql.query.pull.limit.clause.enabled', 'SELECT * FROM (SELECT * FROM boats LIMIT 1);'],
  ['ksql.pull.queries.enable', 'SELECT COUNT(*) FROM boats;'],
])('%s=false refuses %s', async (name, sql) => {
  const { pull } = await harbour({ [name]: false });
  await expect(pull(sql)).rejects.toThrow(name);
});

test('EXPLAIN shows how each store is read and what a sort keeps', async () => {
  const { run } = await harbour();
  const [{ queryDescription }] = await run(
    'EXPLAIN SELECT pier, COUNT(*) AS n FROM boats WHERE id IN (1, 2) GROUP BY pier ORDER BY n DESC LIMIT 3;',
  );
  expect(queryDescription.executionPlan).toMatch(
    /Sort by COUNT\(\*\) DESC, keeping 3 rows[^]*Look up 2 keys/,
  );
  expect(queryDescription.executionPlan).not.toContain('Warnings');
});
