import { expect, test, vi } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { KAFKA } from '../test-support/test-log.js';
import { eventually, PETS } from '../test-support/test-server.js';
import { queryFigures } from './query-figures.js';
import { scrapedServer, silence } from './test-support/scraped.js';

const BY_AGE = 'CREATE TABLE by_age AS SELECT age, COUNT(*) AS n FROM pets GROUP BY age;';
const insertPets = (...ages) => ages.map((age) => `INSERT INTO pets VALUES (1, ${age});`).join('');

/** Starts one query. `of` names a series of it. */
async function serverWith(sql, properties = {}) {
  const server = await scrapedServer(properties);
  await server.run(sql);
  const [id] = server.instance.catalog.queries.keys();
  return {
    ...server,
    id,
    of: (name, labels = '') => `millrace_query_${name}{query="${id}"${labels}}`,
    shows: (expected) => eventually(async () => expect(await server.scrape()).toMatchObject(expected)),
    /** Appends the values in one batch, so that they take one offset each on both logs. */
    async produce(topic, values) {
      const records = values.map((value) => ({ key: Buffer.alloc(4), value: Buffer.from(value), timeMs: 1 }));
      const write = { topic: server.service.topic(topic), partition: 0, batches: encodeBatches(records) };
      await server.instance.engine.log.append([write]);
      await server.instance.engine.drain();
    },
  };
}

test('records in, out, bad and late are counted, and a dropped query leaves no series', async () => {
  const { run, produce, scrape, of, id } = await serverWith(`
    CREATE STREAM taps (id INT KEY, ms BIGINT) WITH (KAFKA_TOPIC='taps', PARTITIONS=1, VALUE_FORMAT='JSON', TIMESTAMP='ms');
    CREATE TABLE counts AS SELECT id, COUNT(*) AS n FROM taps
      WINDOW TUMBLING (SIZE 1 SECOND, GRACE PERIOD 0 SECONDS) GROUP BY id;`);
  await produce('taps', ['{"ms":1000}', '{"ms":9000}', '{"ms":1}', '{"ms":2}', '{"ms":3}', 'not JSON']);
  const series = await scrape();
  expect(series).toMatchObject({
    [of('records_in_total')]: 6,
    [of('records_out_total')]: 2,
    [of('late_records_total')]: 3,
    [of('bad_records_total')]: 1,
    [of('errors_total')]: 0,
    [of('state', ',state="RUNNING"')]: 1,
    [of('state', ',state="ERROR"')]: 0,
  });
  const commits = series[of('commit_duration_seconds_count')];
  expect(commits).toBeGreaterThan(0);
  expect(series[of('commit_duration_seconds_bucket', ',le="+Inf"')]).toBe(commits);
  expect(series[of('commit_duration_seconds_sum')]).toBeGreaterThan(0);
  await run('DROP TABLE counts;');
  expect(Object.keys(await scrape()).filter((name) => name.includes(id))).toEqual([]);
});

test('updates that are older than their rows are counted', async () => {
  const { produce, shows, of } = await serverWith(`${PETS}
    CREATE SOURCE TABLE t (id INT PRIMARY KEY, ms BIGINT) WITH (KAFKA_TOPIC='pets', VALUE_FORMAT='JSON', TIMESTAMP='ms');`);
  await produce('pets', ['{"ms":9}', '{"ms":5}', '{"ms":2}', '{"ms":20}']);
  await shows({ [of('out_of_order_records_total')]: 2 });
});

test('lag grows while a query is paused, and goes when it resumes', async () => {
  const { run, produce, shows, of, id } = await serverWith(PETS + BY_AGE);
  await produce('pets', ['{"age":1}', '{"age":2}']);
  await shows({ [of('lag_records')]: 0 });
  await run(`PAUSE ${id};`);
  await produce('pets', Array(7).fill('{"age":3}'));
  await shows({ [of('lag_records')]: 7, [of('records_in_total')]: 2, [of('state', ',state="PAUSED"')]: 1 });
  await run(`RESUME ${id};`);
  await shows({ [of('lag_records')]: 0, [of('records_in_total')]: 9 });
});

test('a failing stage shows as errors, restarts and the lag of its repartition', async () => {
  const server = await serverWith(PETS.replace('PARTITIONS=1', 'PARTITIONS=2') + BY_AGE, {
    'ksql.query.retry.backoff.initial.ms': 10,
  });
  const { instance, service, scrape, of, id } = server;
  await server.run(`PAUSE ${id};`);
  await server.produce('pets', Array(3).fill('{"age":1}'));
  await instance.engine.log.deleteTopic(service.topic('BY_AGE'));
  await server.ksql(`RESUME ${id};`);
  await server.shows({
    [of('records_in_total')]: 3,
    // The three rows travel as one summary. On Kafka, the transaction's marker takes an offset too.
    [of('lag_records')]: KAFKA ? 2 : 1,
    [of('state', ',state="ERROR"')]: 1,
  });
  await eventually(async () => {
    const series = await scrape();
    expect(series[of('restarts_total')]).toBeGreaterThanOrEqual(2);
    expect(series[of('errors_total')]).toBeGreaterThanOrEqual(2);
  });
});

