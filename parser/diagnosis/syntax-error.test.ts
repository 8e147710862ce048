import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SqlError } from '../errors.js';
import { formatStatement } from '../test-support/format-statement.js';
import { parseStatement } from '../parse.js';
import { awkwardText, statement } from '../test-support/arbitraries.js';
import { errorOf } from '../test-support/trees.js';

/** Parses text whose expected span is marked «like this». */
function refuse(marked: string) {
  const error = errorOf(() => parseStatement(marked.replace(/[«»]/g, '')));
  expect(error.kind).toBe('syntax');
  expect(error.span).toEqual({ start: marked.indexOf('«'), end: marked.indexOf('»') - 1 });
  return error;
}

it.each([
  ['«»', 'Expected a statement such as SELECT, CREATE or SHOW, but the text ends here.'],
  ['CREATE «VIEW» v', 'Expected SOURCE, SINK, OR REPLACE, STREAM, TABLE or TYPE, but found "VIEW".'],
  ['SELECT a FROM s WHERE«» -- why', 'Expected an expression, but the text ends here.'],
  ['SELECT «FROM» s', 'Expected "*" or an expression, but found "FROM".'],
  ['SELECT a b «c» FROM s', 'Expected "," or FROM, but found "c".'],
  ['SELECT * FROM a JOIN b «WHERE» x', 'Expected an alias, WITHIN, GRACE PERIOD or ON, but found "WHERE".'],
  ['SELECT * FROM s WINDOW SESSION (1 DAY, «2» DAYS)', 'Expected RETENTION or GRACE PERIOD, but found "2".'],
  ['CREATE STREAM s (a«,» b INT)', 'Expected a type, but found ",".'],
  ['SELECT * FROM s LIMIT «1.5»', 'Expected a whole number, but found "1.5".'],
  ['SELECT * FROM s LIMIT «9007199254740993»', 'This number is too large.'],
  ["SELECT «'it''s FROM s;»", 'This string is never closed.'],
  ['SELECT «`a FROM s»', 'This quoted name is never closed.'],
  ['SELECT a «/* FROM s»', 'This comment is never closed.'],
  ['SELECT «``» FROM s', 'A name cannot be empty.'],
  ['SELECT «${x}» FROM s', 'The variable ${x} has no value.'],
  ['SELECT«\u00a0»a FROM s', 'The character U+00A0 cannot be used here.'],
  ['SELECT «😀» FROM s', 'The character "😀" cannot be used here.'],
  ['SELECT a«,» FROM s', 'Nothing follows this comma in its list.'],
  ['CREATE STREAM s (a INT«,» ) WITH (b=1)', 'Nothing follows this comma in its list.'],
])('says what is wrong with %s', (marked, message) => {
  expect(refuse(marked).message).toBe(message);
});

it.each([
  ['«selec» * FROM s', 'Did you mean SELECT?'],
  ['CREATE «STRAEM» s (a INT)', 'Did you mean STREAM?'],
  ['SHOW «STREAM»', 'Did you mean STREAMS?'],
  ['SELECT a «FORM» s', 'Did you mean FROM?'],
  ['SELECT a FROM s «WERE» a = 1', 'Did you mean WHERE?'],
  ['SELECT a FROM s WHERE a «ADN» b', 'Did you mean AND?'],
  ['SELECT a FROM s EMIT «CHANGE»', 'Did you mean CHANGES?'],
  ['SELECT a, «size», end FROM s', 'quote it with backticks: `SIZE`'],
  ['SELECT «case» FROM s', 'quote it with backticks: `CASE`'],
  ['CREATE STREAM s WITH (t=«"x"»)', 'Strings take single quotes'],
  ['CREATE STREAM s WITH (f=«JSON»)', 'in single quotes'],
  ["CREATE STREAM s WITH (t='x, f='«JSON»')", 'closing quote'],
  ["DROP STREAM «'s'»", 'Single quotes make a string'],
  ['CREATE STREAM s (a INT) «AS» SELECT * FROM t', 'Remove the column list'],
  ['CREATE STREAM s «SELECT» * FROM t', 'Put AS before SELECT'],
  ['CREATE STREAM s (a DECIMAL«)»', 'a precision and a scale'],
  ['CREATE STREAM s (a INT «NOT» NULL)', 'no constraints'],
  ['PRINT my«-»topic', 'needs backticks'],
  ['SELECT a.b«.»c FROM s', '"->"'],
  ['SELECT «‘»a’ FROM s', 'straight quotes'],
  ['SELECT STRUCT(a «=» 1) FROM s', ':='],
  ['SELECT * FROM s WHERE a =«=» 1', 'a single "="'],
  ['SELECT * FROM s WHERE a < b «<» c', 'do not chain'],
  ['SELECT * FROM s WHERE a = «NOT» b', 'in parentheses'],
  ['SELECT * FROM s WHERE (a«;»', 'still open'],
  ['SELECT * FROM s WINDOW SESSION (1 «WEEK»)', 'The units are'],
  ['SELECT * FROM s EMIT CHANGES «WHERE» a', 'in this order'],
  ['SELECT * FROM s «UNION» SELECT * FROM t', 'SELECT DISTINCT'],
  ['SELECT k FROM a EXCEPT «SELECT» k FROM b', 'NOT] EXISTS'],
  ['SELECT * FROM a x «CROSS» JOIN b', 'ON TRUE'],
  ['SELECT * FROM a CROSS JOIN b«;»', 'ON TRUE'],
  ['SELECT * FROM a JOIN b USING «(»k)', 'a.id = b.id'],
  ['SELECT * FROM a NATURAL JOIN b«;»', 'a.id = b.id'],
  ['WITH RECURSIVE «x» AS (SELECT * FROM a) SELECT * FROM x', 'cannot read itself'],
  ['CREATE «VIEW» v AS SELECT * FROM a', 'stores a result'],
  ['SELECT * FROM a«,» b', 'JOIN … ON'],
  ['«UPDATE» s SET a = 1', 'INSERT a newer row'],
  ['DESCRIBE «TABLE» t', 'straight after DESCRIBE'],
  ['DESCRIBE «EXTENDED» s', 'after the name'],
  ['SHOW STREAMS «SHOW» TABLES', 'with ";"'],
  ['SHOW STREAMS; «SHOW» TABLES', 'one statement at a time'],
])('says how to mend %s', (marked, hint) => {
  expect(refuse(marked).hint).toContain(hint);
});

it.each(['SELECT «FROM» s WHERE a', 'SELECT a FROM s WHERE a = «AND» b', 'SHOW «elephants»'])(
  'makes no wild guess about %s',
  (marked) => expect(refuse(marked).hint).toBeUndefined(),
);

it('answers damaged statements with a tree or a syntax error within the text', () => {
  const damaged = fc.tuple(statement, fc.nat(), fc.nat(8), awkwardText).map(([tree, at, length, junk]) => {
    const text = formatStatement(tree);
    return text.slice(0, at % text.length) + junk + text.slice((at % text.length) + length);
  });
  let refusals = 0;
  const isAnswered = (text) => {
    try {
      parseStatement(text);
    } catch (error) {
      refusals++;
      expect(error).toBeInstanceOf(SqlError);
      expect(error.span.end).toBeLessThanOrEqual(text.length);
      expect(error.message).not.toMatch(/^Expected ,|undefined|Any[A-Z]|Literal|EOF/);
    }
  };
  fc.assert(fc.property(damaged, isAnswered), { numRuns: 1000 });
  expect(refusals).toBeGreaterThan(500);
});
