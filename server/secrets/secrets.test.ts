import { pino } from 'pino';
import { expect, test } from 'vitest';
import { ADMIN, overSocket, READER_TOKEN, securedServer } from '../access/test-support/secured.js';
import { KNOWN_SETTINGS } from '../settings/known-settings.js';
import { RequestSettings } from '../settings/request-settings.js';
import { ServerSettings } from '../settings/server-settings.js';
import { listProperties } from '../entities/properties.js';
import { EARLIEST, PETS, testServer } from '../test-support/test-server.js';
import { maskingOptions } from './log-masking.js';
import { maskStatement } from './masking.js';

function memoryLogger(settings = {}) {
  const lines = [];
  const logger = pino({ level: 'debug', ...maskingOptions(settings) }, { write: (line) => lines.push(line) });
  return { logger, printed: () => lines.join('') };
}

test('SHOW PROPERTIES shows no secret of any setting, nor a password inside a value', () => {
  const texts = KNOWN_SETTINGS.filter(({ type }) => type.kind === 'text').map(({ name }) =>
    name.replace('*', 'a.password'),
  );
  const isSecret = (name) => /(password|secret|token|\.key|jaas\.config|user\.info)$/.test(name);
  const properties = Object.fromEntries(
    texts.map((name) => [name, isSecret(name) ? 'hunter2' : 'https://u:hunter2@host']),
  );
  const shown = JSON.stringify(listProperties(new RequestSettings(new ServerSettings(properties))));
  expect(shown).toContain('https://u:[hidden]@host');
  expect(shown).not.toContain('hunter2');
});

test('no answer, description or stored command holds a secret that a request set', async () => {
  const server = await testServer({ 'ksql.functions.geo.url': 'https://u:hunter2@host' });
  const set =
    "SET 'ksql.functions.geo.api.key'='hunter2'; SET 'ksql.functions.db.jdbc'='db?password=hunter2';";
  const [, { commandStatus }] = await server.run(`${PETS} ${set} CREATE STREAM copy AS SELECT * FROM pets;`);
  const described =
    await server.run(`${set} SHOW PROPERTIES; EXPLAIN ${commandStatus.queryId}; EXPLAIN SELECT * FROM pets;
    DESCRIBE copy EXTENDED; SHOW QUERIES EXTENDED;`);
  expect(JSON.stringify(described)).not.toContain('hunter2');
  const print = await server.call('/query-stream', {
    sql: "PRINT '_millrace-default_-commands' FROM BEGINNING LIMIT 2;",
  });
  expect(print.text).toContain('COPY');
  expect(print.text).not.toContain('hunter2');

  for (const sql of [
    "SET 'ssl.keystore.password'='hunter2';",
    "SET 'ssl.keystore.password'=hunter2;",
    "SET 'ssl.keystore.password' 'hunter2';",
    "SET 'ssl.keystore.password='hunter2';",
    "SET ssl.keystore.password='hunter2';",
    "SET 'ssl.keystore.password'='it's hunter2';",
    "SET /* now */ 'ssl.keystore.password'='hunter2';",
    "SETT 'ssl.keystore.password'='hunter2';",
    "SET 'consumer.sasl.jaas.config'='Module required password=\"hunter2\";';",
    "SET 'ksql.schema.registry.url'='https://u:hunter2@host';",
    "SET 'commit.interval.ms'='https://u:hunter2@host';",
    "ALTER SYSTEM 'ksql.functions.geo.token'='hunter2';",
    "ALTER SYSTEM 'ksql.functions.geo.url'='https://u:hunter2@host';",
    "DEFINE db_password='hunter2'; SHOW NOTHING;",
    "DEFINE p='hunter2'; SET 'ssl.key.password'='${p}';",
    `${set} SHOW NOTHING;`,
  ]) {
    for (const path of ['/ksql', '/query']) {
      const { status, text } = await server.call(path, { ksql: sql });
      expect(status, sql).toBe(400);
      expect(text).not.toContain('hunter2');
    }
  }
});

test('a body that is not JSON is not quoted if it may hold a secret', async () => {
  const { json } = await (await testServer()).call('/ksql', '{"streamsProperties":{"a.password":hunter2}}');
  expect(json.message).toBe("The request body is not JSON: Unexpected token 'h'");
});

test.each([
  "SET 'ksql.persistence.default.format.key'='JSON';",
  "SELECT * FROM logins WHERE password = 'weak' AND url = 'https://host';",
])('%s stays as it is', (sql) => {
  expect(maskStatement(sql)).toBe(sql);
});

test("a log hides the settings' secrets, in messages and in errors", () => {
  const { logger, printed } = memoryLogger({
    'ssl.key.password': 'hunter"2',
    'ksql.streams.sasl.jaas.config': 'Module required username="app" password="hunter3";',
  });
  const error = Object.assign(new Error('No hunter"2', { cause: new Error('nor hunter3') }), {
    options: { pass: 'hunter4' },
  });
  logger.child({}).error({ err: error }, 'Failed at https://u:hunter5@host');
  logger.error(error);
  expect(printed()).toContain('No [hidden]: nor [hidden]');
  expect(printed()).not.toContain('hunter');
});

test('the line of a request has neither its credentials nor its statement', async () => {
  const { logger, printed } = memoryLogger();
  const server = await securedServer({}, logger);
  await server.call('/ksql', { ksql: PETS }, ADMIN);
  const request = { ksql: 'SELECT * FROM pets;', streamsProperties: EARLIEST };
  await overSocket(server.url, request, {}, `&access_token=${READER_TOKEN}`);
  expect(printed()).toContain('"url":"/ws/query"');
  for (const secret of [READER_TOKEN, ADMIN.authorization.slice(6), 'SELECT'])
    expect(printed()).not.toContain(secret);
});
