import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ServerSettings } from '../server/settings/server-settings.js';
import { temporaryFolder } from '../server/test-support/test-server.js';
import { readServerConfig } from './server-config.js';

function configFrom(content, flags = {}, environment = {}) {
  const config = join(temporaryFolder(), 'server.properties');
  writeFileSync(config, content);
  return readServerConfig({ dataDir: 'data', config, ...flags }, environment);
}

test('by default the server listens on loopback, with a processing log', () => {
  expect(readServerConfig({ dataDir: 'data' }, {})).toMatchObject({
    listeners: [{ host: '127.0.0.1', port: 8088 }],
    properties: {
      listeners: 'http://127.0.0.1:8088',
      'ksql.logging.processing.topic.auto.create': 'true',
      'ksql.logging.processing.stream.auto.create': 'true',
    },
  });
});

test.each([
  ['http://localhost:80', {}, [['localhost', 80]]],
  ['http://localhost', {}, [['localhost', 8088]]],
  ['http://[::1]:9000/ ', { port: 0 }, [['::1', 0]]],
  [
    'http://localhost:1, http://localhost:2',
    { port: 3 },
    [
      ['localhost', 3],
      ['localhost', 2],
    ],
  ],
])('listeners=%s with the flags %j', (text, flags, expected) => {
  const { listeners } = configFrom(`listeners=${text}`, flags);
  expect(listeners.map(({ host, port }) => [host, port])).toEqual(expected);
});

test.each([
  ['localhost:8088', "cannot hold 'localhost:8088'"],
  ['http://localhost:99999', 'cannot hold'],
  ['ftp://localhost:8088', 'cannot hold'],
])('listeners=%s is refused', (text, message) => {
  expect(() => configFrom(`listeners=${text}`)).toThrow(message);
});

const FILE = '# comment\r\na.b : caf\\\r\n  é\r\nksql.logging.processing.stream.auto.create false\r\n';

test.each([
  ['UTF-8', Buffer.from(FILE)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${FILE}`)],
  ['UTF-16LE', Buffer.from(`\uFEFF${FILE}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${FILE}`, 'utf16le').swap16()],
  ['Latin-1', Buffer.from(FILE, 'latin1')],
])('a properties file in %s', (_name, bytes) => {
  expect(configFrom(bytes).properties).toMatchObject({
    'a.b': 'café',
    'ksql.logging.processing.stream.auto.create': 'false',
  });
});

function settingsFrom(...sources) {
  const { properties, origins } = configFrom(...sources);
  return new ServerSettings(properties, origins);
}

test('each source overrides those before it, in any spelling', () => {
  const servers = (flags, environment) =>
    settingsFrom('ksql.streams.bootstrap.servers=file', flags, environment).get(
      'ksql.streams.bootstrap.servers',
    );
  const variable = { KSQL_BOOTSTRAP_SERVERS: 'variable' };
  const options = { ...variable, KSQL_OPTS: '-Dksql.streams.bootstrap.servers=options' };
  const set = ['bootstrap.servers=first', 'ksql.streams.bootstrap.servers=a=b'];
  expect([
    servers({}, {}),
    servers({}, variable),
    servers({}, options),
    servers({ set }, options),
    servers({ set, bootstrapServers: 'flag' }, options),
  ]).toEqual(['file', 'variable', 'options', 'a=b', 'flag']);
  expect(configFrom('', { port: 9 }, { KSQL_LISTENERS: 'http://localhost:1' }).listeners).toMatchObject([
    { host: 'localhost', port: 9 },
  ]);
});

test('mistakes are reported with their source, and without secrets', () => {
  const { warnings } = settingsFrom(
    'ssl.keystore.pasword=hunter2\nssl.keystore.key=first\nMIIEvQhunter2==',
    { set: ['ksql.servce.id=a'] },
    { KSQL_OPTS: '-Dcolour=red', KSQL_STATE_DIR: '/x' },
  );
  expect(warnings).toEqual([
    expect.stringMatching(
      /'ssl.keystore.pasword' from the file .*server.properties.* Did you mean ssl.keystore.password/,
    ),
    expect.stringMatching(/^Ignoring an entry from the file .* It is not shown/),
    "Ignoring the setting 'state.dir' from the variable KSQL_STATE_DIR: Millrace does not support it.",
    "Ignoring the unknown setting 'colour' from KSQL_OPTS.",
    "Ignoring the unknown setting 'ksql.servce.id' from --set. Did you mean ksql.service.id?",
  ]);
  expect(warnings.join()).not.toContain('hunter2');
  expect(() => settingsFrom('', {}, { MILLRACE_WORKER_THREADS: 'all' })).toThrow(
    "The setting 'millrace.worker.threads' from the variable MILLRACE_WORKER_THREADS cannot be 'all'",
  );
  expect(() => configFrom('', {}, { KSQL_LISTENERS: '8088' })).toThrow('from the variable KSQL_LISTENERS');
  expect(() => configFrom('', { set: ['a=b', 'hunter2'] })).toThrow(/^--set number 2 is not name=value$/);
});
