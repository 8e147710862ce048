import Database from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openRig, temporaryFolder } from '../../engine/runtime/test-support/rig.js';
import { expectSameAcrossRestarts } from './test-support/restart.js';

const PARTITIONS = 3;
const sample = (fields, count) => fc.sample(fc.record(fields), { numRuns: count, seed: 8, unbiased: true });
const shop = fc.constantFrom('n', 's', 'e', null);
const qty = fc.option(fc.nat(30), { freq: 6 });
const inOrder = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Feeds `[partition, record]` pairs to the topic `t`, with a restart halfway. */
async function runWithRestart(sql, placed) {
  const options = { dataDir: temporaryFolder(), properties: { 'millrace.sql.standard': true } };
  const feed = async (rig, part) => {
    const places = {};
    for (const [partition, record] of part) (places[`t/${partition}`] ??= []).push(record);
    await rig.produce(places);
    await rig.engine.drain();
  };
  const first = await openRig(options);
  await first.run(sql);
  await feed(first, placed.slice(0, placed.length / 2));
  await first.close();
  const second = await openRig(options);
  await feed(second, placed.slice(placed.length / 2));
  return second;
}

function sqliteWith(rows) {
  const database = new Database(':memory:');
  database.exec('CREATE TABLE t (id TEXT, shop TEXT, qty INTEGER, ts INTEGER)');
  const insert = database.prepare('INSERT INTO t VALUES (@id, @shop, @qty, @ts)');
  for (const row of rows) insert.run(row);
  return (sql) => inOrder(database.prepare(sql).raw().all());
}

const declare = (kind, key) => `CREATE ${kind} t (id STRING ${key}, shop STRING, qty INT, ts BIGINT)
  WITH (KAFKA_TOPIC='t', VALUE_FORMAT='JSON', TIMESTAMP='ts', PARTITIONS=${PARTITIONS});`;
const RANKINGS = [
  `SELECT shop, rn, id, qty FROM
    (SELECT *, ROW_NUMBER() OVER (PARTITION BY shop ORDER BY qty DESC NULLS LAST, ts) AS rn FROM t) WHERE rn <= 4`,
  `SELECT rn, id FROM (SELECT id, ROW_NUMBER() OVER (ORDER BY qty NULLS FIRST, ts DESC) AS rn FROM t) WHERE rn BETWEEN 2 AND 9`,
  `SELECT id, ts FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY ts DESC) AS rn FROM t) WHERE rn = 1`,
  `SELECT shop, qty, n FROM (SELECT shop, qty, COUNT(*) AS n,
    ROW_NUMBER() OVER (PARTITION BY shop ORDER BY COUNT(*) DESC, qty NULLS LAST) AS rn FROM t GROUP BY shop, qty) WHERE rn = 1`,
];

test.each(['STREAM', 'TABLE'])('rankings of a %s agree with SQLite over several partitions', async (kind) => {
  const isTable = kind === 'TABLE';
  const changes = sample({ number: fc.nat(59), shop, qty, deletes: fc.nat(4) }, 400).map((change, ts) => {
    const { number, shop, qty, deletes } = change;
    // A producer spreads the records that have no key.
    const id = isTable || number > 5 ? `r${number}` : null;
    return { partition: number % PARTITIONS, deletes: isTable && deletes === 0, row: { id, shop, qty, ts } };
  });
  const rig = await runWithRestart(
    declare(kind, isTable ? 'PRIMARY KEY' : 'KEY') +
      RANKINGS.map((query, index) => `CREATE TABLE r${index} WITH (KEY_FORMAT='JSON') AS ${query};`).join(''),
    changes.map(({ partition, deletes, row }) => [partition, [row.id, deletes ? null : row, row.ts]]),
  );
  const kept = isTable ? [...new Map(changes.map((change) => [change.row.id, change])).values()] : changes;
  const expected = sqliteWith(kept.filter(({ deletes }) => !deletes).map(({ row }) => row));
  for (const [index, query] of RANKINGS.entries())
    expect(inOrder(await rig.pull(`SELECT * FROM r${index};`)), query).toEqual(expected(query));
});

