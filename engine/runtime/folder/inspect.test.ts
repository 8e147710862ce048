import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pull } from '../../../server/test-support/instances.js';
import { eventually, testInstance } from '../../../server/test-support/test-server.js';
import { alter, contentsOf, usedFolder } from './test-support/folders.js';

const cutInHalf = (file) => truncateSync(file, statSync(file).size / 2);
const overwrite = (text) => (file) => writeFileSync(file, text);
const run = (sql) => (file) => alter(file, sql);

test.each([
  ['log', 'is missing', rmSync, 'has lost its log.db'],
  ['log', 'is empty', overwrite(''), 'has lost its log.db'],
  ['log', 'is cut short', cutInHalf, '$ is damaged'],
  ['log', 'is overwritten', overwrite('x'.repeat(500)), '$ is not a Millrace log'],
  ['log', 'is newer', run('PRAGMA user_version = 99'), '$ has format version 99'],
  [
    'log',
    'has a changed command',
    (file) => writeFileSync(file, readFileSync(file, 'latin1').replaceAll('PETS', 'PETZ'), 'latin1'),
    'The log is damaged at offsets 0',
  ],
  ['state', 'is cut short', cutInHalf, '$ is damaged'],
  ['state', 'is overwritten', overwrite('x'.repeat(500)), '$ is not a Millrace state file'],
  ['state', 'is newer', run('PRAGMA user_version = 99'), '$ has format version 99'],
  ['manifest', 'is cut short', overwrite('{"ver'), 'Cannot read $'],
  ['manifest', 'is newer', overwrite('{"version":99}'), '$ has format version 99'],
])('a folder whose %s %s is refused by name, and left as it is', async (file, _, spoil, message) => {
  const folder = await usedFolder();
  spoil(folder[file]);
  const before = contentsOf(folder.dataDir);
  await expect(testInstance({}, folder.dataDir)).rejects.toThrow(message.replace('$', folder[file]));
  expect(contentsOf(folder.dataDir)).toEqual(before);
});

test('damage inside a state file stops its query, and gives no wrong row', async () => {
  const { dataDir, state } = await usedFolder();
  alter(state, 'UPDATE blocks SET bytes = zeroblob(length(bytes))');
  const instance = await testInstance({}, dataDir);
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 3);' });
  await eventually(() =>
    expect(instance.engine.queryStatus('CTAS_AGES_1').faults[0]).toMatchObject({
      type: 'SYSTEM',
      errorMessage: expect.stringContaining(`${state} is damaged at block`),
    }),
  );
  await expect(
    instance.query({ sql: 'SELECT * FROM ages;' }).then(({ rows }) => rows[Symbol.asyncIterator]().next()),
  ).rejects.toThrow('is damaged');
});

test('a state file without checksums gets them', async () => {
  const { dataDir, state } = await usedFolder();
  alter(state, 'ALTER TABLE blocks DROP checksum; PRAGMA user_version = 1;');
  const instance = await testInstance({}, dataDir);
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 3);' });
  expect(await pull(instance, 'SELECT * FROM ages;')).toEqual([[1, 5]]);
});
