import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { compare, hashSync } from 'bcryptjs';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { explainError } from '../api-errors.js';
import { ServerSettings } from '../settings/server-settings.js';
import { loadAccess } from './access.js';
import { checkListeners } from './exposure.js';
import { authSettings, basic, bearer, fileWith } from './test-support/secured.js';

vi.mock('bcryptjs', async (original) => {
  const library = await original();
  return { ...library, compare: vi.fn(library.compare) };
});

const accessWith = async (properties) => loadAccess(new ServerSettings(properties));
const passwords = (content) => ({ 'millrace.auth.password.file': fileWith(content) });

/** Gives the role of some credentials, or the status of their refusal. */
async function judge(properties) {
  const { authenticator } = await accessWith(properties);
  return ({ authorization }) =>
    authenticator.identify(authorization).then(
      ({ role }) => role,
      ({ status }) => status,
    );
}

test('a password file holds plain, MD5 and bcrypt entries', async () => {
  const md5 = (encoding) => createHash('md5').update('sésame', encoding).digest('hex');
  const hash = hashSync('sésame', 4);
  const entries = [
    'sésame',
    `MD5:${md5('utf8')}`,
    `MD5:${md5('latin1').toUpperCase()}`,
    hash,
    hash.replace('$2b', '$2y'),
  ];
  const lines = entries.map((entry, index) => `u${index}: ${entry},admin\r\n`);
  const roleOf = await judge({
    'authentication.method': 'BASIC',
    ...passwords(`\uFEFF# users\r\n${lines.join('')}`),
  });
  for (const [index, entry] of entries.entries()) {
    expect(await roleOf(basic(`u${index}`, 'sésame')), entry).toBe('admin');
    for (const wrong of ['', 'sésam', 'sǩsame', `${entry} `, hash])
      expect(await roleOf(basic(`u${index}`, wrong))).toBe(401);
  }
  for (const user of ['nobody', 'constructor', '']) expect(await roleOf(basic(user, 'sésame'))).toBe(401);
  for (const authorization of ['', 'Basic', 'Basic !', 'Digest x', 'Bearer sésame'])
    expect(await roleOf({ authorization })).toBe(401);
});

test('bcrypt runs once for a password, and a flood of wrong ones is turned away', async () => {
  const roleOf = await judge(passwords(`ada: ${hashSync('right', 4)},admin`));
  compare.mockClear();
  await Promise.all([1, 2, 3].map(() => roleOf(basic('ada', 'right'))));
  expect(await roleOf(basic('ada', 'right'))).toBe('admin');
  expect(compare).toHaveBeenCalledTimes(1);
  const flood = Array.from({ length: 40 }, (_, index) => roleOf(basic('ada', `wrong${index}`)));
  expect(await roleOf(basic('ada', 'right'))).toBe('admin');
  expect(new Set(await Promise.all(flood))).toEqual(new Set([401, 429]));
});

test.each([
  [{}, 'admin', 'admin'],
  [{}, 'readonly,admin', 'admin'],
  [{}, 'read-only', 403],
  [{}, '', 403],
  [{ 'authentication.roles': 'ops, dev' }, 'dev', 'admin'],
  [{ 'authentication.roles': 'ops, dev' }, 'admin', 403],
  [{ 'authentication.roles': 'ops,dev', 'millrace.auth.readonly.roles': 'dev' }, 'dev', 'readonly'],
  [{ 'authentication.roles': '*' }, 'any', 'admin'],
  [{ 'authentication.roles': '**' }, 'any,readonly', 'readonly'],
])('with %j, the roles "%s" give %s', async (properties, roles, expected) => {
  const roleOf = await judge({ ...properties, ...passwords(`ada: pass,${roles}`) });
  expect(await roleOf(basic('ada', 'pass'))).toBe(expected);
});

const JWT = { 'millrace.auth.jwt.issuer': 'https://id.example', 'millrace.auth.jwt.audience': 'millrace' };

async function signer() {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const now = Math.floor(Date.now() / 1000);
  const claims = {
    iss: 'https://id.example',
    aud: 'millrace',
    sub: 'ada',
    exp: now + 3600,
    roles: ['admin'],
  };
  const sign = async (changes = {}, key = privateKey, header = {}) =>
    bearer(
      await new SignJWT({ ...claims, ...changes })
        .setProtectedHeader({ alg: 'ES256', kid: 'a', ...header })
        .sign(key),
    );
  return {
    now,
    claims,
    sign,
    keySet: JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: 'a' }] }),
  };
}

test('a JWT needs the right key, issuer, audience, time and role', async () => {
  const { now, claims, sign, keySet } = await signer();
  const roleOf = await judge({ ...JWT, 'millrace.auth.jwt.jwks': fileWith(keySet) });
  expect(await roleOf(await sign())).toBe('admin');
  expect(await roleOf(await sign({ roles: 'openid readonly' }))).toBe('readonly');
  expect(await roleOf(await sign({ roles: undefined }))).toBe(403);
  for (const changes of [
    { iss: 'x' },
    { aud: 'x' },
    { aud: undefined },
    { exp: now - 600 },
    { exp: undefined },
    { nbf: now + 3000 },
  ])
    expect(await roleOf(await sign(changes)), JSON.stringify(changes)).toBe(401);
  expect(await roleOf(await (await signer()).sign())).toBe(401);
  expect(await roleOf(await sign({}, Buffer.from(keySet), { alg: 'HS256' }))).toBe(401);
  expect(await roleOf(bearer(new UnsecuredJWT(claims).encode()))).toBe(401);
});

