import { createServer } from 'node:http';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { testServer } from '../../server/test-support/test-server.js';
import { openConsole, watchedPage } from '../test-support/browser.js';

const MARKUP = '<i class=x>i</i>';
const SCRIPTED = '<img class=x src=/x onerror=alert(1)>';

test('markup in data, names and errors stays text', async () => {
  const server = await testServer({
    'ksql.logging.processing.topic.auto.create': 'true',
    'ksql.logging.processing.rows.include': 'true',
  });
  const name = `\`${MARKUP}\``;
  await server.run(`CREATE STREAM s (${name} STRING, n INT) WITH (KAFKA_TOPIC='s', PARTITIONS=1, FORMAT='JSON');
    CREATE STREAM copy WITH (QUERY_ID='Q') AS SELECT * FROM s WHERE ${name} <> '${MARKUP}';
    INSERT INTO s VALUES ('${SCRIPTED}', 1);`);
  const batches = encodeBatches([{ key: null, value: Buffer.from(SCRIPTED), timeMs: 1 }]);
  await server.instance.engine.log.append([{ topic: 's', partition: 0, batches }]);
  // The planner refuses such a name for a source, so it goes straight into the catalog.
  const { catalog } = server.instance;
  catalog.apply({ kind: 'putSource', source: { ...catalog.sources.get('S'), name: MARKUP } });

  const { page, editor, button, link, run } = await openConsole(server);
  const staysText = async (selector, text) => {
    await page.locator(selector, { hasText: text }).first().waitFor({ state: 'attached' });
    expect(await page.locator('.x').count()).toBe(0);
  };
  await run('SELECT * FROM s EMIT CHANGES;');
  await staysText('.data th', MARKUP);
  await staysText('.data td', SCRIPTED);
  await button('Chart').click();
  await page.getByLabel('A line for each').selectOption(MARKUP);
  await staysText('.u-legend', SCRIPTED.slice(0, 20));
  await page.getByRole('combobox', { name: 'By' }).selectOption(MARKUP);
  await staysText('.bars', SCRIPTED);

  await run(`SELECT \`${SCRIPTED}\` FROM s;`);
  await staysText('[role=alert]', SCRIPTED);
  await page.locator('.cm-lintRange-error').first().hover();
  await staysText('.cm-diagnostic', SCRIPTED);
  await editor.fill('SELECT * FROM ');
  await editor.press('Control+Space');
  await staysText('.cm-tooltip-autocomplete', MARKUP);

  await link(MARKUP).click();
  for (const selector of ['.sidebar', '.node .name', 'h1', '[aria-label=Columns]'])
    await staysText(selector, MARKUP);
  await page.goto(`${server.url}/ui#query=Q`);
  await staysText('.plan', MARKUP);
  await staysText('.record', SCRIPTED);
  await page.goto(`${server.url}/ui#query=${SCRIPTED}`);
  await staysText('.empty', SCRIPTED);
});

test('the browser itself stops markup, requests to another origin, and framing', async () => {
  const server = await testServer();
  const asked = [];
  const other = createServer((request, response) => {
    asked.push(request.url);
    response.setHeader('Content-Type', 'text/html').end(`<iframe src="${server.url}/ui"></iframe>`);
  }).listen(0, '127.0.0.1');
  await once(other, 'listening');
  onTestFinished(() => void other.close());
  const otherUrl = `http://127.0.0.1:${other.address().port}`;

  const { page, seen } = await watchedPage();
  await page.goto(`${server.url}/ui`);
  await expect(page.evaluate((url) => fetch(url, { mode: 'no-cors' }), otherUrl)).rejects.toThrow(
    'Failed to fetch',
  );
  await expect(page.evaluate(() => (document.body.innerHTML = '<b>'))).rejects.toThrow('TrustedHTML');
  await expect.poll(() => seen.problems).toEqual(['connect-src', 'require-trusted-types-for']);
  expect(asked).toEqual([]);

  await page.goto(otherUrl);
  expect(seen.origins).toContain(otherUrl);
  expect(page.frames()[1].url()).toMatch(/^chrome-error:/);
});
