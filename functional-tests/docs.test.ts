import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { run } from '../engine/planner/expressions/test-support/harness.js';
import { CREATE_PROPERTIES } from '../engine/planner/statements/properties.js';
import { formatValue } from '../engine/types/text.js';
import { RESERVED_WORDS } from '../parser/keywords.js';
import { splitStatements } from '../parser/split.js';
import { DOCS_FOLDER, GENERATED_PAGES } from '../scripts/docs/pages.js';
import { testInstance } from '../server/test-support/test-server.js';

const read = (name) => readFileSync(new URL(name, DOCS_FOLDER), 'utf8');

it.each(Object.entries(GENERATED_PAGES))('docs/%s is what `npm run docs` writes', (name, render) => {
  expect(read(name)).toBe(render());
});

/** Runs a block that ends in a SELECT, and returns its rows as the manual prints them. */
async function rowsOf(instance, block) {
  const statements = splitStatements(block).map(({ text }) => text);
  const select = statements.pop();
  await instance.execute({ sql: statements.join('\n') });
  await instance.engine.drain();

  // A query is a request of its own, so the block's SET and DEFINE are passed along as a client does.
  const assigned = (pattern) =>
    Object.fromEntries([...block.matchAll(pattern)].map((match) => match.slice(1)));
  const { planned, rows } = await instance.query({
    sql: select,
    properties: assigned(/^SET '(.*)'='(.*)';$/gm),
    variables: assigned(/^DEFINE (\w+) = '(.*)';$/gm),
  });
  const cell = (value, index) => (value === null ? 'NULL' : formatValue(value, planned.columns[index].type));
  const lines = [];
  for await (const chunk of rows) lines.push(...chunk.map(({ values }) => values.map(cell).join(' | ')));
  rows.close();
  return lines;
}

const SQL_PAGES = ['sql.md', ...readdirSync(new URL('sql/', DOCS_FOLDER)).map((name) => `sql/${name}`)];

describe.each(SQL_PAGES)('docs/%s', (page) => {
  const manual = read(page);
  const blocks = [...manual.matchAll(/^```sql\n([^]*?)^```/gm)].map(([, block]) => block);
  const expressions = [...manual.replaceAll('\\|', '|').matchAll(/`([^`\n]+)` → (?:`([^`]+)`|NULL)/g)];

  it('has examples that give the rows shown, in order', async () => {
    const instance = await testInstance();
    expect(blocks).not.toEqual([]);
    for (const block of blocks) {
      const shown = [...block.matchAll(/^-- (.*)$/gm)].map(([, row]) => row);
      expect(await rowsOf(instance, block), block).toEqual(shown);
    }
    expect(instance.faults).toEqual([]);
  });

  it('has no arrow that is not run', () => {
    expect(expressions).toHaveLength(manual.split('→').length - 1);
  });

  it.each(expressions.map(([, sql, result = null]) => [sql, result]))('%s gives %s', (sql, result) => {
    expect(run(sql).text).toBe(result);
  });
});

it('docs/sql.md lists the reserved words and the WITH properties', () => {
  const manual = read('sql.md');
  expect(manual.replaceAll('\n', ' ')).toContain(`text ${RESERVED_WORDS.join(' ')} \`\`\``);
  expect(CREATE_PROPERTIES.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
