import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import * as T from '../../engine/types/sql-type.js';
import { CsvRecords } from './read/csv-records.js';
import { JsonRows } from './read/json-rows.js';
import { readFile } from './test-support/read-file.js';

const types = { CITY: T.STRING, DAY_RATE: T.DOUBLE, BEDS: T.BIGINT };
const ROWS = [
  { CITY: 'Zürich', DAY_RATE: 12.5, BEDS: 3 },
  { CITY: 'Rome, "Old"', DAY_RATE: -0.25, BEDS: 1200 },
  { CITY: 'Oslo', DAY_RATE: 7, BEDS: null },
];
const CSV = 'city,day_rate,beds\nZürich,12.5,3\n"Rome, ""Old""",-0.25,1200\nOslo,7,\n';
const separated = (mark) => CSV.replace(/,(?! )/g, mark);
const JSON_LINES = ROWS.map((row) => `${JSON.stringify(row)}\n`).join('');

describe.each([
  ['an existing stream', { types }],
  ['a new stream', {}],
])('into %s', (_, target) => {
  test.each([
    ['clean CSV', CSV],
    ['a byte-order mark', `\ufeff${CSV}`],
    ['UTF-16 with tabs', iconv.encode(separated('\t'), 'utf-16le', { addBOM: true })],
    ['big-endian UTF-16 without a mark', iconv.encode(CSV, 'utf-16be')],
    ['a named code page', iconv.encode(CSV, 'cp1252'), { encoding: 'windows-1252' }],
    ['separate accents', CSV.normalize('NFD')],
    ['CRLF', CSV.replaceAll('\n', '\r\n')],
    ['CR, and none at the end', CSV.trim().replaceAll('\n', '\r')],
    ['semicolons and decimal commas', separated(';').replaceAll('.', ',').replace('1200', '1.200')],
    ['thousands', CSV.replace('1200', '"1,200"')],
    ['a sep line', `sep=|\n${separated('|')}`],
    ['spaces around fields', separated(' , ')],
    ['another header', CSV.replace('city,day_rate,beds', 'City ,Day Rate,BEDS')],
    ['title and empty rows', `Hotels,,\nMade by,me\n,,\n${CSV.replace('\nOslo', '\n \nOslo')},,\n`],
    ['a separator after each line', CSV.replaceAll('\n', ',\n')],
    ['other minus signs', CSV.replace('-0.25', '(0.25)').replace('12.5', '1.25E1')],
    ['no header', CSV.slice(CSV.indexOf('\n')), { columns: ['city', 'day rate', 'beds'] }],
    ['a footer', `${CSV}Total,19.25,1203\n`, { footerRows: 1 }],
    ['a row of units', CSV.replace('\n', '\n,EUR,count\n'), { skipRows: 1 }],
    ['a JSON array', JSON.stringify(ROWS)],
    ['an indented array with a comment', `// rows\n${JSON.stringify(ROWS, null, 2).replace(/\n]$/, ',]')}`],
    ['JSON Lines in UTF-16', iconv.encode(JSON_LINES, 'utf-16le', { addBOM: true })],
  ])('%s gives the clean rows', async (_, content, options) => {
    for (const chunk of [1, 65_536]) {
      expect(await readFile(content, { ...target, ...options, chunk })).toMatchObject({
        rows: ROWS,
        problem: undefined,
      });
    }
  });

  test.each([
    ['a code page', iconv.encode(CSV, 'cp1252'), /line 2: The text is not UTF-8.*--encoding/],
    ['a total', `${CSV}Total,19.25,1203\n`, /line 5: .*--footer-rows 1/],
    ['units', CSV.replace('\n', '\n,EUR,count\n'), /line 2 \(row 1\): .*"EUR"/],
    ['no header', CSV.slice(CSV.indexOf('\n') + 1), /line 1: "12.5" looks like a value.*--columns/],
    [
      'a field too many',
      `${CSV}Bath, UK,1,\n`,
      /line 5 \(row 4\): The row has 4 fields, and the header has 3/,
    ],
    ['a field too few', `${CSV}Bath,1\n`, /line 5 \(row 4\): The row has 2 fields/],
    ['a code fence', `${CSV}\`\`\`\n`, /line 5 \(row 4\): The row has only "```"/],
    ['an unclosed quote', `${CSV}"Bath,1,2\nYork,1,2\n`, /line 5: A quote opens a field/],
    ['text after a quote', `${CSV}"Bath" Spa,1,2\n`, /line 5 \(row 4\): Text follows a closing quote/],
    ['a second header', CSV + CSV, /line 5 \(row 4\): The row repeats the header/],
    ['a repeated name', CSV.replace('beds', 'city'), /line 1: Two columns are named "city"/],
    ['nothing', ' \n', /The file is empty/],
    ['a spreadsheet', 'PK\x03\x04…', /save the sheet as CSV/],
    ['a broken line', `${JSON_LINES}{"city":\n${JSON_LINES}`, /line 4 \(row 4\): .*not JSON/],
    ['a broken member', '[\n{\n"city":"a"},\n{\n"city":NaN}]', /line 5 \(row 2\): .*before "NaN}"/],
    ['an array that is cut short', JSON.stringify(ROWS).slice(0, -1), /without the array's closing/],
    ['a row that is no object', '[{"city":"a"},7]', /line 1 \(row 2\): A row must be a JSON object/],
  ])('%s stops the load', async (_, content, message) => {
    expect((await readFile(content, target)).problem).toMatch(message);
  });
});

test('lines are counted through quoted line ends, and rows before bad bytes still come', async () => {
  const text = `city,day_rate,beds\r\n"a\r\nb",1,2\r\n\r\n${'c,1,2\r\n'.repeat(20_000)}é,1,2\r\n`;
  const { rows, lines, problem } = await readFile(Buffer.from(text, 'latin1'), { types, chunk: 4099 });
  expect([rows.length, rows[0].CITY, lines[0], lines[1]]).toEqual([20_001, 'a\nb', 2, 5]);
  expect(problem).toMatch(/line 20005: The text is not UTF-8/);
});

test('a column that the stream lacks is reported, and stops the load if it may be misspelt', async () => {
  const extra = await readFile('city,day_rate,beds,stars\na,1,2,3\n', { types });
  expect(extra.notes).toEqual(['T has no column for "stars", so those values are left out.']);
  const misspelt = 'city,day_rate,bed\na,1,2\n';
  expect((await readFile(misspelt, { types })).problem).toMatch(
    /no column for "bed".*none for BEDS.*--ignore-extra/,
  );
  expect(await readFile(misspelt, { types, ignoreExtra: true })).toMatchObject({
    rows: [{ CITY: 'a', DAY_RATE: 1 }],
    notes: ['The file has no column for BEDS, so that is NULL in every row.'],
  });
  const nested = await readFile('{"p":{"x":1,"y":2}}', {
    types: { P: T.structOf([{ name: 'X', type: T.BIGINT }]) },
  });
  expect(nested.notes).toEqual(['P has no column for "y", so those values are left out.']);
});

test('a header with a gap is not taken for a title', async () => {
  const { columns, rows } = await readFile(',a,b,,d\n0,x,y,z,w\n1,x,y,z,w\n');
  expect(columns).toBe('COLUMN_1 BIGINT, A STRING, B STRING, COLUMN_4 STRING, D STRING');
  expect(rows).toHaveLength(2);
});

test('two delimiters that fit equally are not guessed', async () => {
  expect((await readFile('a;b,c\n1;2,5\n')).problem).toMatch(/--delimiter/);
});

test('--literal-quotes reads a TSV file that quotes nothing', async () => {
  const { rows } = await readFile('a, b\tc\n"Big" Al, Jr\t"5\n', { name: 'f.TSV', literalQuotes: true });
  expect(rows).toEqual([{ A_B: '"Big" Al, Jr', C: '"5' }]);
});

test('--verbatim keeps spaces and separate accents', async () => {
  expect((await readFile('a,b\n e\u0301 ,x\n', { verbatim: true })).rows).toEqual([
    { A: ' e\u0301 ', B: 'x' },
  ]);
});

const pieces = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, 'g'));
const awkward = fc.string({ unit: fc.constantFrom(...'a ,"\n\r\\{}[]') });

