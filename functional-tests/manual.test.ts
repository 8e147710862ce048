import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { getProperties } from 'properties-file';
import { expect, test } from 'vitest';
import { splitStatements } from '../parser/split.js';
import { ServerSettings } from '../server/settings/server-settings.js';
import { eventually, temporaryFolder, testServer } from '../server/test-support/test-server.js';

// The examples outside the SQL reference. Those of client.md and plugins.md run beside their code.
const PAGES = [
  'README.md',
  ...readdirSync('docs', { recursive: true }).map((name) => join('docs', name)),
].filter((path) => path.endsWith('.md'));
const run = promisify(execFile);
const read = (page) => readFileSync(page, 'utf8');
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block);
const curl = (block, { url }) => run('sh', ['-ec', block.replaceAll('localhost:8088', url)]);

test("the README's table shows the first ride, and then the second", async () => {
  const server = await testServer();
  const statements = splitStatements(blocksOf('README.md', 'sql')[0]).map(({ text }) => text);
  await server.run(statements.slice(0, -1).join(''));
  const query = await server.open('/query-stream', { sql: statements.at(-1) });
  await eventually(() => expect(query.text).toContain('["Oslo",1,12.50]'));
  await curl(
    blocksOf('README.md', 'sh').find((block) => block.startsWith('curl')),
    server,
  );
  await eventually(() => expect(query.text).toContain('["Oslo",2,20.00]'));
});

test("the REST API's example gets its row back", async () => {
  const { stdout } = await curl(blocksOf('docs/rest-api.md', 'sh')[0], await testServer());
  expect(stdout).toContain('\n[7,3]\n');
});

test('the cases that docs/testing.md shows pass', async () => {
  const folder = temporaryFolder();
  for (const language of ['json', 'sql'])
    blocksOf('docs/testing.md', language).forEach((block, n) =>
      writeFileSync(join(folder, `${n}.${language}`), block),
    );
  expect((await run(process.execPath, ['dist/cli/main.js', 'test', folder])).stdout).toContain(
    '3 passed, 0 failed',
  );
});

test.each(PAGES.flatMap((page) => blocksOf(page, 'properties').map((block) => [page, block])))(
  'the server knows the settings that %s shows (%#)',
  (_, block) => expect(new ServerSettings(getProperties(block)).warnings).toEqual([]),
);

test.each(PAGES)('every link of %s leads somewhere', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = [
    ...read(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!http)([^)#\s]*)(?:#([^)]*))?\)/g),
  ];
  const broken = links.filter(([, file, anchor]) => {
    const path = file === '' ? page : join(dirname(page), file);
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
