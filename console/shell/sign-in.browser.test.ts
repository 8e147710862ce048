import { expect, test } from 'vitest';
import { ADMIN, ADMIN_TOKEN, fileWith, securedServer } from '../../server/access/test-support/secured.js';
import { AGES, PETS } from '../../server/test-support/test-server.js';
import { openConsole } from '../test-support/browser.js';

async function withPets() {
  const server = await securedServer({
    'millrace.auth.password.file': fileWith(
      'ada: first:pass,admin\nzoë: pässwört,readonly\nnia: third,guest\n',
    ),
  });
  await server.call('/ksql', { ksql: `${PETS} ${AGES} INSERT INTO pets VALUES (1, 5);` }, ADMIN);
  const opened = await openConsole(server);
  const signIn = async (user, password) => {
    await opened.page.getByLabel('User').fill(user);
    await opened.page.getByLabel('Password').fill(password);
    await opened.page.keyboard.press('Enter');
  };
  return { server, signIn, ...opened };
}

test('a read-only user signs in and reads, and is told plainly what needs an admin', async () => {
  const { server, page, signIn, button, link, run, rows, shows } = await withPets();
  await signIn('zoë', 'wrong');
  await shows('The server did not accept this user and password.');
  await signIn('nia', 'third');
  await shows('Not allowed');
  await signIn('zoë', 'pässwört');
  await run('SELECT * FROM pets;');
  await expect.poll(rows).toEqual([['1', '5']]);

  const alert = () => page.getByRole('alert').textContent();
  await run('INSERT INTO pets VALUES (2, 2);');
  await expect.poll(alert).toMatch(/^Not allowed.*needs an admin/);
  await link('CTAS_AGES').click();
  await button('Pause').click();
  await expect.poll(alert).toMatch(/^Not allowed.*needs an admin.*PAUSE/s);
  expect(server.instance.catalog.listedQueries).toMatchObject([{ paused: false }]);
});

test('a token outlives a reload, and signing out leaves nothing behind', async () => {
  const { page, button, link, run } = await withPets();
  await button('Token').click();
  await page.getByLabel('Token').fill(ADMIN_TOKEN);
  await button('Sign in').click();
  await run('CREATE STREAM more AS SELECT * FROM pets;');
  await link('CSAS_MORE').waitFor();
  await page.reload();
  await link('CSAS_MORE').waitFor();
  await button('Sign out').click();
  await button('Sign in').waitFor();
  const stored = await page.evaluate(() => [...Object.keys(sessionStorage), ...Object.keys(localStorage)]);
  expect(stored).toEqual(['millrace.theme']);
});
