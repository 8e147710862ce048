import type { AggregateFunction, Example, FunctionDefinition } from '../../engine/functions/definition.js';
import { overFunctions } from '../../engine/functions/over-functions.js';
import { builtInFunctions } from '../../engine/functions/registry.js';
import { EXTREMES } from '../../engine/plan/aggregate-stores.js';
import { code, page, table, text } from './markdown.js';
import { foldedSignatures } from './signatures.js';

const INTRODUCTION = `
- A NULL argument gives NULL, unless the description says otherwise. A bad value is a [row error](sql.md#null-and-row-errors).
- Arguments [widen](sql.md#conversions) to fit. \`T\`, \`K\`, \`V\`, \`R\` and \`S\` each stand for one type, and \`ANY\` for any.
- \`[ ]\` marks optional parameters, and \`…\` one that takes any number of arguments.
- Positions count from 1. In strings they count UTF-16 units.
- Examples show results as \`CAST(… AS STRING)\` prints them.`;

const DATE_PATTERNS = `
A \`TIME_UNIT\` is a bare word from \`MILLISECONDS\` to \`DAYS\`. A zone is a region such as \`'Europe/Paris'\` or an offset such as
\`'+02:00'\`. Patterns are those of Java's DateTimeFormatter, in English. Repeating a letter pads a number with zeros.

| Letters | Field |
|---|---|
| \`yyyy\`, \`yy\` | Year; two digits are read as 2000 to 2099 |
| \`M\`, \`MMM\`, \`MMMM\` | Month: 4, Apr, April |
| \`d\`, \`D\` | Day of the month; of the year |
| \`E\`, \`EEEE\`, \`e\` | Weekday: Wed, Wednesday, its number |
| \`Y\`, \`w\`, \`Q\`, \`G\` | Year of the week, week, quarter, era |
| \`H\`, \`k\`, \`K\`, \`h\`, \`a\` | Hour from 0 to 23, 1 to 24, 0 to 11, 1 to 12; AM or PM |
| \`m\`, \`s\`, \`SSS\` | Minute, second, a fraction with as many digits as letters |
| \`X\`, \`XX\`, \`XXX\` | Offset: +02, +0200, +02:00, and Z for zero. With \`x\`, zero has digits. |
| \`Z\`, \`O\`, \`z\`, \`VV\` | +0200, GMT+2, the zone's name, its region |
| \`'text'\`, \`[ ]\` | Plain text, whose quotes a SQL string doubles; an optional part |`;

/** By category, in the order of the page. */
const SECTIONS: Readonly<Record<string, readonly [title: string, introduction?: string]>> = {
  MATHEMATICAL: ['Numbers'],
  STRING: ['Strings and bytes'],
  'REGULAR EXPRESSION': [
    'Regular expressions',
    'Matching takes linear time. A constant pattern that needs backtracking is refused with its statement.',
  ],
  URL: ['URLs', 'Text that is not a URI by RFC 2396 is a row error.'],
  JSON: ['JSON text', 'Malformed JSON is a row error, unless the description says otherwise.'],
  'DATE / TIME': ['Dates and times', DATE_PATTERNS],
  CONDITIONAL: ['NULLs and keys'],
  ARRAY: ['Arrays'],
  MAP: ['Maps', 'A map keeps its entries in the order in which they were read or built.'],
  LAMBDA: [
    'Lambdas',
    'A lambda can read columns. Its parameters cannot have the name of a column, or of an outer parameter.',
  ],
  TABLE: [
    'Table functions',
    'They make several rows of one, in the SELECT list of a stream query without GROUP BY, outside CASE. Several in one list advance together, and the shorter give NULL. Examples list the rows as an array.',
  ],
  AGGREGATE: [
    'Aggregates',
    'They need GROUP BY, and skip NULLs unless the description says otherwise. `k`, `n` and `ignoreNulls` must be constants. In place of an argument, `*` means ROWTIME. Examples give the rows of the columns X and Y.',
  ],
};

export function functionsPage(): string {
  const all = builtInFunctions.all();
  const stray = all.find(({ category }) => !(category in SECTIONS));
  if (stray !== undefined) throw new Error(`Add a section for the category ${stray.category}`);
  const sections = Object.entries(SECTIONS).flatMap(([category, [title, introduction]]) => [
    `## ${title}`,
    ...(introduction === undefined ? [] : [introduction.trim()]),
    table(
      ['Function', 'Result', 'Examples'],
      all.filter((definition) => definition.category === category).map(rowOf),
    ),
  ]);
  return page('Functions', 'engine/functions/', [INTRODUCTION.trim(), ...sections, ...overSection()]);
}

function overSection(): string[] {
  const rows = overFunctions.map((each) => [
    foldedSignatures(each)
      .map(({ text: form }) => code(form))
      .join('<br>'),
    text(each.doc),
  ]);
  return [
    '## Window functions',
    'They need `OVER`, which any aggregate can have too. [Ranking and OVER](sql/ranking.md) has examples.',
    table(['Function', 'Result'], rows),
  ];
}

function rowOf(definition: FunctionDefinition): string[] {
  const signatures = foldedSignatures(definition).flatMap(({ text: form, choices }, index, all) => {
    const isLastWithChoices = choices.length > 0 && choices.join() !== all[index + 1]?.choices.join();
    return isLastWithChoices ? [code(form), `X: ${choices.join(', ')}`] : [code(form)];
  });
  const streamsOnly = definition.kind === 'AGGREGATE' && !readsTables(definition);
  return [
    signatures.join('<br>'),
    text(definition.doc) + (streamsOnly ? ' Only over streams.' : ''),
    definition.examples.map(exampleOf).join('<br>'),
  ];
}

function readsTables({ name, overloads }: AggregateFunction): boolean {
  // Over a table, an ordered store does their work.
  if (EXTREMES.has(name)) return true;
  const [{ params, prepare }] = overloads as [AggregateFunction['overloads'][number]];
  const type = { kind: 'INTEGER' } as const;
  const site = {
    argTypes: params.map(() => type),
    constants: params.map(() => 1),
    settings: {},
    retracts: true,
  };
  return 'remove' in prepare(site, type);
}

function exampleOf({ sql, rows, result }: Example): string {
  const input = rows?.map((row) => (row.length === 1 ? row[0] : `(${row.join(', ')})`)).join(', ');
  return `${code(sql)}${input === undefined ? '' : ` over ${code(input)}`} → ${result === null ? 'NULL' : code(result)}`;
}
