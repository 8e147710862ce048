import { expect, test } from 'vitest';
import { AGES, PETS, testServer } from '../../server/test-support/test-server.js';
import { openConsole } from '../test-support/browser.js';

async function withPets() {
  const server = await testServer();
  await server.run(PETS + AGES);
  return { server, ...(await openConsole(server)) };
}

test('an empty server offers an example that runs, and is drawn as bars', async () => {
  const { page, button, link, rows } = await openConsole(await testServer());
  await button('Run this example').click();
  await expect.poll(rows).toEqual([
    ['pump', '41.0'],
    ['boiler', '92.25'],
  ]);
  await link('HOTTEST').first().waitFor();
  await button('Chart').click();
  await expect.poll(() => page.locator('.bars li').allTextContents()).toEqual(['boiler92.25', 'pump41.0']);
});

test('keywords, functions, sources and columns are completed from the keyboard', async () => {
  const { page, editor } = await withPets();
  await editor.waitFor();
  for (const [typed, word] of [
    ['sele', 'SELECT'],
    [' ucas', 'UCASE'],
    [' FROM pe', 'PETS'],
    [' p WHERE p.ag', 'AGE'],
  ]) {
    await page.keyboard.type(typed);
    await page.getByRole('option', { name: new RegExp(`^${word}`), selected: true }).waitFor();
    // The list ignores keys for a moment after it opens.
    await expect
      .poll(async () => {
        await editor.press('Tab');
        return editor.textContent();
      })
      .toMatch(new RegExp(`${word}$`));
  }
  expect(await editor.textContent()).toBe('SELECT UCASE FROM PETS p WHERE p.AGE');
});

test("syntax errors are marked while typing, and the server's after a run", async () => {
  const { page, editor } = await withPets();
  const marked = async () => (await page.locator('.cm-lintRange-error').allTextContents()).join('');
  await editor.fill('SHOW STREEMS;');
  await expect.poll(marked).toBe('STREEMS');
  await editor.fill('DROP TABLE ages;\nSELECT id,\n  agee FROM pets;');
  await editor.press('ControlOrMeta+Enter');
  await expect.poll(marked).toBe('agee');
  await expect
    .poll(() => page.getByRole('alert').textContent())
    .toMatch(/^line 3, column 3: .*Did you mean AGE/s);
  await editor.press('Backspace');
  await expect.poll(marked).toBe('');
});

test('a table follows updates and tombstones with exact numbers, until Stop ends the query', async () => {
  const { server, button, run, rows, shows, page } = await withPets();
  await server.run(`CREATE TABLE t (k BIGINT PRIMARY KEY, d DECIMAL(30, 4)) WITH (KAFKA_TOPIC='t', PARTITIONS=1, FORMAT='JSON');
    INSERT INTO t VALUES (9007199254740993, 12345678901234567890.1000); INSERT INTO t VALUES (9007199254740992, 1.0);`);
  await run('SELECT * FROM t WHERE d > 0 EMIT CHANGES;');
  await expect.poll(rows).toEqual([
    ['9007199254740992', '1.0000'],
    ['9007199254740993', '12345678901234567890.1000'],
  ]);
  await server.run(
    'INSERT INTO t VALUES (9007199254740992, 2.0); INSERT INTO t VALUES (9007199254740993, 0.0);',
  );
  await expect.poll(rows).toEqual([['9007199254740992', '2.0000']]);
  await button('Changes').click();
  await expect
    .poll(() => page.locator('.tombstone').allTextContents())
    .toEqual(['4 deleted9007199254740993null']);

  const pushQueries = async () =>
    (await server.run('SHOW QUERIES;'))[0].queries.filter(({ queryType }) => queryType === 'PUSH');
  expect(await pushQueries()).toHaveLength(1);
  await button('Stop').click();
  await shows('Stopped');
  await expect.poll(pushQueries).toEqual([]);
});

test('a long result keeps its last rows, in pages and as a line', async () => {
  const { server, page, button, run, rows, shows } = await withPets();
  const lines = Array.from({ length: 10_500 }, (_, age) => JSON.stringify({ id: 1, age }));
  await server.call('/inserts-stream', ['{"target":"pets"}', ...lines, ''].join('\n'));
  await run('SELECT age FROM pets EMIT CHANGES LIMIT 10500;');
  await shows('Limit reached');
  await shows('10,500 rows · only the last 10,000 are kept');
  expect(await rows()).toHaveLength(100);
  await button('Next').click();
  await expect.poll(async () => (await rows())[0]).toEqual(['10399']);
  await button('Chart').click();
  const colouredPixels = () =>
    page.locator('canvas').evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, at) => at % 4 === 0 && data[at + 2] - red > 100).length;
    });
  await expect.poll(colouredPixels).toBeGreaterThan(500);
});

test('a chart that is opened before the first row gains its lines', async () => {
  const { server, page, button, run, shows } = await withPets();
  await run('SELECT ROWTIME AS at_rowtime, CAST(id AS STRING) AS pet, age FROM pets EMIT CHANGES;');
  await button('Chart').click();
  await shows('Waiting for rows');
  await server.run('INSERT INTO pets VALUES (7, 3); INSERT INTO pets VALUES (8, 4);');
  await expect.poll(() => page.locator('.u-label').allTextContents()).toEqual(['AT_ROWTIME', '7', '8']);
});

test('listings, descriptions, pull queries and PRINT are shown, and variables carry over', async () => {
  const { run, rows, shows } = await withPets();
  await run("INSERT INTO pets VALUES (7, 3); DEFINE t = 'ages'; SHOW TABLES;");
  await expect.poll(rows).toEqual([['TABLE', 'AGES', 'AGES', 'KAFKA', 'JSON', 'false']]);
  await run('DESCRIBE ${t};');
  await expect.poll(rows).toEqual([
    ['ID', 'INTEGER', 'KEY'],
    ['TOTAL', 'BIGINT', ''],
  ]);
  await run('PRINT AGES FROM BEGINNING;');
  await shows('{"TOTAL":3}');
  await run('SELECT * FROM ${t};');
  await shows('Finished');
  expect(await rows()).toEqual([['7', '3']]);
  await run('EXPLAIN SELECT * FROM pets EMIT CHANGES;');
  await shows('Send to the client');
});
