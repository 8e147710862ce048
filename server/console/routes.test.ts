import { expect, test } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { AGES, PETS, testServer } from '../test-support/test-server.js';

const WITH_LOG = {
  'ksql.logging.processing.topic.auto.create': 'true',
  'ksql.logging.processing.stream.auto.create': 'true',
  'ksql.logging.processing.rows.include': 'true',
};
const copy = (id) => `CREATE STREAM ${id}_out WITH (QUERY_ID='${id}') AS SELECT * FROM pets;`;

async function produce({ instance }, topic, values) {
  const records = values.map((text) => ({ key: null, value: text && Buffer.from(text), timeMs: 1 }));
  await instance.engine.log.append([{ topic, partition: 0, batches: encodeBatches(records) }]);
  await instance.engine.drain();
}

test('the page may not be framed, loads from no other origin, and has a new nonce each time', async () => {
  const server = await testServer();
  const nonces = [];
  for (const path of ['/ui', '/ui/']) {
    const { text, response } = await server.call(path, undefined, { accept: 'text/html' });
    const policy = response.headers['content-security-policy'];
    expect(policy).toContain("default-src 'none'");
    expect(policy).toContain("frame-ancestors 'none'");
    expect(policy).not.toMatch(/unsafe|http|\*/);
    nonces.push(/nonce="(.+?)"/.exec(text)[1]);
    expect(policy).toContain(`'nonce-${nonces.at(-1)}'`);
  }
  expect(nonces[0]).not.toBe(nonces[1]);
});

test('only the files of the bundle are served, and an unchanged one is not sent again', async () => {
  const server = await testServer();
  const script = await server.call('/ui/console.js');
  expect(script).toMatchObject({ status: 200, type: 'text/javascript; charset=utf-8' });
  const again = await server.call('/ui/console.js', undefined, {
    'if-none-match': script.response.headers.etag,
  });
  expect(again).toMatchObject({ status: 304, text: '' });
  expect((await server.call('/ui/licenses.txt')).text).toMatch(/^preact .* \(MIT\)\n\n.*License/m);
  for (const file of ['index.html', '..%2F..%2Fpackage.json', 'constructor'])
    expect((await server.call(`/ui/${file}`)).status).toBe(404);
});

test('the overview has sources with their columns, and queries with their counts', async () => {
  const server = await testServer(WITH_LOG);
  await server.run(`${PETS} ${AGES} INSERT INTO pets VALUES (1, 2); INSERT INTO pets VALUES (2, 3);`);
  await server.run(
    "CREATE STREAM m (v MAP<STRING, STRING>, k INT KEY) WITH (KAFKA_TOPIC='m', PARTITIONS=3, FORMAT='AVRO');",
  );
  const { sources, queries } = (await server.call('/v1/console/overview')).json;
  expect(sources).toMatchObject([
    { name: 'AGES', kind: 'TABLE', written: 2, isProcessingLog: false },
    { name: 'KSQL_PROCESSING_LOG', isProcessingLog: true },
    {
      name: 'M',
      partitions: 3,
      valueFormat: 'AVRO',
      columns: [
        { name: 'V', type: 'MAP<STRING, STRING>', role: 'value' },
        { name: 'K', type: 'INTEGER', role: 'key' },
      ],
    },
    { name: 'PETS', kind: 'STREAM', topic: 'pets', written: 2, statement: PETS },
  ]);
  expect(queries).toMatchObject([
    { state: 'RUNNING', sources: ['PETS'], target: 'AGES', recordsIn: 2, lag: 0 },
  ]);
});

test("a query's detail has its plan and stores, and says when no bad records are kept", async () => {
  const server = await testServer();
  const [, { commandStatus }] = await server.run(PETS + AGES);
  expect((await server.call(`/v1/console/queries/${commandStatus.queryId}`)).json).toEqual({
    statement: AGES,
    plan: expect.stringContaining('Aggregate SUM(AGE) by ID'),
    stores: [{ name: expect.stringMatching(/-groups$/), reason: 'each group has a running result' }],
    faults: [],
    badRecords: null,
  });
  expect((await server.call('/v1/console/queries/nope')).json).toMatchObject({ error_code: 40400 });
});

test("bad records are the query's own last twenty, from among other entries of any shape", async () => {
  const server = await testServer(WITH_LOG);
  await server.run(PETS + copy('Q') + copy('Q2'));
  await produce(
    server,
    'pets',
    Array.from({ length: 25 }, (_, index) => `bad ${index}`),
  );
  const foreign = ['processing.Q.', null, '{"logger":"processing.Q.x","message":{"a":{}}}'];
  await produce(server, 'default_ksql_processing_log', [...foreign, ...Array(1200).fill('{}')]);
  await produce(server, 'pets', ['x'.repeat(5000)]);
  const [newest, ...others] = (await server.call('/v1/console/queries/Q')).json.badRecords;
  expect(newest).toMatchObject({
    record: `${'x'.repeat(2000)}…`,
    message: expect.stringContaining('offset 25'),
  });
  expect(others.map(({ record }) => record)).toEqual(
    Array.from({ length: 19 }, (_, index) => `bad ${24 - index}`),
  );
});

test.each([
  ['SELECT total, id FROM ages', '[1]'],
  ['SELECT total FROM ages', undefined],
  ['SELECT * FROM pets', undefined],
  ['SELECT id, age, COUNT(*) FROM pets GROUP BY id, age', '[0,1]'],
  ['SELECT id, COUNT(*) FROM pets GROUP BY id, age', undefined],
  ['SELECT id, COUNT(*) FROM pets WINDOW TUMBLING (SIZE 1 HOUR) GROUP BY id', undefined],
  ['SELECT id, WINDOWEND AS e, COUNT(*) FROM pets WINDOW TUMBLING (SIZE 1 HOUR) GROUP BY id', '[0,1]'],
  ['SELECT id, WINDOWSTART, COUNT(*) FROM pets WINDOW SESSION (1 HOUR) GROUP BY id', undefined],
  ['SELECT id, WINDOWSTART, WINDOWEND, COUNT(*) FROM pets WINDOW SESSION (1 HOUR) GROUP BY id', '[0,1,2]'],
])('the row key of %s is %s', async (select, key) => {
  const server = await testServer();
  await server.run(PETS + AGES);
  const { status, response } = await server.open('/query', { ksql: `${select} EMIT CHANGES;` });
  expect([status, response.headers['millrace-row-key']]).toEqual([200, key]);
});
