import { expect, test } from 'vitest';
import { RequestSettings } from '../settings/request-settings.js';
import { ServerSettings } from '../settings/server-settings.js';
import { parseRequest } from '../statements/script.js';
import { maskStatement } from './masking.js';
import { shownConfig } from './secrets.js';

const CREATE = "CREATE SINK CONNECTOR c WITH ('connector.class'='Sink', 'user'='app', 'pin'='s3cret', n=-1);";

async function shown(sql) {
  try {
    const parsed = await parseRequest({ sql }, new RequestSettings(new ServerSettings({})));
    return maskStatement(parsed.at(-1).text);
  } catch (error) {
    return [error.message, error.statementText, error.cause.message, error.cause.hint].join('\n');
  }
}

test('a statement keeps its names and its class', () => {
  expect(maskStatement(CREATE)).toBe(
    "CREATE SINK CONNECTOR c WITH ('connector.class'='Sink', 'user'='[hidden]', 'pin'='[hidden]', n='[hidden]');",
  );
});

test('other statements stay as they are', () => {
  const sql = "CREATE STREAM s (a INT) WITH (KAFKA_TOPIC='connector', SOURCE_CONNECTOR='c');";
  expect(maskStatement(sql)).toBe(sql);
});

test('no slip of one character shows a value', async () => {
  for (let index = 0; index < CREATE.length; index++) {
    for (const slip of ['', "'", '"', ' ', ',', '(']) {
      const sql = CREATE.slice(0, index) + slip + CREATE.slice(index + 1);
      expect(await shown(sql), sql).not.toContain('s3cret');
    }
  }
});

test.each([
  `${CREATE} SHOW NOTHING;`,
  `SHOW NOTHING; ${CREATE}`,
  CREATE.replace("'s3cret'", '"s3cret"'),
  CREATE.replace("'s3cret'", "'x' /* was s3cret */"),
  "DEFINE p='s3cret'; CREATE SINK CONNECTOR c WITH ('pin'='${p}',);",
])('%s does not show its secret', async (sql) => {
  expect(await shown(sql)).not.toContain('s3cret');
});

test('a config shows all but its secrets', () => {
  const config = {
    'key.converter': 'Json',
    'api.key': 'a',
    pin: 'b',
    url: 'jdbc:postgresql://app:c@db/shop?password=d&ssl=true',
  };
  expect(shownConfig(config, ['pin'])).toEqual({
    'key.converter': 'Json',
    'api.key': '[hidden]',
    pin: '[hidden]',
    url: 'jdbc:postgresql://app:[hidden]@db/shop?password=[hidden]&ssl=true',
  });
});
