import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../server/test-support/test-server.js';
import { note, projectAt, start, testProject } from './test-support/project.js';

/** For commands that never connect. */
const offlineProject = () => projectAt('http://127.0.0.1:0');

test('new-project writes the URL, and keeps a properties file that exists', async () => {
  const { folder, config } = await offlineProject();
  const again = await start(['new-project', folder, 'http://127.0.0.1:1']).ended;
  expect(again.err).toContain('is left as it is');
  expect(readFileSync(config, 'utf8')).toMatch(/^ksql\.server\.url=http:\/\/127\.0\.0\.1:0\n/);
  expect(readdirSync(folder).sort()).toEqual(['ksql-migrations.properties', 'migrations']);
});

test.each(['localhost:8088', 'http://a\nssl.verify.host=false'])('new-project refuses %j', async (url) => {
  const folder = temporaryFolder();
  const { status, err } = await start(['new-project', folder, url]).ended;
  expect([status, err]).toEqual([1, expect.stringContaining('is not an HTTP URL')]);
  expect(readdirSync(folder)).toEqual([]);
});

test('create numbers files after the highest, with -c before or after the command', async () => {
  const { folder, config, succeeds, fails } = await offlineProject();
  await succeeds('create', 'Add users');
  await start(['create', 'jump', '--version', '20', '--config-file', config]).ended;
  await succeeds('create', 'next');
  expect(await fails('create', 'again', '-v', '20')).toContain('taken by V000020__jump.sql');
  expect(await fails('create', '../up')).toContain("cannot be part of a file's name");
  expect(await fails('create', 'big', '-v', '1000000')).toContain('from 1 to 999999');
  expect(readdirSync(join(folder, 'migrations')).sort()).toEqual([
    'V000001__Add_users.sql',
    'V000020__jump.sql',
    'V000021__next.sql',
  ]);
  await succeeds('create', 'last', '-v', '999999');
  expect(await fails('create', 'beyond')).toContain('No version comes after 999999');
});

test('the folder can be elsewhere, and an unknown property is reported', async () => {
  const { set, succeeds, fails } = await offlineProject();
  const elsewhere = join(temporaryFolder(), 'sql');
  set({ 'ksql.migrations.dir.override': elsewhere, 'ksql.migration.table.name': 'T' });
  expect(await fails('create', 'one')).toContain(`The migrations folder ${elsewhere} does not exist`);
  mkdirSync(elsewhere);
  expect((await succeeds('create', 'one')).err).toMatch(
    /unknown\. Did you mean ksql\.migrations\.table\.name/,
  );
  expect(readdirSync(elsewhere)).toEqual(['V000001__one.sql']);
});

test('a missing properties file or URL is named, and no default is tried', async () => {
  const config = join(temporaryFolder(), 'p.properties');
  expect((await start(['-c', config, 'info']).ended).err).toContain(`${config} does not exist`);
  writeFileSync(config, '');
  expect((await start(['-c', config, 'info']).ended).err).toContain('does not set ksql.server.url');
});

test('a misnamed file is a warning, and a duplicate version an error', async () => {
  const { folder, succeeds, fails, write, notes } = await testProject({ 1: note(1) });
  const add = (name) => writeFileSync(join(folder, 'migrations', name), note(9));
  ['V2_short.sql', 'V000000__zero.sql', 'V000003__upper.SQL', '.gitkeep'].forEach(add);
  expect((await succeeds('apply', '--all')).err.trim().split('\n')).toEqual([
    'warning: V000000__zero.sql is ignored: a migration is named like V000001__Description.sql.',
    'warning: V000003__upper.SQL is ignored: a migration is named like V000003__upper.sql.',
    'warning: V2_short.sql is ignored: a migration is named like V000002__short.sql.',
  ]);
  write({ 4: note(4) });
  add('V000004__twin.sql');
  expect(await fails('apply', '--all')).toContain(
    'V000004__step_4.sql and V000004__twin.sql both have version 4',
  );
  expect(await notes()).toEqual([1]);
});
