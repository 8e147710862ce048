import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

let browser;

beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: process.env.MILLRACE_TEST_CHROMIUM ?? '/usr/bin/chromium',
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
});

afterAll(() => browser?.close());

/** A page that records what it asks for, and what goes wrong in it. */
export async function watchedPage() {
  const context = await browser.newContext({ viewport: { width: 1360, height: 860 } });
  onTestFinished(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  const seen = { origins: new Set(), problems: [] };
  context.on(
    'request',
    (request) => request.url().startsWith('data:') || seen.origins.add(new URL(request.url()).origin),
  );
  page.on('websocket', (socket) => seen.origins.add(socket.url()));
  page.on('pageerror', (error) => seen.problems.push(error.message));
  page.on('dialog', (dialog) => seen.problems.push(`A dialog opened: ${dialog.message()}`));
  await page.exposeFunction('reportViolation', (directive) => seen.problems.push(directive));
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', ({ effectiveDirective, sourceFile }) => {
      // Chromium itself, and no script, tries to style the text that is typed over a selection.
      if (effectiveDirective !== 'style-src-attr' || sourceFile !== '')
        window.reportViolation(effectiveDirective);
    }),
  );
  return { page, seen };
}

/** The test fails if the page asks another origin for anything, breaks its policy or throws. */
export async function openConsole({ url }, hash = '') {
  const { page, seen } = await watchedPage();
  onTestFinished(() => expect(seen).toEqual({ origins: new Set([url]), problems: [] }));
  await page.goto(`${url}/ui${hash}`);
  const editor = page.getByRole('textbox', { name: 'SQL' });
  const button = (name) => page.getByRole('button', { name, exact: true });
  return {
    page,
    editor,
    button,
    link: (name) => page.getByRole('navigation').getByRole('link', { name }),
    shows: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    async run(sql) {
      await editor.focus();
      await editor.press('ControlOrMeta+a');
      await page.keyboard.insertText(sql);
      await editor.press('ControlOrMeta+Shift+Enter');
    },
    /** The cells of the rows that a run shows. */
    rows: () =>
      page
        .locator('.outputs .data tbody tr')
        .evaluateAll((rows) =>
          rows.map((row) => [...row.querySelectorAll('td')].map((cell) => cell.textContent)),
        ),
  };
}
