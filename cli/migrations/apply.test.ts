import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { note, testProject } from './test-support/project.js';

const notesFor = (...versions) => Object.fromEntries(versions.map((version) => [version, note(version)]));

test('--next, --until, --version and --all follow versions with gaps', async () => {
  const { succeeds, fails, notes, table } = await testProject(notesFor(2, 5, 9, 10, 40, 41));
  await succeeds('apply', '--next');
  expect(await notes()).toEqual([2]);
  await succeeds('apply', '--until', '9');
  expect(await notes()).toEqual([2, 5, 9]);
  await succeeds('apply', '--version', '10');
  expect(await fails('apply', '-v', '10')).toContain('Version 10 is applied already');
  expect(await fails('apply', '-v', '11')).toContain('No migration file has version 11');
  expect((await succeeds('apply', '-u', '39')).out).toBe('Nothing to apply. The current version is 10.\n');
  await succeeds('apply', '-a');
  await succeeds('apply', '-n');
  expect(await notes()).toEqual([2, 5, 9, 10, 40, 41]);
  expect(await table()).toEqual([
    '10: 10 MIGRATED 9',
    '2: 2 MIGRATED <none>',
    '40: 40 MIGRATED 10',
    '41: 41 MIGRATED 40',
    '5: 5 MIGRATED 2',
    '9: 9 MIGRATED 5',
    'CURRENT: 41 MIGRATED 40',
  ]);
});

test('flags that do not fit together are refused', async () => {
  const { fails, notes } = await testProject(notesFor(1));
  expect(await fails('apply')).toContain('exactly one of');
  expect(await fails('apply', '-a', '-n')).toContain('exactly one of');
  expect(await fails('apply', '-n', '--out-of-order')).toContain('--out-of-order cannot go with --next');
  expect(await fails('apply', '-u', '0')).toContain('from 1 to 999999');
  expect(await fails('apply', '-a', '-d', 'x')).toContain('name=value');
  expect(await notes()).toEqual([]);
});

test('a failure is recorded with its reason and stops the run, and the mended file is tried again', async () => {
  const project = await testProject({
    ...notesFor(1, 7),
    3: `${note(3)}\n\n  ${note(4)} CREATE STREAM s AS SELECT nope FROM log;\n${note(5)}`,
  });
  const { succeeds, fails, write, notes, table, client } = project;
  const reason = 'line 3, column 57: There is no column NOPE';
  expect(await fails('apply', '-a')).toMatch(new RegExp(`V000003__step_3.sql: ${reason}[^]*2 statements`));
  expect(await notes()).toEqual([1, 3, 4]);
  expect(await table()).toEqual(['1: 1 MIGRATED <none>', '3: 3 ERROR 1', 'CURRENT: 3 ERROR 1']);
  expect(await client.rows("SELECT * FROM migration_schema_versions WHERE version_key = '3';")).toMatchObject(
    [{ ERROR_REASON: expect.stringContaining(reason), COMPLETED_ON: expect.stringMatching(/^\d{13}$/) }],
  );
  const { out } = await succeeds('info');
  expect(out).toContain('Current migration version: 1\n');
  expect(out).toMatch(new RegExp(`3 +\\| step 3 +\\| ERROR +\\| 1 .*UTC \\| ${reason}`));
  expect(out).toMatch(/7 +\| step 7 +\| PENDING/);

  write({ 3: note(5) });
  await succeeds('apply', '-a');
  expect(await notes()).toEqual([1, 3, 4, 5, 7]);
});

test('the previous version is never one that failed', async () => {
  const { succeeds, fails, table } = await testProject({ ...notesFor(1, 3), 2: 'DROP STREAM nope;' });
  await fails('apply', '-a');
  expect((await succeeds('apply', '-v', '3')).status).toBe(0);
  expect(await table()).toContain('3: 3 MIGRATED 1');
  expect((await succeeds('validate')).err).toContain('V000002__step_2.sql is not applied');
});

