import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { note, testProject } from './test-support/project.js';

test('a ";" in a string, a name or a comment splits nothing, and INSERT VALUES takes any value', async () => {
  const { succeeds, client } = await testProject({
    1: `/* one; */ CREATE STREAM s (k BIGINT KEY, \`a;b\` STRING, d DECIMAL(20, 2), l ARRAY<STRUCT<x INT>>) -- it's; two
          WITH (KAFKA_TOPIC='s', PARTITIONS=1, VALUE_FORMAT='JSON');;
        INSERT INTO s VALUES (9007199254740993, 'it''s; -- /*', 123456789012345678.90, ARRAY[STRUCT(x := 1 + 1)]);
        -- the end`,
  });
  await succeeds('apply', '-a');
  const [row] = await client.rows('SELECT * FROM s;');
  expect({ ...row, D: String(row.D) }).toEqual({
    K: 9007199254740993n,
    'a;b': "it's; -- /*",
    D: '123456789012345678.90',
    L: [{ X: 2 }],
  });
});

test('a mistake anywhere in a file is found before its first statement runs', async () => {
  const { fails, write, notes, table } = await testProject();
  for (const [mistake, message] of [
    ['CREATE STEAM s;', 'column 8'],
    ['SELECT * FROM log;', 'cannot hold SELECT'],
    ['PRINT log;', 'cannot hold PRINT'],
    ['LIST STREAMS;', 'cannot hold SHOW or LIST'],
    ['DESCRIBE log;', 'cannot hold DESCRIBE'],
    ['EXPLAIN q;', 'cannot hold EXPLAIN'],
    ["RUN SCRIPT 'x.sql';", 'cannot hold RUN SCRIPT'],
    ['ASSERT VALUES log VALUES (1);', "cannot hold a test's ASSERT"],
    ['DROP STREAM log', 'has no ";"'],
    [note('${nobody}'), 'nobody'],
    ["SET 'auto.offset.rest'='earliest';", 'auto.offset.rest'],
  ]) {
    write({ 1: `${note(1)}\n${mistake}` });
    const err = await fails('apply', '-a');
    expect(err).toContain('V000001__step_1.sql: line 2');
    expect(err).toContain(message);
  }
  expect(await notes()).toEqual([]);
  expect(await table()).toEqual(['1: 1 ERROR <none>', 'CURRENT: 1 ERROR <none>']);
});

test('DEFINE lasts for its file, and --define for each', async () => {
  const { fails, notes } = await testProject({
    1: `${note('${n}')} DEFINE n = '2'; DEFINE own = '3'; ${note('${N}')} ${note('${own}')}`,
    2: `${note('${n}')} ${note('${m}')} UNDEFINE m;`,
    3: note('${m}'),
    4: note('${own}'),
  });
  expect(await fails('apply', '-a', '-d', 'n=1', '--define', 'M=4')).toMatch(/V000004.*own/);
  expect(await notes()).toEqual([1, 2, 3, 1, 4, 4]);
});

test('SET lasts until UNSET or the end of its file', async () => {
  const copy = (name) => `CREATE STREAM ${name} AS SELECT * FROM log;`;
  const earliest = "SET 'auto.offset.reset'='earliest';";
  const { succeeds, client, server } = await testProject({
    1: `${note(1)} ${earliest} ${copy('a')} UNSET 'ksql.streams.auto.offset.reset'; ${copy('b')} ${earliest}`,
    2: copy('c'),
  });
  await succeeds('apply', '-a');
  await server.instance.engine.drain();
  const rows = await Promise.all(['a', 'b', 'c'].map((name) => client.rows(`SELECT * FROM ${name};`)));
  expect(rows).toEqual([[{ N: 1 }], [], []]);
});

test('an ASSERT that fails stops the file, and warnings are passed on', async () => {
  const { fails, notes } = await testProject({
    1: `ASSERT TOPIC log; ASSERT NOT EXISTS SCHEMA SUBJECT none; ${note(1)}
        CREATE STREAM IF NOT EXISTS log (n INT) WITH (KAFKA_TOPIC='log', VALUE_FORMAT='JSON');
        ASSERT TOPIC absent TIMEOUT 1 MILLISECOND; ${note(2)}`,
  });
  const err = await fails('apply', '-a');
  expect(err).toMatch(/warning: V000001__step_1.sql: line 2: .*LOG/);
  expect(err).toContain('line 3: The assertion failed');
  expect(await notes()).toEqual([1]);
});

test('connectors are created and dropped, and their secrets stay out of the output and the history', async () => {
  const changes = [];
  const worker = createServer(async (request, response) => {
    const answer = (body) => response.end(JSON.stringify(body));
    if (request.method === 'GET') return answer(changes.length === 1 ? ['C'] : []);
    if (request.method === 'PUT') return answer({ configs: [] });
    if (request.method === 'DELETE') return response.writeHead(204).end(void changes.push(request.url));
    changes.push(await json(request));
    answer({ ...changes[0], tasks: [], type: 'sink' });
  }).listen(0, '127.0.0.1');
  await once(worker, 'listening');
  onTestFinished(() => worker.close().closeAllConnections());
  const create = "CREATE SINK CONNECTOR c WITH ('connector.class'='Sink', 'db.password'='${pw}'";
  const { succeeds, fails, write, client } = await testProject(
    { 1: `${create}); DROP CONNECTOR c;` },
    { 'ksql.connect.url': `http://127.0.0.1:${worker.address().port}` },
  );
  const { out } = await succeeds('apply', '-a', '-d', 'pw=s3cret', '--dry-run');
  await succeeds('apply', '-a', '-d', 'pw=s3cret');
  expect(changes).toMatchObject([{ name: 'C', config: { 'db.password': 's3cret' } }, '/connectors/C']);
  write({ 2: `${create} oops);` });
  const err = await fails('apply', '-a', '-d', 'pw=s3cret');
  const history = JSON.stringify(await client.rows('SELECT * FROM migration_events;'));
  for (const text of [out, err, history]) {
    expect(text).toContain('db.password');
    expect(text).not.toContain('s3cret');
  }
});
