import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { call, eventually } from '../../server/test-support/test-server.js';
import { ServerProcess } from '../e2e/server-process.js';

// The server has a small heap, so input that it took whole would end it. The tests' timeout catches one that stalls it.
const dataDir = mkdtempSync(join(tmpdir(), 'millrace-limits-'));
let server;

const times = (count, make, separator = ' ') =>
  Array.from({ length: count }, (_, n) => make(n)).join(separator);
const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
const stream = (name, columns) =>
  `CREATE STREAM ${name} (${columns}) WITH (KAFKA_TOPIC='${name}', PARTITIONS=1, FORMAT='JSON');`;
const errorsOf = async (id) => (await server.execute(`EXPLAIN ${id};`))[0].queryDescription.queryErrors;

beforeAll(async () => {
  server = await ServerProcess.startUnder(
    [process.execPath, '--max-old-space-size=512'],
    dataDir,
    ...['topic', 'stream'].flatMap((part) => ['--set', `ksql.logging.processing.${part}.auto.create=true`]),
    ...['--set', 'auto.offset.reset=earliest'],
  );
  await server.execute(`${stream('s', 'id INT KEY, text STRING, n INT')}
    INSERT INTO s VALUES (1, RPAD('', 1000000, 'a'), 4000000);
    CREATE TABLE t AS SELECT id, LATEST_BY_OFFSET(text) AS text FROM s GROUP BY id;`);
});

afterAll(async () => {
  await server?.stop('SIGKILL');
  rmSync(dataDir, { recursive: true });
});

test.each([
  ['a large body', () => `-- ${'x'.repeat(17 << 20)}`, 'larger than 16777216 bytes'],
  ['a long statement', () => `SELECT ${'1,'.repeat(7e6)}1 FROM s;`, 'Statement 1 has more than 1000000'],
  ['stray characters', () => '#a'.repeat(7e6), 'Statement 1 has more than 1000000'],
  ['long statements', () => `SELECT ${'1,'.repeat(4e5)}1 FROM s;`.repeat(15), 'more than 4000000'],
  ['many statements', () => 'SHOW TYPES;'.repeat(1e6), 'more than 100000 statements'],
  ['a mistake at the end of a long statement', () => `SELECT ${'1,'.repeat(4.9e5)} FROM s;`, 'line 1'],
  ['many variables', () => times(1e4, (n) => `DEFINE v${n}='';`), 'more than 1000 variables'],
  [
    'many settings',
    () => "SET 'auto.offset.reset'='latest';".repeat(5e4),
    'more than 2000 statements such as',
  ],
  [
    'a variable used too often',
    () => `DEFINE v='${'x'.repeat(1e6)}'; PRINT '${'${v}'.repeat(1e4)}';`,
    'variables add more',
  ],
  [
    'a variable in many statements',
    () => `DEFINE v='${'x'.repeat(1e6)}'; ${"PRINT '${v}';".repeat(1e4)}`,
    'With its variables',
  ],
  ['deep parentheses', () => `EXPLAIN SELECT ${nested('(', 'n', ')', 1e5)} FROM s;`, '200'],
  ['deep subqueries', () => `EXPLAIN ${nested('SELECT * FROM (', 'SELECT * FROM s', ')', 1e4)};`, '200'],
  ['a long chain', () => `EXPLAIN SELECT ${'n+'.repeat(1e5)}n FROM s;`, '1500 operators'],
  ['a deep type', () => stream('x', `a ${nested('ARRAY<', 'INT', '>', 1e4)}`), '200'],
  [
    'deep named types',
    () => `CREATE TYPE t0 AS INT; ${times(5000, (n) => `CREATE TYPE t${n + 1} AS ARRAY<t${n}>;`)}`,
    '250 levels',
  ],
  [
    'named types that double',
    () => `CREATE TYPE t0 AS INT; ${times(60, (n) => `CREATE TYPE t${n + 1} AS STRUCT<a t${n}, b t${n}>;`)}`,
    '200000 fields',
  ],
  [
    'subqueries whose type doubles',
    () =>
      `EXPLAIN ${nested('SELECT STRUCT(a := n, b := n) AS n FROM (', 'SELECT n FROM s', ')', 60)} EMIT CHANGES;`,
    '200000 fields',
  ],
  [
    'unions that double',
    () =>
      `EXPLAIN WITH u0 AS (SELECT n FROM s), ${times(60, (n) => `u${n + 1} AS (SELECT n FROM u${n} UNION ALL SELECT n FROM u${n})`, ',')} SELECT n FROM u60 EMIT CHANGES;`,
    '10000 copies',
  ],
  ['a wide decimal', () => stream('x', 'a DECIMAL(2000000000, 2)'), 'from 1 to 10000'],
  ['a long number', () => `INSERT INTO s (n) VALUES (0.${'7'.repeat(9e5)});`, 'too many digits'],
  [
    'many hops',
    () =>
      'CREATE TABLE x AS SELECT id, COUNT(*) FROM s WINDOW HOPPING (SIZE 9 DAYS, ADVANCE BY 1 MILLISECOND) GROUP BY id;',
    '100000',
  ],
  ['many partitions', () => stream('x', 'a INT').replace('=1', '=2000000000'), '10000'],
  ['a long string', () => "INSERT INTO s (text) VALUES (RPAD('', 2000000000, 'abc'));", 'limit of 67108864'],
  [
    'a large record',
    () => "INSERT INTO s (text) VALUES (RPAD('', 40000000, 'abc'));",
    'limit of 33554432 bytes',
  ],
  [
    'a long pattern',
    () => `EXPLAIN SELECT REGEXP_EXTRACT('${'a?'.repeat(1e6)}', text) FROM s;`,
    'longer than 20000',
  ],
])('%s is refused', async (_, sql, message) => {
  const { status, json } = await call(`${server.url}/ksql`, { ksql: sql() });
  expect(json.message.slice(0, 1000)).toContain(message);
  expect([400, 413]).toContain(status);
});

