import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { sendError } from '../http/errors.js';
import { post, PROTOCOLS } from '../http/test-support/exchange.js';
import { ServerSettings } from '../settings/server-settings.js';
import { EARLIEST, eventually, PETS, testServer } from '../test-support/test-server.js';
import { loadAccess } from './access.js';
import { guardRoutes } from './guard.js';
import {
  ADMIN,
  ADMIN_TOKEN,
  authSettings,
  basic,
  bearer,
  NODE_SECRET,
  overSocket,
  READER,
  READER_TOKEN,
  securedServer,
  send,
} from './test-support/secured.js';

// Written apart from the server's own table. Any other route must refuse a read-only user.
const OPEN = /^(GET|HEAD) \/(chc\/(live|ready)|ui(\/:file)?)$/;
const BETWEEN_NODES = / \/internal\//;
const READS =
  /^(GET|HEAD) |^POST \/(ksql|query|query-stream|close-query|schema-registry\/(subjects\/:subject|compatibility\/.*))$/;

async function statusesOf({ url, routes }, headers) {
  const statuses = {};
  for (const route of routes) {
    const [method, path] = route.split(' ');
    // The body is no request of any route's, so one that lets the caller in does nothing.
    const body = /^(POST|PUT)$/.test(method) ? 'no' : undefined;
    const { status } = await send(url + path.replace(/:\w+|\*/g, '1'), { method, headers, body });
    statuses[route] = status === 401 || status === 403 ? status : 'in';
  }
  return statuses;
}

const WRONG = (route) => (OPEN.test(route) ? 'in' : 401);
const READING = (route) => (READS.test(route) && !BETWEEN_NODES.test(route) ? 'in' : 403);

test.each([
  ['no credentials', {}, WRONG],
  ['a wrong password', basic('ada', 'second'), WRONG],
  ['a wrong token', bearer(`${ADMIN_TOKEN}x`), WRONG],
  ['a read-only user', READER, READING],
  ['a read-only token', bearer(READER_TOKEN), READING],
  ['a user with no known role', basic('nia', 'third'), (route) => (OPEN.test(route) ? 'in' : 403)],
  [
    'the node secret',
    bearer(NODE_SECRET),
    (route) => (OPEN.test(route) || BETWEEN_NODES.test(route) ? 'in' : 403),
  ],
  ['an admin', ADMIN, () => 'in'],
  ['an admin on a page of another origin', { ...ADMIN, origin: 'http://other.example' }, () => 403],
])('every route with %s', async (_name, headers, expected) => {
  const server = await securedServer();
  expect(server.routes).toEqual(
    expect.arrayContaining(['POST /inserts-stream', 'DELETE /schema-registry/subjects/:subject']),
  );
  expect(await statusesOf(server, headers)).toEqual(
    Object.fromEntries(server.routes.map((route) => [route, expected(route)])),
  );
});

test('a route that nobody has decided on needs an admin', async () => {
  const app = Fastify().setErrorHandler(sendError);
  guardRoutes(app, await loadAccess(new ServerSettings(authSettings())), { host: '127.0.0.1' });
  for (const url of ['/new', '/ui/api']) app.get(url, () => 'in');
  for (const url of ['/new', '/ui/api']) {
    const answers = await Promise.all([{}, READER, ADMIN].map((headers) => app.inject({ url, headers })));
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([401, 403, 200]);
  }
});

test('no spelling of a path gets past the check', async () => {
  const { url } = await securedServer({ 'authentication.skip.paths': '/healthcheck' });
  for (const path of [
    '/%69nfo',
    '/info/',
    '//info',
    '/chc/live/../../info',
    '/info?/chc/live',
    '/info#/healthcheck',
    `${url}/info`,
    '/nothing',
  ])
    expect((await send(url, { path })).status, path).toBe(401);
  expect((await send(`${url}/nothing`, { headers: READER })).status).toBe(404);
});

test('a skipped path lets anyone read, and no more', async () => {
  const server = await securedServer({ 'authentication.skip.paths': '/healthcheck, /ksql*, /internal/*' });
  const status = async (...args) => (await server.call(...args)).status;
  expect(await status('/healthcheck')).toBe(200);
  expect(await status('/ksql', { ksql: 'SHOW STREAMS;' })).toBe(200);
  expect(await status('/ksql', { ksql: PETS })).toBe(403);
  expect(await status('/ksql', { ksql: PETS }, ADMIN)).toBe(200);
  for (const path of ['/info', '/internal/v1/report']) expect(await status(path)).toBe(401);
  expect(await status('/ksql/terminate', {})).toBe(401);
});

test('a node secret alone closes only the routes between nodes', async () => {
  const server = await testServer({
    'millrace.auth.node.secret': `the-next-secret-of-the-nodes, ${NODE_SECRET}`,
  });
  expect((await server.call('/info')).status).toBe(200);
  expect((await server.call('/internal/v1/report')).status).toBe(401);
  expect((await server.call('/internal/v1/report', undefined, bearer(NODE_SECRET))).status).toBe(200);
});

test.each(PROTOCOLS)('a refusal on %s has the body of an error', async (protocol) => {
  const { url } = await securedServer();
  const answer = await post(protocol, `${url}/ksql`, { ksql: 'SHOW STREAMS;' });
  expect(JSON.parse(await answer.ended)).toMatchObject({ '@type': 'generic_error', error_code: 40100 });
  expect((await post(protocol, `${url}/ksql`, { ksql: 'SHOW STREAMS;' }, READER)).status).toBe(200);
  const registry = await post(protocol, `${url}/schema-registry/subjects/a/versions`, {}, READER);
  expect(JSON.parse(await registry.ended).error_code).toBe(403);
});