test('records are those of csv-parse, however the text is cut', () => {
  const table = fc.array(fc.tuple(fc.constant('id'), awkward, awkward), { minLength: 1 });
  const field = (text) => (/[,"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  fc.assert(
    fc.property(
      table,
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.integer({ min: 1, max: 9 }),
      (rows, end, size) => {
        const text = rows.map((row) => row.map(field).join(',')).join(end);
        const [records, found] = [new CsvRecords(',', { verbatim: true }), []];
        const add = ({ fields }) => found.push(fields.map((value) => value ?? ''));
        for (const piece of pieces(text, size)) records.push(piece, false, add);
        records.push('', true, add);
        expect(found).toEqual(parse(text));
      },
    ),
    { seed: 1 },
  );
});

test("an array's rows are found however the text is cut", () => {
  fc.assert(
    fc.property(fc.array(awkward), fc.integer({ min: 1, max: 9 }), (texts, size) => {
      const [splitter, rows] = [new JsonRows(false), []];
      const json = JSON.stringify(
        texts.map((a) => ({ a: [a] })),
        null,
        1,
      );
      for (const piece of pieces(json, size)) splitter.push(piece, false, rows);
      splitter.push('', true, rows);
      expect(rows.map(({ cells, line }) => [cells[0][0], line])).toEqual(texts.map((a, n) => [a, 2 + 5 * n]));
    }),
    { seed: 1 },
  );
});

test.each([
  ...['"é,}"', '"\\n"', '"\t"', '-1.50e3', '01', 'null', 'false', 'nul', '[1]', '1}'].map(
    (json) => `{"a": ${json}, "b":1}`,
  ),
  ...[
    '{"a":1}',
    '{"a":1}"b":2}',
    '{"a":1,"b":2,}',
    '{"a":1,"b":2}}',
    '{"a":1,"b":2,"a":3}',
    '{"b":1,"a":2}',
    '{}',
  ],
])('%s reads the same after a row with its names, which allows a quicker way', (json) => {
  const lastRowOf = (before) => {
    const rows = [];
    new JsonRows(true).push(`${before}\n${json}`, true, rows);
    return rows[1];
  };
  expect(lastRowOf('{"a":0,"b":0}')).toEqual(lastRowOf('{"z":0}'));
});