test.each([
  ['/ksql', () => nested('[', '', ']', 4e6)],
  ['/ksql', () => `{"ksql":"SHOW TYPES;","sessionVariables":{"a":1},"x":${nested('[', '', ']', 1e5)}}`],
  ['/inserts-stream', () => `{"target":"s"}\n{"text":${nested('[', '', ']', 1e6)}}\n`],
  ['/inserts-stream', () => `{"target":"s"}\n{"text":"${'x'.repeat(9 << 20)}"}\n`],
])('JSON that is too deep or long for %s is refused (%#)', async (path, body) => {
  expect((await call(server.url + path, body())).text).toMatch(/"error_code":4\d{4}/);
});

test.each([
  ['GENERATE_SERIES(1, n * 500)', '5000000 items'],
  ['TRANSFORM(GENERATE_SERIES(1, n), x => GENERATE_SERIES(1, n))', 'bytes of values for one row'],
  ['TRANSFORM(GENERATE_SERIES(1, n), x => text)', 'bytes of values for one row'],
  [`text LIKE '%${'a'.repeat(1e5)}b%'`, 'pattern takes too long'],
  [`text LIKE '%${'_'.repeat(1e5)}b'`, 'pattern takes too long'],
  ["REGEXP_EXTRACT_ALL('a.*b|a', text)", 'took over 1000 ms'],
  [`REGEXP_EXTRACT('${'(a?)'.repeat(4000)}$', text, 1)`, 'took over 1000 ms'],
  [`REGEXP_REPLACE(text, '${'a{1000}'.repeat(200)}', '')`, 'regular expression'],
])('an expression that is too costly fails its row (%#)', async (expression, message) => {
  const logged = async () =>
    (
      await server.pull('SELECT message->recordProcessingError->errorMessage FROM ksql_processing_log;')
    ).flat();
  const before = (await logged()).length;
  expect(await server.pull(`SELECT ${expression} FROM s;`)).toEqual([[null]]);
  await eventually(async () =>
    expect((await logged()).slice(before)).toEqual([expect.stringContaining(message)]),
  );
});

test('patterns that make a backtracking search explode just do not match', async () => {
  const sql = `SELECT REGEXP_EXTRACT('^(a+)+b', text), REGEXP_EXTRACT('a*a*a*a*a*b', text), text LIKE '${'%a'.repeat(50)}%b'
    FROM (SELECT SUBSTRING(text, 1, 5000) AS text FROM s);`;
  expect(await server.pull(sql)).toEqual([[null, null, false]]);
});

test.each([
  [
    'rows',
    'SELECT b FROM (SELECT EXPLODE(GENERATE_SERIES(1, a + 1000000)) AS b FROM (SELECT EXPLODE(GENERATE_SERIES(1, n)) AS a FROM s)) WHERE b < 0',
    '10000000 rows of one row',
  ],
  ['bytes', 'SELECT id, text, EXPLODE(GENERATE_SERIES(1, n)) AS a FROM s', '1073741824 bytes of output'],
])('a record that makes too many %s stops only its query', async (name, select, message) => {
  await server.execute(`CREATE STREAM bomb_${name} WITH (QUERY_ID='${name}_q') AS ${select};`);
  await eventually(async () => expect((await errorsOf(`${name}_q`))[0]?.errorMessage).toContain(message));
  await server.execute(`DROP STREAM bomb_${name} DELETE TOPIC;`);
});

test('after all that, the server still works', async () => {
  await server.execute("INSERT INTO s VALUES (2, 'ok', 0);");
  await eventually(async () =>
    expect(await server.pull('SELECT text FROM t WHERE id = 2;')).toEqual([['ok']]),
  );
});
