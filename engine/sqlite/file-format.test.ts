import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../server/test-support/test-server.js';
import { identitySql, inspectFile, migrate, storedVersion } from './file-format.js';

const FIRST = { name: 'pet list', applicationId: 7, migrations: [] };
/** Neither step can run twice, or be left half done, without a wrong age. */
const STEPS = [
  ['UPDATE pets SET age = age * 10', 'ALTER TABLE pets RENAME age TO tenths'],
  ['ALTER TABLE pets ADD name', 'UPDATE pets SET tenths = tenths + 1'],
];

function formatThat(afterStatement) {
  const run = (statements) => (database) => statements.forEach((sql) => afterStatement(database.exec(sql)));
  return { ...FIRST, migrations: STEPS.map(run) };
}

function firstVersion(file) {
  const database = new Sqlite(file);
  // With so small a cache, pages reach the disk before their commit.
  return database.exec(`PRAGMA journal_mode = WAL; PRAGMA cache_size = 2; ${identitySql(FIRST)}
    CREATE TABLE pets AS WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000) SELECT 3 AS age FROM n;`);
}

test('a migration that is cut off after any statement is finished by the next start', () => {
  const folder = temporaryFolder();
  const images = [];
  const original = firstVersion(join(folder, 'pets'));
  const keepImage = () => {
    const image = join(folder, `image${images.length}`);
    for (const suffix of ['', '-wal']) copyFileSync(original.name + suffix, image + suffix);
    images.push(image);
  };
  migrate(original, formatThat(keepImage));
  original.close();

  const format = formatThat(() => undefined);
  const versions = images.map((image) => {
    const database = new Sqlite(image);
    const found = storedVersion(database, format);
    migrate(database, format);
    expect(database.prepare('SELECT DISTINCT * FROM pets').all()).toEqual([{ tenths: 31, name: null }]);
    database.close();
    return found;
  });
  expect(versions).toEqual([1, 1, 2, 2]);
  expect(() => inspectFile(images[0], FIRST)).toThrow(`${images[0]} has format version 3`);
});

test('a migration that fails leaves the file at its last whole version', () => {
  const database = firstVersion(':memory:');
  let statements = 0;
  const format = formatThat(() => ++statements === 4 && expect.unreachable('no room'));
  expect(() => migrate(database, format)).toThrow('no room');
  expect(storedVersion(database, format)).toBe(2);
  expect(database.prepare('SELECT DISTINCT * FROM pets').all()).toEqual([{ tenths: 30 }]);
});
