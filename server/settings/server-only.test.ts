import { expect, test } from 'vitest';
import { overSocket } from '../access/test-support/secured.js';
import { PETS, testServer } from '../test-support/test-server.js';
import {
  CLIENT_CONNECTION,
  CLIENT_TUNING,
  KSQL_TUNING,
  SERVER_TUNING,
  UNSUPPORTED,
} from './ignored-settings.js';
import { KNOWN_SETTINGS } from './known-settings.js';
import { RequestSettings } from './request-settings.js';
import { ServerSettings } from './server-settings.js';

const filled = (name) => name.replace('*', 'x');
const bare = (name) => name.replace('ksql.streams.', '');
const SERVER_NAMES = [
  ...KNOWN_SETTINGS.filter(({ level }) => level === 'SERVER').map(({ name }) => name),
  ...CLIENT_CONNECTION,
  ...SERVER_TUNING,
  ...UNSUPPORTED,
].map(filled);
/** ksqlDB's clients send these as tuning, so they are accepted. Kafka's client reads only the server's own values. */
const isTuning = (name) => CLIENT_TUNING.includes(bare(name));
const CLIENTS = [
  '',
  'consumer.',
  'main.consumer.',
  'restore.consumer.',
  'global.consumer.',
  'producer.',
  'admin.',
];

test('what a request may set, and has an effect, is never free text', () => {
  const free = KNOWN_SETTINGS.filter(({ level, type }) => level === 'QUERY' && type.kind === 'text');
  // No function reads a setting but those that have entries of their own.
  expect(free.map(({ name }) => name)).toEqual(['ksql.functions.*']);
});

test('no spelling of a server setting is accepted, or of mere tuning reaches a query', () => {
  const plain = new RequestSettings(new ServerSettings({}));
  const spellingsOf = (name) =>
    ['', 'ksql.streams.'].flatMap((prefix) => CLIENTS.map((client) => prefix + client + bare(name)));
  for (const name of SERVER_NAMES.filter((each) => !isTuning(each))) {
    // The search for a similar name is slow, so only Kafka's settings are tried in all their spellings.
    const isKafkas = name !== bare(name) || CLIENT_CONNECTION.map(filled).includes(name);
    for (const spelling of isKafkas ? spellingsOf(name) : [name, `ksql.streams.${name}`])
      expect(() => plain.with({ [spelling]: '1' }), spelling).toThrow(
        /cannot change the server setting|no setting/,
      );
  }
  for (const name of [...CLIENT_TUNING, ...KSQL_TUNING].map(filled))
    expect(plain.with({ [name]: name.endsWith('compression.type') ? 'gzip' : '1' }).forQuery, name).toEqual(
      {},
    );
});

test('no way in takes a server setting', async () => {
  const server = await testServer();
  await server.run(PETS);
  const select = 'SELECT * FROM pets;';
  for (const name of SERVER_NAMES.filter((each) => !isTuning(each))) {
    const properties = { [name]: '1' };
    const answers = await Promise.all([
      server.ksql('SHOW STREAMS;', { streamsProperties: properties }),
      server.ksql(`SET '${name}'='1';`),
      server.ksql("SET '${name}'='1';", { sessionVariables: { name } }),
      server.ksql(`UNSET '${name}';`),
      server.ksql(`ALTER SYSTEM '${name}'='1';`),
      server.call('/query', { ksql: select, streamsProperties: properties }),
      server.call('/query-stream', { sql: select, properties }),
      server.call('/inserts-stream', `${JSON.stringify({ target: 'pets', properties })}\n`),
      server.call(`/is_valid_property/${name}`),
    ]);
    const [{ error }] = await overSocket(server.url, { ksql: select, streamsProperties: properties });
    for (const message of [error, ...answers.map(({ json }) => json.message)])
      expect(message).toContain(`cannot change the server setting '${name}'`);
  }
  const [{ properties }] = await server.run('SHOW PROPERTIES;', {
    requestProperties: { 'ksql.extension.dir': '/x' },
  });
  expect(properties.find(({ name }) => name === 'ksql.extension.dir').value).toBeNull();
});