test('a key set is fetched once, and its absence is not the fault of the token', async () => {
  const { sign, keySet } = await signer();
  let fetches = 0;
  const provider = createServer((_request, response) =>
    response.writeHead(++fetches === 1 ? 500 : 200).end(keySet),
  );
  await once(provider.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void provider.close());
  const roleOf = await judge({
    ...JWT,
    'millrace.auth.jwt.jwks': `http://127.0.0.1:${provider.address().port}/keys`,
    'millrace.auth.jwt.roles.claim': 'realm_access.roles',
  });
  const token = await sign({ realm_access: { roles: ['readonly'] } });
  expect([await roleOf(token), await roleOf(token), await roleOf(token)]).toEqual([
    503,
    'readonly',
    'readonly',
  ]);
  expect(await roleOf(await sign({}, undefined, { kid: 'other' }))).toBe(401);
  expect(fetches).toBe(2);
});

test.each([
  [
    { 'authentication.method': 'BASIC', 'authentication.realm': 'KsqlServer-Props' },
    'needs millrace.auth.password.file',
  ],
  [{ 'authentication.method': 'BEARER' }, 'needs millrace.auth.token.file'],
  [{ 'authentication.method': 'SPNEGO' }, 'one of NONE, BASIC, BEARER'],
  [{ 'authentication.methd': 'BASIC' }, 'Did you mean authentication.method?'],
  [{ 'autentication.method': 'BASIC' }, 'Did you mean authentication.method?'],
  [{ 'ksql.streams.authentication.method': 'BASIC' }, 'does not start'],
  [{ 'millrace.auth.users': 'x' }, 'does not start'],
  [{ 'ksql.authentication.plugin.class': 'com.example.Plugin' }, 'does not start'],
  [{ 'ksql.security.extension.class': 'com.example.Extension' }, 'does not start'],
  [{ 'ksql.internal.ssl.client.authentication': 'REQUIRED' }, 'does not start'],
  [{ 'ksql.streams.ssl.client.auth': 'true' }, 'does not start'],
  [{ 'rest.servlet.initializor.classes': 'com.example.Filter' }, 'does not start'],
  [{ 'millrace.auth.password.file': '/no/such/file' }, 'Cannot read millrace.auth.password.file'],
  [{ 'millrace.auth.password.file': '' }, 'millrace.auth.password.file is empty'],
  [{ 'millrace.auth.jwt.issuer': 'x' }, 'JWTs need all of'],
  [{ ...JWT, 'millrace.auth.jwt.jwks': 'http://id.example/keys' }, 'https:// URL'],
  [{ 'millrace.auth.node.secret': 'hunter2' }, 'too short'],
  [{ 'authentication.skip.paths': '*' }, "cannot hold '*'"],
  [{ 'access.control.allow.origin': 'app.example' }, "cannot hold 'app.example'"],
  [() => ({ ...authSettings(), 'authentication.method': 'NONE' }), 'Remove one or the other'],
  [
    () => ({ ...passwords('a: b,admin'), 'bootstrap.servers': 'kafka:9092' }),
    'need millrace.auth.node.secret',
  ],
  [() => passwords('# nobody'), 'names nobody'],
  [() => passwords('a: b\nhunter2'), 'Entry 2'],
  [() => passwords('a: OBF:hunter2,admin'), 'cannot check'],
  [() => passwords('a: $apr1$hunter2,admin'), 'cannot check'],
  [() => passwords('a: MD5:hunter2,admin'), 'cannot check'],
  [() => ({ 'millrace.auth.token.file': fileWith('a: hunter2,admin') }), 'too short'],
  [() => ({ ...JWT, 'millrace.auth.jwt.jwks': fileWith('hunter2') }), 'not a JSON Web Key Set'],
])('the server does not start with %j: %s', async (properties, message) => {
  const refusal = await accessWith(typeof properties === 'function' ? properties() : properties).catch(
    explainError,
  );
  expect(refusal).toContain(message);
  expect(refusal).not.toContain('hunter2');
});

test('settings that ask for no check let the server start', async () => {
  const { authenticator } = await accessWith({
    'authentication.method': 'NONE',
    'ksql.internal.ssl.client.authentication': 'NONE',
    'ksql.security.extension.class': '',
  });
  expect(authenticator.checksClients).toBe(false);
});

test('a listener beyond loopback gets a warning', async () => {
  const warnings = async (host, properties = {}) =>
    checkListeners([{ host, port: 8088 }], await accessWith(properties));
  for (const host of ['127.0.0.1', '127.1.2.3', '::1', '::ffff:127.0.0.1', 'localhost'])
    expect(await warnings(host)).toEqual([]);
  for (const host of ['0.0.0.0', '::', '192.0.2.1', 'node-1', '127.example'])
    expect(await warnings(host)).toEqual([expect.stringContaining('without authentication')]);
  expect(await warnings('0.0.0.0', authSettings())).toEqual([expect.stringContaining('without TLS')]);
  await expect(warnings('127.0.0.1', { 'ssl.client.auth': 'true' })).rejects.toThrow('no listener uses TLS');
});