test('an older file is reported, and applied only with --out-of-order', async () => {
  const { succeeds, fails, write, notes, table } = await testProject(notesFor(1, 10));
  await succeeds('apply', '-a');
  write(notesFor(2, 3, 4, 11));
  for (const command of [['info'], ['validate'], ['apply', '-a']]) {
    const { err } = await succeeds(...command);
    expect(err).toContain('V000002__step_2.sql is not applied, and is older than the current version 10');
  }
  expect(await fails('apply', '-v', '3')).toContain('Add --out-of-order');
  expect(await notes()).toEqual([1, 10, 11]);

  await succeeds('apply', '-v', '3', '--out-of-order');
  await succeeds('apply', '-u', '2', '--out-of-order');
  expect(await table()).toContain('CURRENT: 11 MIGRATED 10');
  write(notesFor(12));
  expect((await succeeds('apply', '-a', '--out-of-order')).err).toBe('');
  expect(await notes()).toEqual([1, 10, 11, 3, 2, 4, 12]);
  // From CURRENT, PREVIOUS leads through every version.
  expect(await table()).toEqual([
    '10: 10 MIGRATED 1',
    '11: 11 MIGRATED 10',
    '12: 12 MIGRATED 4',
    '1: 1 MIGRATED <none>',
    '2: 2 MIGRATED 3',
    '3: 3 MIGRATED 11',
    '4: 4 MIGRATED 2',
    'CURRENT: 12 MIGRATED 4',
  ]);
});

test('a failure after an out-of-order apply leaves CURRENT pointing at the highest version', async () => {
  const { succeeds, fails, write, table } = await testProject(notesFor(5));
  await succeeds('apply', '-a');
  write({ 2: note(2), 6: 'DROP STREAM nope;' });
  await fails('apply', '-a', '--out-of-order');
  expect(await table()).toEqual([
    '2: 2 MIGRATED 5',
    '5: 5 MIGRATED <none>',
    '6: 6 ERROR 2',
    'CURRENT: 6 ERROR 5',
  ]);
});

test('every applied file is validated before anything runs, also one applied out of order', async () => {
  const { succeeds, fails, write, notes, pathOf } = await testProject(notesFor(1, 3));
  await succeeds('apply', '-a');
  write(notesFor(2));
  await succeeds('apply', '-a', '--out-of-order');
  write({ 2: note(22), 4: note(4) });
  rmSync(pathOf(1));
  for (const command of [['validate'], ['apply', '-a'], ['apply', '-a', '--dry-run']]) {
    const err = await fails(...command);
    expect(err).toContain('V000002__step_2.sql has changed since it was applied');
    expect(err).toContain('its file is missing. Restore V000001__step_1.sql');
  }
  expect(await notes()).toEqual([1, 3, 2]);
  write(notesFor(1, 2));
  expect((await succeeds('validate')).out).toContain('3 checked');
});

test('a file that differs only in its line endings is told apart', async () => {
  const { succeeds, fails, write } = await testProject({ 1: `-- é\n${note(1)}\n`, 2: `${note(2)}\r\n` });
  await succeeds('apply', '-a');
  write({ 1: `-- é\r\n${note(1)}\r\n`, 2: `${note(2)}\n` });
  const err = await fails('validate');
  expect(err).toContain('V000001__step_1.sql differs only in its line endings: it was applied with LF');
  expect(err).toContain('V000002__step_2.sql differs only in its line endings: it was applied with CRLF');
});

test('files may be UTF-16, or start with a byte-order mark', async () => {
  const { succeeds, notes, pathOf } = await testProject({ 1: `\ufeff${note(1)}\r\n` });
  writeFileSync(pathOf(2), `\ufeff${note(2)}\r\n`, 'utf16le');
  await succeeds('apply', '-a');
  expect(await notes()).toEqual([1, 2]);
});

test('--dry-run prints the statements, finds mistakes, and writes nothing', async () => {
  const { succeeds, fails, write, notes, client } = await testProject({
    1: "SET 'auto.offset.reset'='earliest';" + note('${n}'),
  });
  const { out } = await succeeds('apply', '-a', '--dry-run', '-d', 'n=7');
  expect(out).toContain(`Would apply V000001__step_1.sql:\n  ${note(7)}\n`);
  write({ 2: 'CREATE STEAM s;' });
  expect(await fails('apply', '-a', '--dry-run', '-d', 'n=7')).toContain(
    'V000002__step_2.sql: line 1, column 8',
  );
  expect(await notes()).toEqual([]);
  expect(await client.rows('SELECT * FROM migration_events;')).toEqual([]);
});
