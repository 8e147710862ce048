import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scalarType } from '../../engine/formats/test-support/arbitraries.js';
import { decode, sideOf } from '../../engine/formats/test-support/records.js';
import { DataError } from '../../engine/types/errors.js';
import { tokenize } from '../../parser/lexer.js';
import { isQueryText, splitStatements } from '../../parser/split.js';
import { pull } from '../../server/test-support/instances.js';
import { EARLIEST, temporaryFolder, testInstance } from '../../server/test-support/test-server.js';

/** `npm run soak` raises it. */
const SCALE = Number(process.env.MILLRACE_FUZZ_SCALE ?? 1);
const SQL_PAGES = new URL('../../docs/sql/', import.meta.url);

const ODD_TOKENS = [
  'NULL',
  '*',
  '0',
  '-1',
  '2147483648',
  '1e308',
  "''",
  '(',
  ')',
  ',',
  'DISTINCT',
  'ARRAY[]',
  'COUNT(*)',
  'ROWTIME',
  'WINDOWSTART',
];

test.each(['../sql.md', ...readdirSync(SQL_PAGES)])(
  'the statements of %s, with tokens changed, are planned or refused',
  async (page) => {
    const blocks = [...readFileSync(new URL(page, SQL_PAGES), 'utf8').matchAll(/^```sql\n([^]*?)^```/gm)];
    const statements = blocks.flatMap(([, block]) => splitStatements(block).map(({ text }) => text));
    const instance = await testInstance();
    const declarations = statements.filter((text) => /^(CREATE|DEFINE)\b/.test(text));
    for (const sql of declarations) await instance.execute({ sql }).catch(() => undefined);
    const queries = statements
      .map((text) => text.replace(/^(CREATE (?:STREAM|TABLE)) \w+/, '$1 fuzzed'))
      .filter((text) => isQueryText(text) || /^CREATE \w+ fuzzed\b[^]*\sAS\s/.test(text));
    const words = queries.map((text) => tokenize(text).map(({ image }) => image));
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(2),
      fc.array(fc.constantFrom(...words.flat(), ...ODD_TOKENS), { maxLength: 1 }),
    );
    const outcomes = new Set();
    const isHandled = async (original, edits, standard) => {
      const changed = [...original];
      for (const [at, removed, added] of edits) changed.splice(at % changed.length, removed, ...added);
      const sql = `EXPLAIN ${changed.join(' ').replaceAll(';', '')};`;
      await instance.execute({ sql, properties: { 'millrace.sql.standard': standard } }).then(
        () => outcomes.add('planned'),
        (error) => {
          if (error.status !== 400) throw new Error(sql, { cause: error });
          outcomes.add(error.cause.kind === 'syntax' ? 'unparsed' : 'refused');
        },
      );
    };
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...words),
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        fc.boolean(),
        isHandled,
      ),
      { numRuns: 400 * SCALE },
    );
    expect([...outcomes].sort()).toEqual(['planned', 'refused', 'unparsed']);
    expect(instance.faults).toEqual([]);
  },
);

test.each(['JSON', 'DELIMITED'])('any bytes are a row or a bad record as %s', (format) => {
  const piece = fc.constantFrom(
    ...'",,\r\n\\{}[]:-.e019 '.split(''),
    '"A":',
    'true',
    'null',
    '\\u',
    'é',
    '1e999999999',
  );
  const bytes = fc.oneof(
    fc.string({ unit: piece, maxLength: 20 }).map((text) => Buffer.from(text)),
    fc.uint8Array().map((array) => Buffer.from(array)),
  );
  const isHandled = (types, record) => {
    const side = sideOf(
      format,
      types.map((type, index) => ({ name: 'ABC'[index], type })),
    );
    try {
      expect(decode(side, record)?.length ?? types.length).toBe(types.length);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
    }
  };
  fc.assert(fc.property(fc.array(scalarType, { minLength: 1, maxLength: 3 }), bytes, isHandled), {
    numRuns: 1000 * SCALE,
  });
});

test('odd names and literals stay text, through code, stores and a restart', async () => {
  const piece = fc.constantFrom(
    ...'\'"`\\;\n\u2028*/$%{} é😀',
    '--',
    '${x}',
    '__proto__',
    'constructor',
    "'); DROP TABLE stores; --",
    '"+process.exit(9)+"',
  );
  const odd = fc.string({ unit: piece, minLength: 1, maxLength: 4 });
  const name = (text) => `\`${text.replaceAll('`', '``')}\``;
  const literal = (text) => `'${text.replaceAll("'", "''")}'`;
  const staysText = async ([alias, key, column, field], text, format) => {
    const dataDir = temporaryFolder();
    const first = await testInstance(EARLIEST, dataDir);
    const insert = `INSERT INTO s VALUES (${literal(text)}, STRUCT(${name(field)} := ${literal(text)}));`;
    await first.execute({
      sql: `CREATE STREAM s (${name(key)} STRING KEY, ${name(column)} STRUCT<${name(field)} STRING>)
          WITH (KAFKA_TOPIC='s', PARTITIONS=2, KEY_FORMAT='${format}', VALUE_FORMAT='JSON');
        CREATE TABLE t AS SELECT ${name(column)}->${name(field)} + ${literal(text)} AS ${name(field)}, COUNT(*) AS ${name(key)}
          FROM s ${name(alias)} WHERE ${name(alias)}.${name(key)} IN (${literal(text)}, 'x')
          GROUP BY ${name(column)}->${name(field)} + ${literal(text)};
        ${insert}`,
    });
    await first.engine.drain();
    await first.close();
    const second = await testInstance(EARLIEST, dataDir);
    await second.execute({ sql: insert });
    expect(await pull(second, `SELECT * FROM t WHERE ${name(field)} = ${literal(text + text)};`)).toEqual([
      [text + text, 2],
    ]);
    expect([...first.faults, ...second.faults]).toEqual([]);
    await second.close();
  };
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(odd, { minLength: 4, maxLength: 4 }),
      odd,
      fc.constantFrom('JSON', 'KAFKA', 'DELIMITED'),
      staysText,
    ),
    { numRuns: 15 * SCALE },
  );
});
