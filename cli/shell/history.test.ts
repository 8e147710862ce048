import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../server/test-support/test-server.js';
import { History } from './history.js';

const refuseWarning = (message) => expect.unreachable(message);
const line = (text, version = 1) => `${JSON.stringify({ version, text })}\n`;

test.each([
  "CREATE SINK CONNECTOR c WITH ('x'='s3');",
  "CRAETE SOURCE CONNECTOR c\nWITH ('x'='s3');",
  "define p = 's3';",
  "SET 'ksql.schema.registry.basic.auth.user.info'='me:s3';",
  "ALTER SYSTEM 'sasl.jaas.config'='s3';",
  'server https://me:s3@example.com',
  'server me:s3@example.com:8088',
])('%j is recalled, but not saved', (text) => {
  const file = join(temporaryFolder(), 'history');
  const history = new History(file, refuseWarning);
  for (const entry of ['SELECT token\nFROM t;', text]) history.add(entry);
  expect(history.entries.at(-1)).toBe(text);
  expect(readFileSync(file, 'utf8')).toBe(line('SELECT token\nFROM t;'));
});

test('a long file is trimmed, and a line of a later version is kept but not shown', () => {
  const file = join(temporaryFolder(), 'history');
  writeFileSync(file, `${line('old').repeat(2000)}damaged\n${line('later', 2)}${line('new')}`);
  const { entries } = new History(file, refuseWarning);
  expect(entries.slice(-2)).toEqual(['old', 'new']);
  expect(readFileSync(file, 'utf8')).toBe(
    `${line('old').repeat(997)}damaged\n${line('later', 2)}${line('new')}`,
  );
});

test('a file that cannot be written is reported once', () => {
  const warnings = [];
  const history = new History(join(temporaryFolder(), 'absent', 'history'), (message) =>
    warnings.push(message),
  );
  for (const entry of ['a;', 'b;']) history.add(entry);
  expect(warnings).toEqual([expect.stringContaining('The history is not saved')]);
  expect(history.entries).toEqual(['a;', 'b;']);
});
