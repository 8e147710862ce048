import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { issue, toPkcs12 } from '../../engine/registry/test-support/certificates.js';
import { temporaryFolder, testServer } from '../../server/test-support/test-server.js';
import { tokenSource } from './oauth.js';
import { LOG, note, projectAt, testProject } from './test-support/project.js';

const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;

async function listen(handle, tls = undefined) {
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
}

/** A project that reaches its server through a proxy, which keeps each request's headers. */
async function proxiedProject(tls = undefined) {
  const project = await testProject({ 1: note(1) });
  const seen = [];
  const url = await listen((request, response) => {
    const { method, url: path, headers } = request;
    seen.push(headers);
    const upstream = forward(project.server.url, { method, path, headers, agent: false }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers).flushHeaders();
      answer.pipe(response);
    });
    request.pipe(upstream.on('error', () => response.destroy()));
  }, tls);
  project.set({ 'ksql.server.url': url });
  return { ...project, valuesOf: (header) => [...new Set(seen.map((headers) => headers[header]))] };
}

async function mockIssuer(answer) {
  const requests = [];
  const url = await listen(async (request, response) => {
    const { authorization, 'content-type': type } = request.headers;
    requests.push({ method: request.method, authorization, type, body: await text(request) });
    const [status, body] = answer(requests.length);
    response.writeHead(status).end(JSON.stringify(body));
  });
  return { url, requests };
}

const bearerProperties = (url) => ({
  'bearer.auth.issuer.endpoint.url': url,
  'bearer.auth.client.id': 'app',
  'bearer.auth.client.secret': 's3cret',
  'bearer.auth.scope': 'read write',
});

test('basic credentials and the headers of a file go with every request', async () => {
  const { folder, set, succeeds, fails, valuesOf } = await proxiedProject();
  set({ 'ksql.auth.basic.username': 'app' });
  expect(await fails('info')).toContain('does not set ksql.auth.basic.password');
  set({ 'ksql.auth.basic.password': 'a:b' });
  writeFileSync(join(folder, 'headers'), 'X-Team: rivers\nX-Env=test\n');
  await succeeds('apply', '-a', '--headers', join(folder, 'headers'));
  expect(['authorization', 'x-team', 'x-env'].map(valuesOf)).toEqual([
    [basic('app:a:b')],
    ['rivers'],
    ['test'],
  ]);
  set(bearerProperties('http://127.0.0.1:0'));
  expect(await fails('info')).toContain('sets both');
});

test('on a server with roles, a read-only user can look and rehearse, and only an admin can apply', async () => {
  const users = join(temporaryFolder(), 'users');
  writeFileSync(users, 'deploy: one,admin\nviewer: two,readonly\n');
  const server = await testServer({ 'millrace.auth.password.file': users });
  const { set, write, succeeds, fails } = await projectAt(server.url);
  const logIn = (username, password) =>
    set({ 'ksql.auth.basic.username': username, 'ksql.auth.basic.password': password });
  write({ 1: LOG });
  expect(await fails('initialize-metadata')).toMatch(/needs a user and password\.\nCheck ksql\.auth\.basic/);
  logIn('deploy', 'one');
  await succeeds('initialize-metadata');
  logIn('viewer', 'two');
  expect(await fails('apply', '-a')).toMatch(/read-only/i);
  await succeeds('apply', '-a', '--dry-run');
  expect((await succeeds('info')).out).toContain('PENDING');
  logIn('deploy', 'one');
  await succeeds('apply', '-a');
  logIn('viewer', 'two');
  expect((await succeeds('validate')).out).toContain('1 checked');
});

test('one token by client credentials serves a whole run', async () => {
  const { set, succeeds, valuesOf } = await proxiedProject();
  const { url, requests } = await mockIssuer(() => [200, { access_token: 't0ken', expires_in: 3600 }]);
  set(bearerProperties(url));
  await succeeds('apply', '-a');
  expect(valuesOf('authorization')).toEqual(['Bearer t0ken']);
  expect(requests).toEqual([
    {
      method: 'POST',
      authorization: basic('app:s3cret'),
      type: 'application/x-www-form-urlencoded',
      body: 'grant_type=client_credentials&scope=read+write',
    },
  ]);
});

test("the issuer's refusal is passed on, and the server is not asked", async () => {
  const { set, fails, valuesOf } = await proxiedProject();
  const { url } = await mockIssuer(() => [401, { error: 'invalid_client' }]);
  set(bearerProperties(url));
  expect(await fails('info')).toContain(`${url} gave no token (status 401, invalid_client)`);
  expect(valuesOf('authorization')).toEqual([]);
});

const jwt = (claims) => `e30.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.sig`;

test.each([
  [{ access_token: 'a', expires_in: 1000 }, 700],
  [{ access_token: 'a', expires_in: 60 }, 30],
  [{ access_token: jwt({ exp: 900 }) }, 600],
])('the token %j is renewed after %i seconds', async (answer, seconds) => {
  const { url, requests } = await mockIssuer(() => [200, answer]);
  let nowMs = 0;
  const token = tokenSource({ url, clientId: 'a', clientSecret: 'b', expiryBufferMs: 300_000 }, () => nowMs);
  const counts = [];
  for (nowMs of [0, seconds * 1000 - 1, seconds * 1000]) {
    await token();
    counts.push(requests.length);
  }
  expect(counts).toEqual([1, 1, 2]);
});

test('the ssl properties give trust, a client certificate and the host check', async () => {
  const authority = issue('authority');
  const { key, cert } = issue('server', authority, [{ type: 2, value: 'other.invalid' }]);
  const { folder, set, succeeds, fails, notes } = await proxiedProject({
    key,
    cert,
    ca: authority.cert,
    requestCert: true,
  });
  writeFileSync(join(folder, 'trust.pem'), authority.cert);
  writeFileSync(join(folder, 'key.p12'), toPkcs12(issue('client', authority), 'pw'));
  expect(await fails('info')).toMatch(/certificate/);
  set({
    'ssl.truststore.location': join(folder, 'trust.pem'),
    'ssl.keystore.location': join(folder, 'key.p12'),
    'ssl.keystore.password': 'pw',
    'ssl.alpn': 'true',
  });
  expect(await fails('info')).toMatch(/altnames|is not in the cert/);
  set({ 'ssl.verify.host': 'false' });
  expect((await succeeds('apply', '-a')).err).toBe('');
  expect(await notes()).toEqual([1]);
});
