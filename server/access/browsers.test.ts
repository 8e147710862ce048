import { expect, test } from 'vitest';
import { post } from '../http/test-support/exchange.js';
import { ServerSettings } from '../settings/server-settings.js';
import { PETS, testServer } from '../test-support/test-server.js';
import { BrowserRules } from './browsers.js';
import { overSocket, READER, securedServer, send } from './test-support/secured.js';

const SHOW = { ksql: 'SHOW STREAMS;' };
const BROWSER = { 'user-agent': 'Mozilla/5.0' };
const PROXY = { 'x-forwarded-for': '192.0.2.7' };

test('a page of another origin runs nothing on a server without authentication', async () => {
  const server = await testServer();
  const { port } = new URL(server.url);
  const rebound = { host: `other.example:${port}`, origin: `http://other.example:${port}` };
  const origins = ['http://other.example', 'null', '', 'http://127.0.0.1:1', `${server.url}.other.example`];
  for (const headers of [...origins.map((origin) => ({ origin })), rebound]) {
    const answer = await send(`${server.url}/ksql`, { body: { ksql: PETS }, headers });
    expect([answer.status, answer.headers['access-control-allow-origin']], headers.origin).toEqual([
      403,
      undefined,
    ]);
    expect(await overSocket(server.url, SHOW, { headers })).toBe(403);
  }
  const overHttp2 = { ':authority': rebound.host, origin: rebound.origin };
  expect((await post('HTTP/2', `${server.url}/ksql`, { ksql: PETS }, overHttp2)).status).toBe(403);
  expect(server.instance.catalog.sources.size).toBe(0);
  expect((await server.call('/ksql', SHOW, { origin: server.url })).status).toBe(200);
  expect((await server.call('/chc/ready', undefined, { host: 'other.example' })).status).toBe(200);
});

test('an allowed origin gets its preflight without credentials, and can read rows and errors', async () => {
  const server = await securedServer({
    'access.control.allow.origin': 'https://App.example:443/, https://*.shop.example',
  });
  await server.instance.execute({ sql: PETS });
  const ask = (origin, options) =>
    send(`${server.url}/query-stream`, { ...options, headers: { origin, ...options.headers } });
  const body = { sql: 'SELECT * FROM pets;' };
  for (const origin of ['https://app.example', 'https://eu.shop.example']) {
    const allowed = { 'access-control-allow-origin': origin };
    expect(await ask(origin, { method: 'OPTIONS' })).toMatchObject({
      status: 204,
      headers: { ...allowed, 'access-control-allow-headers': expect.stringContaining('Authorization') },
    });
    expect(await ask(origin, { body })).toMatchObject({ status: 401, headers: allowed });
    expect(await ask(origin, { body, headers: READER })).toMatchObject({ status: 200, headers: allowed });
  }
  for (const origin of ['http://app.example', 'https://appxexample', 'https://eu.shop.example.other.example'])
    expect((await ask(origin, { method: 'OPTIONS' })).status).toBe(403);
});

const NAMED = { 'millrace.allowed.hosts': 'sql.example, *.corp.example' };

test.each([
  ['curl by a container name', '0.0.0.0', 'millrace:8088', {}, {}, true],
  [
    "Node's fetch by a container name",
    '0.0.0.0',
    'millrace:8088',
    { 'sec-fetch-mode': 'cors', 'user-agent': 'node' },
    {},
    true,
  ],
  [
    'the console at a published port',
    '0.0.0.0',
    'localhost:9000',
    { origin: 'http://localhost:9000' },
    {},
    true,
  ],
  [
    'the console by address',
    '0.0.0.0',
    '[2001:db8::1]:8088',
    { origin: 'http://[2001:db8::1]:8088' },
    {},
    true,
  ],
  [
    'the console by its advertised name',
    '0.0.0.0',
    'node-1:8088',
    BROWSER,
    { 'ksql.advertised.listener': 'http://node-1:8088' },
    true,
  ],
  [
    'the console behind a proxy with TLS',
    '127.0.0.1',
    'sql.example',
    { origin: 'https://sql.example' },
    NAMED,
    true,
  ],
  [
    'the console behind a proxy that rewrites Host',
    '127.0.0.1',
    '127.0.0.1:8088',
    { origin: 'https://sql.example', 'sec-fetch-site': 'same-origin' },
    {},
    true,
  ],
  ['a browser by a listed name', '0.0.0.0', 'A.corp.example.:8088', BROWSER, NAMED, true],
  ['curl through a proxy', '127.0.0.1', 'sql.example', PROXY, {}, true],
  [
    'any page, when all are allowed',
    '127.0.0.1',
    'localhost:8088',
    { origin: 'null' },
    { 'access.control.allow.origin': '*' },
    true,
  ],
  [
    "a rebound page's POST",
    '0.0.0.0',
    'other.example:8088',
    { origin: 'http://other.example:8088' },
    NAMED,
    false,
  ],
  ["a rebound page's GET", '0.0.0.0', 'other.example:8088', BROWSER, {}, false],
  ['a rebound page that acts as a proxy', '127.0.0.1', 'other.example:8088', PROXY, {}, false],
  ['an unknown name on loopback', '127.0.0.1', 'other.example', {}, {}, false],
  ['a name that starts like a known one', '127.0.0.1', 'localhost.other.example:8088', BROWSER, {}, false],
  [
    'a page on another port',
    '127.0.0.1',
    'localhost:8088',
    { origin: 'http://localhost:3000', 'sec-fetch-site': 'same-site' },
    {},
    false,
  ],
])('%s', (_name, listensOn, host, headers, properties, isAllowed) => {
  const rules = new BrowserRules(new ServerSettings(properties), { host: listensOn });
  const check = () => {
    rules.checkHost({ headers, host, localPort: 8088 });
    rules.checkOrigin({ headers, host, localPort: 8088 });
  };
  if (isAllowed) expect(check).not.toThrow();
  else expect(check).toThrow(/add it to/);
});
