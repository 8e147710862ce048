import { expect, test } from 'vitest';
import { EVERY_UPDATE, openRig, take, temporaryFolder } from '../../engine/runtime/test-support/rig.js';
import { expectSameAcrossRestarts } from './test-support/restart.js';

const STANDARD = { 'millrace.sql.standard': true };
const BINS = `CREATE TABLE bins (id STRING PRIMARY KEY, silo STRING, sacks INT, tons DOUBLE)
  WITH (KAFKA_TOPIC='bins', VALUE_FORMAT='JSON', PARTITIONS=1);`;

test('standard aggregates take back rows from before a restart', async () => {
  const { stock } = await expectSameAcrossRestarts({
    sql: `SET 'millrace.sql.standard'='true'; ${BINS}
      CREATE TABLE stock WITH (KAFKA_TOPIC='stock') AS
        SELECT silo, SUM(sacks) AS sacks, SUM(tons) AS tons, STDDEV_SAMP(tons) AS spread FROM bins GROUP BY silo;`,
    rounds: [
      {
        bins: [
          ['a', { silo: 'n', sacks: 2147483647, tons: 1e30 }],
          ['b', { silo: 'n', sacks: 1, tons: 0.1 }],
        ],
      },
      {
        bins: [
          ['a', null],
          ['b', { silo: 'n' }],
        ],
      },
    ],
    topics: ['stock'],
  });
  expect(stock.slice(1).map(([, value]) => value)).toEqual([
    { SACKS: 2147483648, TONS: 1e30, SPREAD: Math.sqrt(1e30 * 1e30 * 0.5) },
    { SACKS: 1, TONS: 0.1, SPREAD: null },
    { SACKS: null, TONS: null, SPREAD: null },
  ]);
});

test('intervals, typed literals, simple CASE, empty constructors and exploded keys run from a stored plan', async () => {
  const sale = (price, items) => ['s', { sold: Date.UTC(2024, 0, 31, 8), price, items }];
  const { lines, means } = await expectSameAcrossRestarts({
    sql: `CREATE STREAM sales (shop STRING KEY, sold TIMESTAMP, price DECIMAL(4,2), items ARRAY<STRING>)
        WITH (KAFKA_TOPIC='sales', VALUE_FORMAT='JSON', PARTITIONS=1);
      CREATE STREAM lines WITH (KAFKA_TOPIC='lines') AS
        SELECT EXPLODE(items) AS item, price, sold + INTERVAL '1 month 2 hours' AS due,
          CASE HOUR(sold) WHEN 8 THEN ARRAY[] ELSE items END AS late
        FROM sales WHERE sold > DATE '2024-01-01' PARTITION BY EXPLODE(items);
      CREATE TABLE means WITH (KAFKA_TOPIC='means') AS SELECT item, AVG(price) AS mean FROM lines GROUP BY item;`,
    rounds: [{ sales: [sale(0.1, ['rye', 'oats'])] }, { sales: [sale(0.2, ['rye'])] }],
    topics: ['lines', 'means'],
  });
  expect(lines.at(-1)).toEqual(['rye', { PRICE: 0.2, DUE: Date.UTC(2024, 1, 29, 10), LATE: [] }, 0]);
  expect(means.at(-1)).toEqual(['rye', { MEAN: 0.15 }, 0]);
});

test("a query keeps its mode under the server's other one, and under a pull query's", async () => {
  const dataDir = temporaryFolder();
  const create = (name) => `CREATE TABLE ${name} WITH (KAFKA_TOPIC='${name}') AS
    SELECT silo, SUM(sacks) AS total, MAX(sacks) > 0 AS filled FROM bins GROUP BY silo;`;
  let rig = await openRig({ dataDir, properties: EVERY_UPDATE });
  await rig.run(`${BINS} ${create('plain')}`);
  await rig.close();

  rig = await openRig({ dataDir, properties: { ...EVERY_UPDATE, ...STANDARD } });
  await rig.run(create('strict'));
  await rig.produce({ bins: [['a', { silo: 'n' }]] });
  expect(await rig.values('plain')).toEqual([{ TOTAL: 0, FILLED: false }]);
  await rig.close();

  rig = await openRig({ dataDir, properties: EVERY_UPDATE });
  await rig.produce({ bins: [['b', { silo: 's' }]] });
  expect((await rig.values('strict')).at(-1)).toEqual({ TOTAL: null, FILLED: null });

  for (const [properties, own] of [
    [{}, false],
    [STANDARD, null],
  ]) {
    for (const order of ['', 'ORDER BY total']) {
      const pull = async (table) => {
        const sql = `SELECT total, filled, CAST(NULL AS STRING) = silo FROM ${table} WHERE silo = 'n' ${order};`;
        return take(await rig.select(sql, properties));
      };
      expect(await pull('plain')).toEqual([[0, false, own]]);
      expect(await pull('strict')).toEqual([[null, null, own]]);
    }
  }
});
