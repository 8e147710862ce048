import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  AGES,
  eventually,
  PETS,
  temporaryFolder,
  testServer,
} from '../../server/test-support/test-server.js';
import { millrace } from './test-support/shell-process.js';

const TWO_PETS = `${PETS} INSERT INTO pets VALUES (1, 9007199254740993); INSERT INTO pets (id) VALUES (2);`;

async function serverWithPets() {
  const server = await testServer();
  await server.run(TWO_PETS);
  return server;
}

test('JSON and CSV hold only data, and variables and settings last', async () => {
  const { url } = await serverWithPets();
  const script = `SET 'auto.offset.reset'='earliest'; DEFINE n='2';
    SELECT * FROM \${source} EMIT CHANGES LIMIT \${n};
    output csv
    SELECT id, age, '' AS e, 'a,"b"' AS t FROM pets`;
  expect(await millrace([url, '--output', 'json', '-d', 'source=pets', '-e', script]).ended).toMatchObject({
    code: 0,
    stdout: [
      '{"ID":1,"AGE":9007199254740993}',
      '{"ID":2,"AGE":null}',
      'ID,AGE,E,T',
      '1,9007199254740993,"","a,""b"""',
      '2,,"","a,""b"""\n',
    ].join('\n'),
  });
});

test('an error in a nested script names its place, and ends the run', async () => {
  const server = await serverWithPets();
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'outer.sql'), "RUN SCRIPT 'inner.sql';\nDROP STREAM pets;");
  writeFileSync(
    join(folder, 'inner.sql'),
    'output\r\n\r\nINSERT INTO pets VALUES (3, 3);\r\n  FROBNICATE pets;',
  );
  const { code, stderr } = await millrace([server.url, '-f', 'outer.sql'], '', folder).ended;
  expect(stderr).toMatch(/^error: inner\.sql, line 4, column 3: .*\n +FROBNICATE pets;\n +\^{10}\n/);
  expect(stderr).toContain('None of the 2 statements');
  expect(code).toBe(1);
  const { text } = await server.call('/query-stream', { sql: 'SELECT id FROM pets;' });
  expect(text).toMatch(/\n\[1\]\n\[2\]\n$/);

  writeFileSync(join(folder, 'inner.sql'), 'run script outer.sql');
  expect(await millrace([server.url, '-f', 'outer.sql'], '', folder).ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('inner.sql, line 1: The script outer.sql runs itself'),
  });
});

test('piped statements run as they arrive, up to the first error', async () => {
  const run = millrace([(await serverWithPets()).url, '--output', 'CSV']);
  run.child.stdin.write('SELECT id\nFROM pets LIMIT 1;\n');
  await eventually(() => expect(run.stdout).toBe('ID\n1\n'));
  run.child.stdin.write('\nversion; SELECT nope FROM pets;\n');
  expect(await run.ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: stdin, line 4, column 17: /),
  });
});

test('piped input may be UTF-16, and is never guessed at', async () => {
  const { url } = await serverWithPets();
  const select = "SELECT 'é' AS e FROM pets LIMIT 1";
  const run = (bytes) => millrace([url, '--output', 'csv'], bytes).ended;
  expect(await run(Buffer.from(`\uFEFF${select}`, 'utf16le'))).toEqual({
    code: 0,
    stdout: 'E\né\n',
    stderr: '',
  });
  expect(await run(Buffer.from(select, 'latin1'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not UTF-8'),
  });
});

test('a read-only user may set and select, and nothing else', async () => {
  const users = join(temporaryFolder(), 'users');
  writeFileSync(users, 'bob: a-password,readonly');
  const { url, instance } = await testServer({ 'millrace.auth.password.file': users });
  await instance.execute({ sql: TWO_PETS });
  const script =
    "SET 'auto.offset.reset'='earliest'; SELECT id FROM pets EMIT CHANGES LIMIT 1; DROP STREAM pets;";
  const run = (...flags) => millrace([url, ...flags, '--output', 'csv', '-e', script]).ended;
  expect(await run()).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('Sign in with --user'),
  });
  expect(await run('-u', 'bob', '-p', 'a-password')).toMatchObject({ code: 1, stdout: 'ID\n1\n' });
  expect(instance.catalog.sources.has('PETS')).toBe(true);
});

test('the flags end a push query', async () => {
  const { url } = await serverWithPets();
  const push = 'SELECT id FROM pets EMIT CHANGES;';
  const limited = `SET 'auto.offset.reset'='earliest'; ${push} PRINT pets FROM BEGINNING;`;
  const { code, stdout } = await millrace([url, '--query-row-limit', '1', '-e', limited]).ended;
  expect(stdout).toMatch(/ 1\n\(1 row, ended by --query-row-limit\)\n[^]*\(1 record, ended by/);
  expect(code).toBe(0);
  expect(await millrace([url, '--query-timeout', '1', '--output', 'json', '-e', push]).ended).toEqual({
    code: 0,
    stdout: '',
    stderr: '(0 rows, ended by --query-timeout)\n',
  });
});

test.each([
  ['a closed stdout', 141, ({ stdout }) => stdout.destroy()],
  ['SIGINT', 130, (child) => child.kill('SIGINT')],
])('%s ends a script quietly', async (_name, code, end) => {
  const server = await serverWithPets();
  const run = millrace([
    server.url,
    '--output',
    'csv',
    '-e',
    'SELECT id FROM pets EMIT CHANGES; DROP STREAM pets;',
  ]);
  await eventually(() => expect(run.stdout).toBe('ID\n'));
  end(run.child);
  await server.run('INSERT INTO pets VALUES (3, 3);');
  expect(await run.ended).toMatchObject({ code, stderr: '' });
  expect(server.instance.catalog.sources.has('PETS')).toBe(true);
});

test('a closed stdout ends `millrace test` quietly', async () => {
  const file = join(temporaryFolder(), 'pets.sql');
  writeFileSync(
    file,
    `--@test: pets\n${PETS}\nINSERT INTO pets VALUES (1, 2);\nASSERT VALUES pets (id, age) VALUES (1, 2);`,
  );
  const run = millrace(['test', file]);
  run.child.stdout.destroy();
  expect(await run.ended).toMatchObject({ code: 141, stderr: '' });
});

test('--embedded sees its own inserts, and keeps them in --data-dir', async () => {
  const flags = ['--embedded', '--data-dir', join(temporaryFolder(), 'data'), '--output', 'csv', '-e'];
  const first = `${PETS} ${AGES} INSERT INTO pets VALUES (1, 2); SELECT * FROM ages;`;
  expect(await millrace([...flags, first]).ended).toMatchObject({ code: 0, stdout: 'ID,TOTAL\n1,2\n' });
  const second = 'INSERT INTO pets VALUES (1, 5); SELECT * FROM ages;';
  expect(await millrace([...flags, second]).ended).toEqual({
    code: 0,
    stdout: 'ID,TOTAL\n1,7\n',
    stderr: '',
  });
});

test.each([
  [['sever', '--port', '0'], "There is no command 'sever'. Did you mean server?"],
  [['setup.sql'], 'a file after -f'],
  [['--embedded', '--output', 'xml'], 'The formats are'],
  [['--embedded', '-f', 'absent.sql'], 'Cannot read the script absent.sql'],
  [['--embedded', 'http://127.0.0.1:1'], '--embedded uses no server'],
  [['shell', '127.0.0.1:1', '--data-dir', 'data'], '--data-dir needs --embedded'],
])('%j is refused', async (args, message) => {
  expect(await millrace(args, '').ended).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
