import { expect, test } from 'vitest';
import { PETS, testServer } from '../../server/test-support/test-server.js';
import { openConsole } from '../test-support/browser.js';

const SUMS =
  "CREATE TABLE sums WITH (QUERY_ID='SUMMER') AS SELECT id, SUM(age) AS total FROM pets GROUP BY id;";

test('a query is opened from the picture, paused, resumed and terminated, all by keyboard', async () => {
  const server = await testServer();
  await server.run(PETS + SUMS);
  const { page, button, shows } = await openConsole(server, '#flow');
  const node = (name) => page.locator('.node', { hasText: name });
  await node('SUMMER').focus();
  await page.keyboard.press('Enter');
  await shows('Aggregate SUM(AGE) by ID');
  await shows('Because each group has a running result.');
  expect(await page.locator('.flow .link').count()).toBe(2);

  await button('Pause').press('Enter');
  await button('Resume').waitFor();
  await server.ksql('INSERT INTO pets VALUES (1, 1); INSERT INTO pets VALUES (2, 2);');
  await expect
    .poll(() => page.locator('.flow').textContent())
    .toMatch(/PETS(0\.)?[1-9][\d.]*\/s.*PAUSED.*lag 2$/);
  await page.keyboard.press('Enter');
  await expect.poll(() => node('SUMMER').textContent()).toMatch(/RUNNING.*lag 0$/);

  // The dialog starts on Cancel.
  await button('Terminate…').press('Enter');
  await page.getByRole('dialog', { name: 'Terminate SUMMER?' }).waitFor();
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor({ state: 'hidden' });
  expect(server.instance.catalog.queries.size).toBe(1);
  await button('Terminate…').press('Enter');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await node('SUMMER').waitFor({ state: 'detached' });
  expect(server.instance.catalog.queries.size).toBe(0);
});

test("a source shows its columns, and its rows are followed without loss of the editor's text", async () => {
  const server = await testServer();
  await server.run(`${PETS} INSERT INTO pets VALUES (1, 5);`);
  const { page, editor, button, link, rows } = await openConsole(server);
  await editor.fill('-- mine');
  await link('PETS').click();
  await expect
    .poll(() => page.getByRole('region', { name: 'Columns' }).locator('td').allTextContents())
    .toEqual(['ID key', 'INTEGER', 'AGE ', 'BIGINT']);
  await button('Follow its rows').click();
  await expect.poll(rows).toEqual([['1', '5']]);
  await page.reload();
  expect(await editor.textContent()).toBe('-- mineSELECT * FROM PETS EMIT CHANGES;');
});
