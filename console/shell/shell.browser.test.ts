import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../server/http-server.js';
import { PETS, testServer } from '../../server/test-support/test-server.js';
import { openConsole } from '../test-support/browser.js';

test('a lost server is reported, what is on the page stays, and the console recovers by itself', async () => {
  const server = await testServer();
  await server.run(`${PETS} INSERT INTO pets VALUES (1, 5);`);
  const { page, run, rows, shows } = await openConsole(server);
  await run('SELECT * FROM pets EMIT CHANGES;');
  await expect.poll(rows).toEqual([['1', '5']]);
  await server.close();
  await shows('The server does not answer.');
  await shows('Ended by the server');
  expect(await rows()).toEqual([['1', '5']]);
  await run('SHOW STREAMS;');
  await shows('The connection to the server failed');

  const again = await startServer(server.instance, {
    host: '127.0.0.1',
    port: Number(new URL(server.url).port),
  });
  onTestFinished(() => again.close());
  await page.locator('.banner').waitFor({ state: 'detached' });
});

test('the theme follows the system until one is chosen', async () => {
  const { page } = await openConsole(await testServer());
  const isDark = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
  expect(await isDark()).toBe(false);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await isDark()).toBe(true);
  await page.getByLabel('Theme').selectOption('Light');
  await expect.poll(isDark).toBe(false);
});
