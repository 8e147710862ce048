import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pull } from '../../../server/test-support/instances.js';
import { temporaryFolder, testInstance } from '../../../server/test-support/test-server.js';
import { backUp } from './backup.js';
import { restore } from './restore.js';
import { contentsOf, usedFolder } from './test-support/folders.js';

async function backupOfUsedFolder() {
  const folder = await usedFolder();
  const backup = temporaryFolder();
  await backUp(folder.dataDir, backup);
  return { ...folder, backup };
}

test('a backup holds its own moment, though changelogs are trimmed while it is copied', async () => {
  const { dataDir } = await usedFolder();
  const instance = await testInstance({}, dataDir);
  const [backup, restored] = [temporaryFolder(), temporaryFolder()];
  const copying = backUp(dataDir, backup);
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 3);' });
  await instance.engine.drain();
  await instance.close();
  await copying;

  await restore(backup, restored);
  const copy = await testInstance({}, restored);
  await copy.execute({ sql: 'INSERT INTO pets VALUES (1, 10);' });
  expect(await pull(copy, 'SELECT * FROM ages;')).toEqual([[1, 12]]);
  expect(copy.faults).toEqual([]);
});

test('neither command writes into a folder that is in use', async () => {
  const { dataDir, backup } = await backupOfUsedFolder();
  const before = [dataDir, backup].map(contentsOf);
  await expect(backUp(dataDir, backup)).rejects.toThrow(`${backup} is not empty`);
  await expect(restore(backup, dataDir)).rejects.toThrow(`${dataDir} is not empty`);
  expect([dataDir, backup].map(contentsOf)).toEqual(before);
  await testInstance({}, dataDir);
  await expect(restore(backup, dataDir)).rejects.toThrow('Another Millrace is using');
});

test('only a sound folder of the embedded log is backed up', async () => {
  const { dataDir, log } = await usedFolder();
  const target = temporaryFolder();
  await expect(backUp(temporaryFolder(), target)).rejects.toThrow('is not a data folder');
  const bytes = readFileSync(log);
  writeFileSync(log, bytes.fill(0xff, bytes.length / 2));
  await expect(backUp(dataDir, target)).rejects.toThrow('log.db is damaged');
  expect(contentsOf(target)).toEqual({});
  writeFileSync(join(dataDir, 'kafka.json'), '{}');
  await expect(backUp(dataDir, target)).rejects.toThrow('belongs to a Kafka cluster');
});

const editManifest = (from, to) => (backup) => {
  const file = join(backup, 'backup.json');
  writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
};

test.each([
  ['was cut short', (backup) => renameSync(join(backup, 'backup.json'), join(backup, 'x')), 'Cannot read'],
  ['has changed', (backup) => appendFileSync(join(backup, 'files/log.db'), 'x'), 'log.db is damaged'],
  ['is newer', editManifest('"version":1', '"version":2'), 'has format version 2'],
  ['names a path outside', editManifest(/"state\/[^/]+/, '"state/..'), 'backup.json is damaged'],
])('a backup that %s is not restored', async (_, spoil, message) => {
  const { backup } = await backupOfUsedFolder();
  const target = temporaryFolder();
  spoil(backup);
  await expect(restore(backup, target)).rejects.toThrow(message);
  expect(contentsOf(target)).toEqual({});
});

test('a restore that was cut short starts no server, and can be repeated', async () => {
  const { backup } = await backupOfUsedFolder();
  const target = temporaryFolder();
  await restore(backup, target);
  renameSync(join(target, 'log.db'), join(target, 'log.db.restoring'));
  await expect(testInstance({}, target)).rejects.toThrow('was cut short');
  expect(existsSync(join(target, 'log.db'))).toBe(false);
  await restore(backup, target);
  expect(await pull(await testInstance({}, target), 'SELECT * FROM ages;')).toEqual([[1, 2]]);
});
