import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../server/test-support/test-server.js';
import { readServerConfig } from './server-config.js';

function configFrom(content, flags = {}) {
  const config = join(temporaryFolder(), 'server.properties');
  writeFileSync(config, content);
  return readServerConfig({ dataDir: 'data', config, ...flags });
}

test('by default the server listens on loopback, with a processing log', () => {
  expect(readServerConfig({ dataDir: 'data' })).toEqual({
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