test('LAG, frames and first rows agree with SQLite, in a stream that is repartitioned and in a pull query', async () => {
  const shops = ['n', 's', 'e', null];
  let ts = 0;
  const rows = sample(
    { id: fc.constantFrom('a', 'b', null), shop, qty, gap: fc.constantFrom(1, 1, 2, 5, 60) },
    300,
  ).map(({ gap, ...row }) => ({ ...row, ts: (ts += gap) }));
  const frames = [
    'ROWS 4 PRECEDING',
    'ROWS BETWEEN 6 PRECEDING AND 2 PRECEDING',
    'ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING',
    'RANGE 70 PRECEDING',
    'RANGE BETWEEN 90 PRECEDING AND 10 PRECEDING',
    '',
  ];
  const calls = [
    ...['LAG(qty)', 'LAG(qty, 3, -1)'].map((call) => [call, '']),
    ...frames.flatMap((frame) =>
      ['SUM(qty)', 'MIN(qty)', 'MAX(qty) FILTER (WHERE qty < 20)', 'COUNT(*) FILTER (WHERE qty > 9)'].map(
        (call) => [call, frame],
      ),
    ),
  ].map(([call, frame], index) => `${call} OVER (PARTITION BY shop ORDER BY ts ${frame}) AS c${index}`);
  const queries = [
    `SELECT id, ts, ${calls.join(', ')} FROM t`,
    'SELECT id, ts FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY shop, qty ORDER BY ts) AS rn FROM t) WHERE rn = 1',
  ];
  // One shop's rows share a partition, which fixes their order of arrival.
  const rig = await runWithRestart(
    declare('STREAM', 'KEY') + queries.map((query, index) => `CREATE STREAM r${index} AS ${query};`).join(''),
    rows.map((row) => [shops.indexOf(row.shop) % PARTITIONS, [row.id, row, row.ts]]),
  );
  const expected = sqliteWith(rows);
  for (const [index, query] of queries.entries())
    expect(inOrder(await rig.pull(`SELECT * FROM r${index};`))).toEqual(expected(query));

  const pulls = [
    `SELECT ts, ROW_NUMBER() OVER (PARTITION BY id ORDER BY qty DESC NULLS LAST, ts) AS a, ROW_NUMBER() OVER (ORDER BY ts DESC) AS b,
      LAG(qty) OVER (ORDER BY ts DESC) AS c, SUM(qty) OVER (PARTITION BY shop) AS d, MAX(ts) OVER (ORDER BY qty NULLS FIRST) AS e,
      MIN(qty) OVER (ORDER BY ts RANGE 9 PRECEDING) AS f, SUM(qty) OVER (ORDER BY ts DESC ROWS 2 PRECEDING) AS g FROM t`,
    'SELECT shop, SUM(COUNT(*)) OVER () AS total, ROW_NUMBER() OVER (ORDER BY MAX(ts)) AS rn FROM t GROUP BY shop',
    'SELECT * FROM (SELECT ts, ROW_NUMBER() OVER (PARTITION BY id ORDER BY ts) AS rn FROM t) WHERE rn = 1 OR rn = 3',
  ];
  for (const query of pulls) expect(inOrder(await rig.pull(`${query};`)), query).toEqual(expected(query));
});

test('ties and STATE_TTL go on as before after a restart', async () => {
  const sale = (id, qty, ts) => ({ t: [[id, { qty, ts }, ts]] });
  const { best, once } = await expectSameAcrossRestarts({
    sql: `${declare('STREAM', 'KEY').replace(`PARTITIONS=${PARTITIONS}`, 'PARTITIONS=1')}
      CREATE TABLE best WITH (KAFKA_TOPIC='best', KEY_FORMAT='JSON', STATE_TTL='1 SECOND') AS
        SELECT ROW_NUMBER() OVER (ORDER BY qty DESC) AS place, id FROM t QUALIFY place <= 2;
      CREATE STREAM once WITH (KAFKA_TOPIC='once', STATE_TTL='1 SECOND') AS
        SELECT id, qty FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY qty ORDER BY ROWTIME) = 1;`,
    rounds: [sale('a', 5, 0), sale('b', 5, 500), sale('c', 5, 1000)],
    topics: ['best', 'once'],
  });
  expect(best.map(([place, row]) => `${place} ${row?.ID}`)).toEqual([
    '1 a',
    '2 b',
    '1 b',
    '2 undefined',
    '2 c',
  ]);
  expect(once.map(([id]) => id)).toEqual(['a', 'c']);
});