test('stores have the names that EXPLAIN shows, and sizes that follow their rows', async () => {
  const { instance, run, produce, scrape, of, id } = await serverWith(`
    CREATE STREAM notes (id INT KEY, n INT, text STRING) WITH (KAFKA_TOPIC='notes', PARTITIONS=2, VALUE_FORMAT='JSON');
    CREATE TABLE latest AS SELECT n, LATEST_BY_OFFSET(text) AS text FROM notes GROUP BY n;`);
  const [{ stores }] = await queryFigures(instance);
  expect(stores).toEqual([{ name: expect.any(String), bytes: 0 }]);
  const [{ queryDescription }] = await run(`EXPLAIN ${id};`);
  expect(queryDescription.executionPlan).toContain(`${stores[0].name}, because`);
  const notes = (length) =>
    Array.from({ length: 50 }, (_, n) => JSON.stringify({ n, text: 'x'.repeat(length) }));
  const size = async () => (await scrape())[of('store_bytes', `,store="${stores[0].name}"`)];
  await produce('notes', notes(1000));
  const before = await eventually(async () => {
    const bytes = await size();
    expect(bytes).toBeGreaterThan(50_000);
    return bytes;
  });
  expect(before).toBeLessThan(53_000);
  await produce('notes', notes(400));
  await eventually(async () => expect(await size()).toBe(before - 50 * 600));
});

test('caches, inserted rows and push queries', async () => {
  const server = await serverWith(PETS + BY_AGE, { 'millrace.memory.budget.bytes': 1_000_000 });
  await server.run(insertPets(1, 2));
  await server.call('/inserts-stream', '{"target":"pets"}\n{"id":1,"age":5}\n{"id":"bad"}\n');
  const push = await server.open('/query', { ksql: 'SELECT * FROM pets EMIT CHANGES;' });
  const series = await server.scrape();
  expect(series).toMatchObject({
    millrace_inserted_rows_total: 3,
    millrace_push_queries: 1,
    millrace_cache_budget_bytes: 1_000_000,
    millrace_ready: 1,
  });
  expect(series.millrace_cache_bytes).toBeGreaterThan(0);
  expect(series.process_resident_memory_bytes).toBeGreaterThan(0);
  push.response.destroy();
  await server.run('DROP TABLE by_age;');
  await server.shows({ millrace_push_queries: 0, millrace_cache_bytes: 0 });
});

test('requests are timed by the pattern of their route, except push queries', async () => {
  const server = await scrapedServer();
  await server.run(PETS + insertPets(1));
  for (const path of ['/status/a/b/c', '/status/d/e/f', '/nowhere', '/else', '/info?x=1'])
    await server.call(path);
  const streamsProperties = { 'auto.offset.reset': 'earliest' };
  await server.call('/query', { ksql: 'SELECT * FROM pets EMIT CHANGES LIMIT 1;', streamsProperties });
  await server.call('/query', { ksql: 'SELECT * FROM pets;' });
  const counts = Object.entries(await server.scrape()).flatMap(([name, value]) => {
    const labels = /^millrace_http_request_duration_seconds_count{(.*)}$/.exec(name)?.[1];
    return labels === undefined ? [] : `${labels} ${value}`;
  });
  expect(counts).toEqual([
    'method="POST",route="/ksql",status="200" 1',
    'method="GET",route="/status/:type/:entity/:action",status="404" 2',
    'method="other",route="other",status="404" 2',
    'method="GET",route="/info",status="200" 1',
    'method="POST",route="/query",status="200" 1',
  ]);
});

test('while the log is silent, scrapes answer without lag, and the node is live but not ready', async () => {
  const { instance, call, scrape, shows, of } = await serverWith(PETS + BY_AGE);
  await shows({ [of('lag_records')]: 0 });
  const resume = silence(instance.engine.log, 'offsets', 'describeTopic');
  const [series, ready, live] = await Promise.all([scrape(), call('/chc/ready'), call('/chc/live')]);
  expect(series).toMatchObject({ millrace_ready: 0, [of('records_in_total')]: 0 });
  expect(Object.keys(series)).not.toContain(of('lag_records'));
  expect([live.status, ready.status]).toEqual([200, 503]);
  expect(ready.json.message).toContain('The log is out of reach');
  resume();
  await shows({ millrace_ready: 1, [of('lag_records')]: 0 });
});

test('a node is not ready once its commands stall', async () => {
  const { instance, ksql, call } = await scrapedServer();
  const topic = `_millrace-${instance.settings.serviceId}-commands`;
  const batches = encodeBatches([{ key: null, value: Buffer.from('{"version":99}'), timeMs: Date.now() }]);
  await instance.engine.log.append([{ topic, partition: 0, batches }]);
  await ksql(PETS.replace("'pets'", `'${instance.settings.serviceId}pets'`));
  await eventually(async () => expect((await call('/chc/ready')).json.message).toContain('stalled'));
});

test('a node that is stopping is live but not ready', async () => {
  const { instance, call } = await scrapedServer();
  await instance.close();
  const ready = await call('/chc/ready');
  expect([ready.status, ready.json.message]).toEqual([503, 'The server is stopping.']);
  expect((await call('/chc/live')).status).toBe(200);
});

test('a query that cannot start is in the state ERROR, with no lag', async () => {
  const server = await scrapedServer();
  await server.run(PETS);
  vi.spyOn(server.instance.engine, 'runQuery').mockRejectedValue(new Error('No room'));
  await server.ksql(BY_AGE);
  expect(await queryFigures(server.instance)).toMatchObject([{ state: 'ERROR', lag: null }]);
});
