import { describe, expect, it } from 'vitest';
import { formatStatement } from './test-support/format-statement.js';
import { formatExpression, formatTypeNode } from './format.js';
import { Grammar } from './grammar/statements.js';
import { RESERVED_WORDS, UNRESERVED_WORDS } from './keywords.js';
import { createLexer } from './lexer.js';
import { MAX_EXPRESSION_HEIGHT, MAX_NESTING } from './limits.js';
import { parseColumns, parseExpression, parseStatement, parseType } from './parse.js';
import { errorOf, withoutSpans } from './test-support/trees.js';

it("passes Chevrotain's checks, which the product skips", () => {
  expect(() => createLexer({ validate: true })).not.toThrow();
  expect(() => new Grammar({ validate: true })).not.toThrow();
});

describe('expressions', () => {
  it.each([
    ['42', { kind: 'number', form: 'integer', text: '42' }],
    ['-9223372036854775808', { kind: 'number', form: 'integer', text: '-9223372036854775808' }],
    ['1.50', { kind: 'number', form: 'decimal', text: '1.50' }],
    ['4.', { kind: 'number', form: 'decimal', text: '4.' }],
    ['.2', { kind: 'number', form: 'decimal', text: '.2' }],
    ['4e-2', { kind: 'number', form: 'double', text: '4e-2' }],
    ["'it''s \\'", { kind: 'string', value: "it's \\" }],
    ['tRue /* a */ -- b', { kind: 'boolean', value: true }],
    ['4e2x', { kind: 'column', name: { text: '4E2X' } }],
    ['t.1st', { kind: 'column', source: { text: 'T' }, name: { text: '1ST' } }],
    ['"a""b".`c``d`', { kind: 'column', source: { text: 'a"b' }, name: { text: 'c`d' } }],
    ['count(*)', { kind: 'call', name: { text: 'COUNT' }, args: [], star: true }],
  ])('reads %s', (text, tree) => {
    expect(withoutSpans(parseExpression(text))).toEqual(tree);
  });

  it.each([
    ['a OR b AND NOT c = d', 'a OR (b AND (NOT (c = d)))'],
    ['a = b || c + d * -e[1]', 'a = (b || (c + (d * (-(e[1])))))'],
    ['a - b - c / d % e', '(a - b) - ((c / d) % e)'],
    ['a -1', '(a) - (1)'],
    ['NOT a AND b', '(NOT a) AND b'],
    ['-a * b', '(-a) * b'],
    ['a BETWEEN 1 AND 2 AND b', '(a BETWEEN 1 AND 2) AND b'],
    ['s.a->b[1]->c', '(((s.a)->b)[1])->c'],
  ])('groups %s as %s', (text, grouped) => {
    expect(withoutSpans(parseExpression(text))).toEqual(withoutSpans(parseExpression(grouped)));
  });

  it.each([
    'a = b = c',
    'a IS NULL + 1',
    'NOT a = b = c',
    'a OR b < c < d',
    'a IN ()',
    'x => x',
    'f(*, a)',
    'a->*',
  ])('refuses %s', (text) => expect(errorOf(() => parseExpression(text)).kind).toBe('syntax'));
});

describe('types', () => {
  it.each([
    ['varchar(20)', 'VARCHAR'],
    ['VARCHAR(STRING)', 'VARCHAR'],
    ['int array array', 'ARRAY<ARRAY<INT>>'],
    ['map<string,array<struct<>>>', 'MAP<STRING, ARRAY<STRUCT<>>>'],
    ['struct< >', 'STRUCT<>'],
    ['struct<key decimal(4,2), `b` address>', 'STRUCT<KEY DECIMAL(4, 2), `b` ADDRESS>'],
  ])('reads %s', (text, formatted) => {
    expect(formatTypeNode(parseType(text))).toBe(formatted);
  });

  it('reads columns and their markers', () => {
    const columns = parseColumns("key INT KEY, `a` INT PRIMARY KEY, h T HEADERS, b BYTES HEADER('x'), v INT");
    expect(columns.map(({ name, marker }) => [name.text, marker])).toEqual([
      ['KEY', { kind: 'key' }],
      ['a', { kind: 'primaryKey' }],
      ['H', { kind: 'headers' }],
      ['B', { kind: 'header', key: 'x' }],
      ['V', undefined],
    ]);
  });
});

