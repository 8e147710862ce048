import { expect, test } from 'vitest';
import { PETS, testServer } from '../../server/test-support/test-server.js';
import { placeServerError, syntaxMistakes } from './mistakes.js';
import { Session } from './session.js';
import { statementAt, stepsOf } from './steps.js';
import { suggestions } from './suggestions.js';

test('syntax mistakes are marked, but not in a statement that is half typed or has variables', () => {
  const script = 'SHOW STREAMS; SELEC 1; SELECT * FROM ${t}; SELECT * FROM';
  expect(syntaxMistakes(script)).toEqual([{ from: 14, to: 19, message: expect.stringContaining('SELECT') }]);
});

test.each([
  ["SHOW STREAMS;\n\tCREATE STREAM s AS SELECT id, '😀' AS e, agee FROM pets;", 'agee'],
  [`CREATE STREAM s AS SELECT id, '${'x'.repeat(300)}' AS e, nope FROM pets;`, 'nope'],
  ["DEFINE p = 'pets';\nDESCRIBE ${p}_x;", 'DESCRIBE ${p}_x;'],
])("a server's error is placed in the editor's text (%#)", async (sql, marked) => {
  const server = await testServer();
  await server.run(PETS);
  const before = '-- not sent\n';
  const { from, to, message } = placeServerError((await server.ksql(sql)).json.message, sql, before.length);
  expect((before + sql).slice(from, to)).toBe(marked);
  expect(message).not.toMatch(/^line|\^/);
});

test('a script is cut into requests, with each query on its own', () => {
  const script = "SHOW TABLES; -- a;\nSHOW TOPICS; select ';' FROM t; PRINT t; DROP TABLE t";
  expect(stepsOf(script)).toEqual([
    { kind: 'statements', text: 'SHOW TABLES; -- a;\nSHOW TOPICS;', start: 0 },
    { kind: 'select', text: "select ';' FROM t;", start: 32 },
    { kind: 'print', text: 'PRINT t;', start: 51 },
    { kind: 'statements', text: 'DROP TABLE t', start: 60 },
  ]);
  expect(stepsOf(script, 50, 59)).toEqual([{ kind: 'print', text: 'PRINT t;', start: 51 }]);
  expect(stepsOf('WITH a AS (SELECT * FROM t) SELECT * FROM a;')[0].kind).toBe('select');
  expect(statementAt(script, 50).start).toBe(32);
});

test('SET and DEFINE carry over to later requests', () => {
  const session = new Session();
  session.follow("DEFINE a = 'x'; DEFINE b = '${a}y'; UNDEFINE a; SET 'k' = '1'; SET 'j' = '2'; UNSET 'j';");
  expect(session.requestFor('…', { k: '0', d: '3' })).toEqual({
    ksql: '…',
    streamsProperties: { k: '1', d: '3' },
    sessionVariables: { B: 'xy' },
  });
});

const source = (name, ...columns) => ({
  name,
  kind: 'STREAM',
  window: null,
  columns: columns.map((name) => ({ name, type: 'STRING' })),
});
const VOCABULARY = {
  sources: [source('PETS', 'AGE'), source('my owners', 'first name', 'SIZE')],
  queries: [{ id: 'Q1' }],
  functions: [{ name: 'ABS', doc: '' }],
};
const suggested = (text) =>
  suggestions(text.replace('|', ''), text.indexOf('|'), VOCABULARY).map(({ apply, label }) => apply ?? label);

test('suggestions fit the place, and quote the names that need it', () => {
  expect(suggested('SELECT * FROM |')).toEqual(['PETS', '`my owners`']);
  expect(suggested('PAUSE |')).toEqual(['Q1']);
  expect(suggested('SELECT o.| FROM pets p JOIN `my owners` AS o')).toEqual([
    '`first name`',
    '`SIZE`',
    'ROWTIME',
  ]);
  const inSelect = suggested('DESCRIBE `my owners`; SELECT |a FROM pets;');
  expect(inSelect).toEqual(expect.arrayContaining(['AGE', 'ABS', 'CASE']));
  expect(inSelect).not.toContain('`first name`');
});
