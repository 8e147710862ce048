import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, PETS, temporaryFolder, testServer } from '../../server/test-support/test-server.js';
import { KEYS, terminal } from './test-support/shell-process.js';

const NOTES =
  "CREATE STREAM notes (id INT KEY, body STRING) WITH (KAFKA_TOPIC='notes', PARTITIONS=1, VALUE_FORMAT='JSON');";

async function withPets(options = {}) {
  const server = await testServer();
  await server.run(`${PETS} INSERT INTO pets VALUES (1, 3); INSERT INTO pets VALUES (2, 14);`);
  return { server, shell: await terminal([server.url], options) };
}

test('an earlier line can be mended, and the history recalls the whole statement in the next shell', async () => {
  const { server, shell } = await withPets();
  shell.type('select idd\rfrom pets\rwhere age > 5');
  await shell.shows('millrace> select idd', '      ... from pets', '      ... where age > 5');
  shell.type(KEYS.up, KEYS.up, KEYS.end, KEYS.backspace, KEYS.down, KEYS.down, KEYS.end, ';\r');
  const statement = ['millrace> select id', '      ... from pets', '      ... where age > 5;'];
  await shell.shows(...statement, 'ID', '──', ' 2', '(1 row)', 'millrace>');
  shell.type("define pw = 'hunter2';\r", '\x04');
  expect(await shell.exited).toBe(0);
  expect(readFileSync(shell.history, 'utf8')).not.toContain('hunter2');
  expect(statSync(shell.history).mode & 0o777).toBe(0o600);

  const next = await terminal([server.url], { history: shell.history });
  next.type(KEYS.up);
  await next.shows(...statement);
  next.type(KEYS.interrupt, 'version\r');
  await eventually(() => expect(next.text()).toMatch(/Server: Millrace .*\nmillrace>$/));
  next.type('\x12', 'AGE >');
  await next.shows(...statement, 'Search: AGE >');
});

test('pasted statements run in order, whether or not the terminal marks the paste', async () => {
  const { shell } = await withPets();
  const script = "insert into pets values (3, 7); -- it's; new\nselect\tage from pets where id = 3;\n";
  const result = ['AGE', '───', '  7'];
  shell.paste(script);
  shell.type('\r');
  await shell.shows(...result, '(1 row)', 'millrace>');
  shell.type(script.replaceAll('\n', '\r'));
  await shell.shows(
    'millrace> select  age from pets where id = 3;',
    ...result,
    '  7',
    '(2 rows)',
    'millrace>',
  );
  expect(readFileSync(shell.history, 'utf8').trimEnd().split('\n')).toHaveLength(4);
});

test('Tab completes, and lists the choices', async () => {
  const { shell } = await withPets();
  shell.type('sel\t');
  await shell.shows('millrace> select');
  shell.type('* from p\t');
  await shell.shows('millrace> select * from pets');
  shell.type(' where \t');
  await shell.shows('millrace> select * from pets where', 'AGE  ID');
  shell.type('ag\t');
  await shell.shows('millrace> select * from pets where age');
});

test('a push query shows rows and tombstones as they come, and Ctrl-C ends only the query', async () => {
  const { server, shell } = await withPets();
  await server.run(
    'CREATE TABLE young AS SELECT id, SUM(age) AS total FROM pets GROUP BY id HAVING SUM(age) < 10;',
  );
  const pushQueries = async () =>
    (await server.run('SHOW QUERIES;'))[0].queries.filter((q) => q.queryType === 'PUSH');
  shell.type('select * from young emit changes;\r');
  await shell.shows('         ID │       TOTAL', '────────────┼────────────');
  await server.run('INSERT INTO pets VALUES (7, 4);');
  await shell.shows('          7 │           4');
  await server.run('INSERT INTO pets VALUES (7, 40);');
  await shell.shows('          7 │ <TOMBSTONE>');
  expect(await pushQueries()).toHaveLength(1);
  shell.type(KEYS.interrupt);
  await shell.shows('(2 rows, stopped)', 'millrace>');
  await eventually(async () => expect(await pushQueries()).toEqual([]));

  shell.type('print pets from beginning;\r');
  await eventually(() => expect(shell.text()).toContain('{"AGE":40}'));
  shell.type(KEYS.interrupt);
  await shell.shows('(4 records, stopped)', 'millrace>');
  shell.type('select nope from pets;\r');
  await eventually(() =>
    expect(shell.text()).toMatch(/column 8: .*NOPE.*\n {2}select nope from pets;\n {9}\^{4}\n/),
  );
  shell.type('exit\r');
  expect(await shell.exited).toBe(0);
  await eventually(() => expect(shell.emulator.modes.bracketedPasteMode).toBe(false));
});

test('a table fits a narrow terminal, and data cannot drive it', async () => {
  const server = await testServer();
  await server.run(`${NOTES} INSERT INTO notes VALUES (1, '${'猫'.repeat(20)}');
    INSERT INTO notes VALUES (2, '\x1b]0;title\x07\x1b[2J');`);
  const shell = await terminal([server.url], { cols: 36 });
  const titles = [];
  shell.emulator.onTitleChange((title) => titles.push(title));
  shell.type('clear\rselect * from notes;\r');
  await shell.shows(
    'ID │ BODY',
    `───┼${'─'.repeat(32)}`,
    ` 1 │ ${'猫'.repeat(15)}`,
    `   │ ${'猫'.repeat(5)}`,
    ' 2 │ \\u001b]0;title\\u0007\\u001b[2J',
    '(2 rows)',
    'millrace>',
  );
  expect(shell.hasOverflowed()).toBe(false);
  expect(titles).toEqual([]);
  shell.type('set cli wrap off\rset cli column-width 5\rselect * from notes;\r');
  await shell.shows('    1 │ 猫猫…', '    2 │ \\u00…', '(2 rows)', 'millrace>');
});

test('a statement that is wider and taller than the terminal can be edited', async () => {
  const { shell } = await withPets({ cols: 30, rows: 6 });
  const comments = Array.from({ length: 8 }, (_, index) => `-- ${index} ${'猫'.repeat(10)}`);
  shell.paste(['select nope', ...comments, 'from pets limit 1;'].join('\n'));
  await shell.shows('      ... from pets limit 1;');
  shell.type(KEYS.up.repeat(9), KEYS.end);
  await eventually(() => expect(shell.text()).toContain('millrace> select nope'));
  expect(shell.emulator.buffer.active.cursorX).toBe('millrace> select nope'.length);
  shell.type('\x17age\r');
  await shell.shows('AGE', '───', '  3', '(1 row)', 'millrace>');
  expect(shell.text().match(/millrace> select/g)).toHaveLength(1);
});

test('the shell outlives its server, and spools what it shows', async () => {
  const [{ server, shell }, other] = [await withPets(), await testServer()];
  const spool = join(temporaryFolder(), 'my log.txt');
  shell.type(`spool '${spool}'\rselect age from pets limit 1;\rspool off\r`);
  await shell.shows('Spooling is off.', 'millrace>');
  expect(readFileSync(spool, 'utf8')).toContain(
    'millrace> select age from pets limit 1;\nAGE\n───\n  3\n(1 row)\n',
  );
  shell.type('drop stream pets;\r');
  await eventually(() => expect(shell.text()).toMatch(/Dropped.*\nmillrace>$/));
  await server.close();
  shell.type('show streams;\r');
  await eventually(() => expect(shell.text()).toContain('error: No answer from the server'));
  shell.type(`server ${other.url}\rshow types;\r`);
  await shell.shows('Type │ Definition', '─────┼───────────', 'millrace>');
});
