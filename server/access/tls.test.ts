import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect as connectPlain } from 'node:net';
import { text } from 'node:stream/consumers';
import { connect } from 'node:tls';
import forge from 'node-forge';
import { expect, onTestFinished, test } from 'vitest';
import { issue, toPkcs12 } from '../../engine/registry/test-support/certificates.js';
import { explainError } from '../api-errors.js';
import { httpPeers } from '../cluster/http-peers.js';
import { startServer } from '../http-server.js';
import { ServerSettings } from '../settings/server-settings.js';
import { EARLIEST, PETS, testInstance } from '../test-support/test-server.js';
import { authSettings, fileWith, NODE_SECRET, overSocket, send } from './test-support/secured.js';

const authority = issue('authority');
const own = issue('server', authority);
const clientAuthority = issue('clients');
const client = issue('client', clientAuthority);
const ca = authority.cert;
const PEM = { 'ssl.keystore.key': own.key, 'ssl.keystore.certificate.chain': own.cert };

async function tlsServer(properties = PEM) {
  const instance = await testInstance(properties);
  const server = await startServer(instance, { host: '127.0.0.1', port: 0, tls: true });
  onTestFinished(() => server.close());
  return { ...server, instance, port: Number(new URL(server.url).port) };
}

const statusWith = ({ url }, options) =>
  send(`${url}/info`, { ca, ...options }).then(
    ({ status }) => status,
    () => 'refused',
  );

test('one port serves HTTP/1.1, HTTP/2 and WebSockets', async () => {
  const { url } = await tlsServer();
  expect((await send(`${url}/ksql`, { ca, body: { ksql: PETS } })).status).toBe(200);
  const session = connectHttp2(url, { ca });
  onTestFinished(() => session.destroy());
  const inserts = session.request({ ':method': 'POST', ':path': '/inserts-stream' });
  expect(await text(inserts.end('{"target":"pets"}\n{"id":1,"age":2}\n'))).toBe('{"seq":0,"status":"ok"}\n');
  expect(session.alpnProtocol).toBe('h2');
  const request = { ksql: 'SELECT * FROM pets EMIT CHANGES LIMIT 1;', streamsProperties: EARLIEST };
  expect(await overSocket(url, request, { ca })).toContainEqual({ row: { columns: [1, 2] } });
});

test('a failed or unfinished handshake harms nobody, and does not hold up the end', async () => {
  const server = await tlsServer();
  await expect(send(`${server.url.replace('https', 'http')}/info`)).rejects.toThrow();
  await expect(send(`${server.url}/info`)).rejects.toThrow('unable to verify');
  const leaver = connectPlain(server.port, '127.0.0.1').resume().end();
  await once(leaver, 'close');
  const silent = connectPlain(server.port, '127.0.0.1').resume();
  const session = connectHttp2(server.url, { ca });
  await Promise.all([once(silent, 'connect'), once(session, 'remoteSettings')]);
  expect(await statusWith(server)).toBe(200);
  await Promise.all([server.close(), once(silent, 'close'), once(session, 'goaway')]);
});

test.each([
  ['PEM', () => ({ 'ssl.keystore.location': fileWith(own.key + own.cert) })],
  [
    'PKCS12',
    () => ({ 'ssl.keystore.location': fileWith(toPkcs12(own, 'pass')), 'ssl.keystore.password': 'pass' }),
  ],
])("the key store may be a %s file, and Kafka's own does not replace it", async (_type, properties) => {
  const server = await tlsServer({ ...properties(), 'ksql.streams.ssl.keystore.location': 'kafka.pem' });
  expect(await statusWith(server)).toBe(200);
  expect(server.instance.settings.get('ksql.streams.ssl.keystore.location')).toBe('kafka.pem');
});

test.each([
  [{ 'ssl.client.authentication': 'REQUIRED' }, 'refused'],
  [{ 'ssl.client.auth': 'true' }, 'refused'],
  [{ 'ssl.client.authentication': 'REQUESTED' }, 200],
])("with %j, only the trust store's authorities vouch for a client", async (properties, otherwise) => {
  const { asn1, pkcs12, pki } = forge;
  const withChain = pkcs12.toPkcs12Asn1(pki.privateKeyFromPem(own.key), [ca, own.cert], 'pass');
  const server = await tlsServer({
    ...properties,
    'ssl.keystore.location': fileWith(Buffer.from(asn1.toDer(withChain).getBytes(), 'binary')),
    'ssl.keystore.password': 'pass',
    'ssl.truststore.location': fileWith(toPkcs12({ cert: clientAuthority.cert }, 'trust')),
    'ssl.truststore.password': 'trust',
  });
  expect(await statusWith(server, { key: client.key, cert: client.cert })).toBe(200);
  expect(await statusWith(server, {})).toBe(otherwise);
  expect(await statusWith(server, { key: own.key, cert: own.cert })).toBe(otherwise);
});

test.each([
  'TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384',
  'TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256',
  'TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256',
  'TLS_AES_128_GCM_SHA256',
])('the cipher suite can be %s', async (suite) => {
  const { port } = await tlsServer({ ...PEM, 'ssl.cipher.suites': suite });
  const socket = connect({ host: '127.0.0.1', port, ca });
  await once(socket, 'secureConnect');
  expect(socket.getCipher().standardName).toBe(suite);
  socket.destroy();
});

test('a version can be ruled out', async () => {
  const server = await tlsServer({ ...PEM, 'ssl.enabled.protocols': 'TLSv1.3' });
  expect([await statusWith(server), await statusWith(server, { maxVersion: 'TLSv1.2' })]).toEqual([
    200,
    'refused',
  ]);
});

test.each([
  ['no key', {}, 'Set ssl.keystore.location'],
  ["another's key", { ...PEM, 'ssl.keystore.key': client.key }, 'Cannot load ssl.keystore'],
  ['no trust store', { ...PEM, 'ssl.client.auth': 'true' }, 'need ssl.truststore.location'],
  ['old versions', { ...PEM, 'ssl.enabled.protocols': 'TLSv1,TLSv1.1' }, 'no version of TLS'],
  ['an unknown suite', { ...PEM, 'ssl.cipher.suites': 'TLS_FAST' }, "names 'TLS_FAST'"],
])('a listener with %s does not start', async (_name, properties, message) => {
  expect(await tlsServer(properties).catch(explainError)).toContain(message);
});

test('a node calls another with its certificate and the node secret', async () => {
  const stores = { ...PEM, 'ssl.truststore.certificates': ca, 'ssl.client.authentication': 'REQUIRED' };
  const { url } = await tlsServer({ ...authSettings(), ...stores });
  const report = (properties) =>
    httpPeers(new ServerSettings(properties)).report(url, new AbortController().signal);
  const secret = { 'millrace.auth.node.secret': NODE_SECRET };
  expect(await report({ ...stores, ...secret })).toMatchObject({ queries: [] });
  await expect(report(stores)).rejects.toThrow('the same millrace.auth.node.secret');
  await expect(report({ ...PEM, ...secret })).rejects.toThrow('cannot be reached');
  await expect(report({ 'ssl.truststore.certificates': ca, ...secret })).rejects.toThrow('cannot be reached');
});
