import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { startServer } from '../http-server.js';
import { call, EARLIEST, eventually, PETS, testInstance, testServer } from '../test-support/test-server.js';
import { DELIMITED } from './media-types.js';
import { exchange, post, PROTOCOLS } from './test-support/exchange.js';

const PUSH = 'SELECT * FROM pets EMIT CHANGES;';
const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
const EMPTY_SETTINGS = '\0\0\0\x04\0\0\0\0\0';
const SETTINGS_TYPE = 4;
const countQueries = async (server) => (await server.run('SHOW QUERIES;'))[0].queries.length;

async function socketTo(server) {
  const socket = connect({ host: '127.0.0.1', port: new URL(server.url).port, noDelay: true });
  await once(socket, 'connect');
  return socket;
}

describe.each(PROTOCOLS)('on %s', (protocol) => {
  test('a GET may have a body', async () => {
    const info = exchange(protocol, `${(await testServer()).url}/info`, { 'content-length': 2 }, 'GET');
    info.outgoing.end('{}');
    expect(JSON.parse(await info.ended).KsqlServerInfo.serverStatus).toBe('RUNNING');
  });

  test('statements and errors are answered alike', async () => {
    const { url } = await testServer();
    const created = await post(protocol, `${url}/ksql`, { ksql: PETS });
    expect(JSON.parse(await created.ended)[0].commandStatus.status).toBe('SUCCESS');
    const refused = await post(protocol, `${url}/query`, { ksql: 'SELECT * FROM nothing;' });
    expect([refused.status, JSON.parse(await refused.ended).error_code]).toEqual([400, 40001]);
    const unknown = await post(protocol, `${url}/nowhere`, {});
    expect([unknown.status, await unknown.ended]).toEqual([404, 'Not Found']);
  });

  test('a client that disconnects ends its push query', async () => {
    const server = await testServer();
    await server.run(PETS);
    const push = await post(protocol, `${server.url}/query-stream`, { sql: PUSH });
    expect(await countQueries(server)).toBe(1);
    push.disconnect();
    await eventually(async () => expect(await countQueries(server)).toBe(0));
  });

  test('rows are read only as fast as the client reads', async () => {
    const server = await testServer();
    await server.run(PETS);
    const chunkCount = 1000;
    const chunk = Array.from({ length: 100 }, () => ({ values: ['x'.repeat(1000)], tombstone: false }));
    let taken = 0;
    let begin;
    const begun = new Promise((resolve) => (begin = resolve));
    vi.spyOn(server.instance.engine, 'select').mockResolvedValueOnce({
      close() {},
      async *[Symbol.asyncIterator]() {
        await begun;
        for (; taken < chunkCount; taken++) yield chunk;
      },
    });
    const push = await post(protocol, `${server.url}/query-stream`, {
      sql: "SELECT 'x' FROM pets EMIT CHANGES;",
    });
    push.incoming.pause().removeAllListeners('data');
    begin();
    // Without back-pressure the rows never yield to I/O, so all would be taken before this is answered.
    await server.call('/info');
    expect(taken).toBeLessThan(chunkCount / 2);
    push.incoming.resume();
    await push.ended;
    expect(taken).toBe(chunkCount);
  });

  test('shutdown ends push queries normally, and cuts no connection', async () => {
    const server = await testServer();
    await server.run(PETS);
    const push = await post(protocol, `${server.url}/query`, { ksql: PUSH });
    // With the clock stopped, a shutdown that needed its deadline would hang.
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    await server.close().finally(() => vi.useRealTimers());
    expect(JSON.parse(await push.ended).at(-1)).toEqual({ finalMessage: 'Query Completed' });
  });
});

test('cancelling one HTTP/2 stream ends only its query', async () => {
  const server = await testServer();
  await server.run(PETS);
  const kept = await post('HTTP/2', `${server.url}/query-stream`, { sql: PUSH });
  const cancelled = kept.session.request({ ':method': 'POST', ':path': '/query-stream' });
  await once(cancelled.end(JSON.stringify({ sql: PUSH })), 'response');
  expect(await countQueries(server)).toBe(2);
  cancelled.destroy();
  await eventually(async () => expect(await countQueries(server)).toBe(1));
  await server.run('INSERT INTO pets VALUES (1, 2);');
  await eventually(() => expect(kept.text).toMatch(/\n\[1,2\]\n$/));
});

test('an HTTP/2 client that names the delimited type gets a frame for each line', async () => {
  const server = await testServer();
  await server.run(PETS + [1, 2, 3].map((id) => `INSERT INTO pets VALUES (${id}, 0);`).join(''));
  const body = { sql: 'SELECT id FROM pets EMIT CHANGES LIMIT 3;', properties: EARLIEST };
  const push = await post('HTTP/2', `${server.url}/query-stream`, body, { accept: DELIMITED });
  await push.ended;
  expect(push.chunks.slice(1)).toEqual(['[1]\n', '[2]\n', '[3]\n']);
});

test('an offer to upgrade to h2c is declined, and the request is answered', async () => {
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  const { status, json } = await (await testServer()).call('/ksql', { ksql: 'SHOW TYPES;' }, headers);
  expect([status, json[0]['@type']]).toEqual([200, 'type_list']);
});

test.each([
  [
    'POST /ksql HTTP/1.1\r\nHost: localhost\r\n\r\n',
    (answer) => answer.toString('latin1', 0, 12),
    'HTTP/1.1 400',
  ],
  [PREFACE + EMPTY_SETTINGS, (answer) => answer[3], SETTINGS_TYPE],
])('the protocol is told although the first bytes come apart: %j', async (text, look, expected) => {
  const server = await testServer();
  const socket = await socketTo(server);
  socket.write(text[0]);
  await server.call('/info');
  socket.write(text.slice(1));
  expect(look((await once(socket, 'data'))[0])).toBe(expected);
  socket.destroy();
});

test('connections that say nothing, or leave early, do not hold up shutdown', async () => {
  const server = await testServer();
  const [silent, reset, halfClosed] = await Promise.all([1, 2, 3].map(() => socketTo(server)));
  reset.resetAndDestroy();
  await once(halfClosed.end(PREFACE + EMPTY_SETTINGS).resume(), 'close');
  const closed = once(silent.resume(), 'close');
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  await server.close().finally(() => vi.useRealTimers());
  expect(await closed).toEqual([false]);
});

test('localhost is served, and a port in use is refused', async () => {
  const instance = await testInstance();
  const server = await startServer(instance, { host: 'localhost', port: 0 });
  const port = Number(new URL(server.url).port);
  expect((await call(`http://127.0.0.1:${port}/chc/live`)).json).toEqual({});
  await expect(startServer(instance, { host: 'localhost', port })).rejects.toThrow('EADDRINUSE');
  await server.close();
});