describe('statements', () => {
  // The formatter's own spellings are covered by its round trip. These are the other ones.
  it.each([
    [
      'select a b, s.*, c->d->* from s t emit changes',
      'SELECT A AS B, S.*, C->D->* FROM S AS T EMIT CHANGES;',
    ],
    ['select * from s emit emit final', 'SELECT * FROM S AS EMIT EMIT FINAL;'],
    ['select * from s partition by (a, b)', 'SELECT * FROM S PARTITION BY A, B;'],
    ['select * from s group by (a + b) * 2, (f(c, d))', 'SELECT * FROM S GROUP BY (A + B) * 2, F(C, D);'],
    ["select a like 'x' escape from s", "SELECT A LIKE 'x' AS ESCAPE FROM S;"],
    ['select * from s window w session (1 hours)', 'SELECT * FROM S WINDOW SESSION (1 HOUR);'],
    [
      'select * from a join b on x full outer join c within (1 day, 2 second) grace period 0 minutes on y',
      'SELECT * FROM A INNER JOIN B ON X FULL JOIN C WITHIN (1 DAY, 2 SECONDS) GRACE PERIOD 0 MINUTES ON Y;',
    ],
    ['alter table t add a int, add column int', 'ALTER TABLE T ADD COLUMN A INT, ADD COLUMN COLUMN INT;'],
    ['list all topics extended;', 'SHOW ALL TOPICS EXTENDED;'],
    ['print myTopic from beginning sample 2', "PRINT 'myTopic' FROM BEGINNING INTERVAL 2;"],
    ['assert schema subject mySubject id 3', "ASSERT SCHEMA SUBJECT 'mySubject' ID 3;"],
    ['create sink connector c with ("a.b"=1, c=-2)', "CREATE SINK CONNECTOR C WITH ('a.b'=1, C=-2);"],
  ])('reads %s', (text, formatted) => {
    expect(formatStatement(parseStatement(text))).toBe(formatted);
  });

  const PLACES_FOR_A_NAME = [
    'SELECT #, # #, #.#, #.*, #->#, f(#, # => #), STRUCT(# := #) FROM # #',
    'SELECT * FROM # # JOIN # # ON # PARTITION BY # EMIT CHANGES',
    'SELECT * FROM # # PARTITION BY #',
    'SELECT * FROM # # EMIT CHANGES',
    'CREATE STREAM # (# # KEY, # STRUCT<# #>) WITH (#=1)',
    'CREATE TABLE IF NOT EXISTS # AS SELECT # FROM #',
    'ALTER STREAM # ADD # INT, ADD COLUMN # INT',
    'INSERT INTO # (#) VALUES (#)',
    'DROP STREAM #',
    'EXPLAIN #',
    'DESCRIBE FUNCTION #',
    'PRINT # INTERVAL 1',
  ];

  it.each([...UNRESERVED_WORDS, 'ORDER', 'UNION', 'TIMESTAMP', 'YEAR', 'VALUE'])(
    'takes %s as a name',
    (word) => {
      for (const place of PLACES_FOR_A_NAME) {
        const treeWith = (name) => withoutSpans(parseStatement(place.replaceAll('#', name)));
        expect(treeWith(word)).toEqual(treeWith(`\`${word}\``));
      }
    },
  );

  it('takes no reserved word as a name, and says to quote it', () => {
    for (const word of RESERVED_WORDS) {
      expect(errorOf(() => parseStatement(`CREATE STREAM s (${word} INT)`)).hint).toContain(`\`${word}\``);
    }
  });

  it('gives each node the span of its text', () => {
    const text = ' /* c */ INSERT INTO t SELECT (a + 1) * -2 AS b FROM s x WHERE f(`q`) IS NULL LIMIT 3 ; ';
    const textOf = ({ span }) => text.slice(span.start, span.end);
    const statement = parseStatement(text);
    const { select, from, where, limit } = statement.query;
    const { left, right } = select[0].expression;
    expect(
      [statement, select[0], left, right, from, where, where.operand.args[0], limit].map(textOf),
    ).toEqual([
      'INSERT INTO t SELECT (a + 1) * -2 AS b FROM s x WHERE f(`q`) IS NULL LIMIT 3',
      '(a + 1) * -2 AS b',
      'a + 1',
      '-2',
      's x',
      'f(`q`) IS NULL',
      '`q`',
      'LIMIT 3',
    ]);
  });
});

describe('limits', () => {
  const chain = (terms) => Array.from({ length: terms }, (_, n) => `A = ${n}`).join(' OR ');
  const nest = (open, core, close, depth) => open.repeat(depth) + core + close.repeat(depth);

  it.each([
    ['a chain of 1,000 ORs', chain(1001)],
    ['the longest chain', chain(MAX_EXPRESSION_HEIGHT - 1)],
    ['the deepest nesting', nest('F(X => ', '1', ')', MAX_NESTING - 1)],
    ['a list of 20,000 values', `A IN (${'1, '.repeat(20_000)}1)`],
    ['a string of megabytes', `'${"a''".repeat(2_000_000)}'`],
  ])('reads and formats %s', (_, text) => {
    expect(formatExpression(parseExpression(text)) === text).toBe(true);
  });

  it.each([
    ['parentheses', `SELECT ${nest('(', '1', ')', 20_000)} FROM s`, 'nested'],
    ['NOT', `SELECT ${nest('NOT ', 'a', '', 20_000)} FROM s`, 'nested'],
    ['signs', `SELECT ${nest('- ', 'a', '', 20_000)} FROM s`, 'nested'],
    ['types', `CREATE TYPE t AS ${nest('ARRAY<', 'INT', '>', 20_000)}`, 'nested'],
    ['type suffixes', `CREATE TYPE t AS ${nest('', 'INT', ' ARRAY', 20_000)}`, 'nested'],
    ['joins', `SELECT * FROM ${nest('', 's', ' JOIN t ON a', 20_000)}`, 'nested'],
    ['EXPLAIN', nest('EXPLAIN ', 'q', '', 20_000), 'nested'],
    ['operators', `SELECT ${chain(20_000)} FROM s`, 'chains'],
    ['fields', `SELECT ${nest('', 'a', '->b', 20_000)} FROM s`, 'chains'],
    ['chains within chains', `SELECT ${nest('(', 'a', `${' + 1'.repeat(1000)})`, 20)} FROM s`, 'chains'],
  ])('refuses endless %s, and then parses as before', (_, text, word) => {
    expect(errorOf(() => parseStatement(text))).toMatchObject({
      kind: 'syntax',
      message: expect.stringContaining(word),
    });
    expect(parseStatement('SELECT (a) FROM s').kind).toBe('query');
  });
});