test("a page's fetch gets no challenge that opens the browser's dialog", async () => {
  const { url } = await securedServer({ 'authentication.realm': 'Shop"\r\n1' });
  const challenge = async (headers) => (await send(`${url}/info`, { headers })).headers['www-authenticate'];
  const browser = { 'user-agent': 'Mozilla/5.0', accept: '*/*' };
  expect(await challenge({})).toBe('Basic realm="Shop___1", charset="UTF-8"');
  expect(await challenge({ ...browser, accept: 'text/html,*/*' })).toMatch(/^Basic /);
  for (const headers of [browser, { ...browser, ...basic('ada', 'no') }, { 'sec-fetch-site': 'same-origin' }])
    expect(await challenge(headers)).toBe('Bearer realm="Shop___1"');
});

test('a WebSocket needs credentials, in a header or as a token in its URL', async () => {
  const server = await securedServer();
  await server.instance.execute({ sql: `${PETS} INSERT INTO pets VALUES (1, 2);` });
  const request = { ksql: 'SELECT * FROM pets EMIT CHANGES LIMIT 1;', streamsProperties: EARLIEST };
  const row = { row: { columns: [1, 2] } };
  expect(await overSocket(server.url, request)).toBe(401);
  expect(await overSocket(server.url, request, { headers: basic('rob', 'no') })).toBe(401);
  expect(await overSocket(server.url, request, {}, '&access_token=no')).toBe(401);
  expect(await overSocket(server.url, request, { headers: READER })).toContainEqual(row);
  expect(await overSocket(server.url, request, {}, `&access_token=${READER_TOKEN}`)).toContainEqual(row);
  expect((await server.call(`/info?access_token=${READER_TOKEN}`)).status).toBe(401);
});

test('a read-only user runs what only reads', async () => {
  const server = await securedServer();
  await server.instance.execute({ sql: PETS });
  const sql = `SET 'auto.offset.reset'='earliest'; DEFINE s='pets'; SHOW STREAMS; DESCRIBE \${s} EXTENDED; SHOW PROPERTIES;
    EXPLAIN CREATE STREAM copy WITH (VALUE_FORMAT='AVRO') AS SELECT * FROM pets; ASSERT TOPIC 'pets';
    ASSERT NOT EXISTS TOPIC 'COPY'; ASSERT NOT EXISTS SCHEMA SUBJECT 'COPY-value';`;
  expect((await server.call('/ksql', { ksql: sql }, READER)).json).toHaveLength(7);
});

test('a read-only user changes nothing, wherever the statement stands and however it is spelt', async () => {
  const server = await securedServer();
  await server.instance.execute({
    sql: `${PETS} CREATE STREAM copy AS SELECT * FROM pets; CREATE TYPE t AS INT;`,
  });
  const [id] = server.instance.catalog.queries.keys();
  const before = server.instance.commandStatuses.size;
  for (const sql of [
    "CREATE STREAM s (a INT) WITH (KAFKA_TOPIC='pets', VALUE_FORMAT='JSON');",
    'CREATE TABLE n AS SELECT id, COUNT(*) FROM pets GROUP BY id;',
    'INSERT INTO pets VALUES (1, 2);',
    'INSERT INTO copy SELECT * FROM pets;',
    'ALTER STREAM pets ADD COLUMN b INT;',
    "ALTER SYSTEM 'auto.offset.reset'='earliest';",
    'DROP STREAM copy;',
    'CREATE TYPE u AS INT;',
    'DROP TYPE t;',
    `PAUSE ${id};`,
    `RESUME ${id};`,
    `TERMINATE ${id};`,
    'TERMINATE ALL;',
    "CREATE SINK CONNECTOR c WITH ('connector.class'='Sink');",
    'DROP CONNECTOR c;',
    'SHOW STREAMS; /* SHOW */ DROP STREAM copy; SHOW TABLES;',
    "DEFINE name='copy'; DROP STREAM ${name};",
  ]) {
    expect((await server.call('/ksql', { ksql: sql }, READER)).json.error_code, sql).toBe(40300);
    expect((await server.call('/query', { ksql: sql }, READER)).status, sql).toBe(400);
  }
  expect(server.instance.commandStatuses.size).toBe(before);
  expect((await server.instance.engine.log.offsets('pets'))[0].end).toBe(0);
});

test.each([
  ['/close-query', (queryId) => ({ queryId })],
  ['/ksql', (id) => ({ ksql: `TERMINATE ${id};` })],
])("%s ends a read-only user's own query, and nobody else's", async (path, bodyFor) => {
  const server = await securedServer();
  await server.instance.execute({ sql: PETS });
  for (const ender of [READER, ADMIN]) {
    const push = await server.open('/query-stream', { sql: 'SELECT * FROM pets EMIT CHANGES;' }, READER);
    const body = bodyFor(await eventually(() => JSON.parse(push.text).queryId));
    expect((await server.call(path, body, bearer(READER_TOKEN))).status).toBe(403);
    expect((await server.call(path, body, ender)).status).toBe(200);
    await push.ended;
  }
});
