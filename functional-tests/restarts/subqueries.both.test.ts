import { expect, test } from 'vitest';
import { openRig, temporaryFolder } from '../../engine/runtime/test-support/rig.js';
import { expectSameAcrossRestarts } from './test-support/restart.js';

const stream = (name, partitions) => `CREATE STREAM ${name} (shop STRING KEY, item STRING, qty INT)
  WITH (KAFKA_TOPIC='${name}', VALUE_FORMAT='JSON', PARTITIONS=${partitions});`;

test('UNION ALL merges by time, under an aggregate and its changes, across restarts', async () => {
  const { held } = await expectSameAcrossRestarts({
    sql: `${stream('ins', 1)} ${stream('outs', 1)}
      CREATE STREAM held WITH (KAFKA_TOPIC='held') AS
        WITH moves AS (SELECT shop, qty FROM ins UNION ALL SELECT shop, -qty FROM outs)
        SELECT * FROM (SELECT shop, SUM(qty) AS n FROM moves GROUP BY shop);`,
    rounds: [
      {
        'ins/0': [
          ['a', { qty: 5 }, 1],
          ['a', { qty: 1 }, 3],
        ],
        'outs/0': [['a', { qty: 2 }, 2]],
      },
      { 'outs/0': [['a', { qty: 4 }, 4]] },
    ],
    topics: ['held'],
  });
  expect(held.map(([, { N }]) => N)).toEqual([5, 3, 4, 0]);
});

test('a WITH query that is read twice runs once, where its readers are in different stages', async () => {
  const dataDir = temporaryFolder();
  const first = await openRig({ dataDir });
  await first.run(`${stream('sales', 2)}
    CREATE TABLE ranks AS
      WITH sold AS (SELECT shop, SUM(qty) AS n FROM sales GROUP BY shop),
           sizes AS (SELECT CAST(n AS STRING) AS size_name, COUNT(*) AS shops FROM sold GROUP BY CAST(n AS STRING))
      SELECT shop, n, shops FROM sold JOIN sizes ON shop = size_name;`);
  const { steps } = [...first.catalog.queries.values()][0].plan;
  expect(steps.filter(({ kind }) => kind === 'aggregate').map(({ name }) => name)).toEqual([
    'SOLD-aggregate',
    'SIZES-aggregate',
  ]);
  await first.run("INSERT INTO sales VALUES ('3', 'x', 3); INSERT INTO sales VALUES ('5', 'x', 2);");
  await first.close();

  const second = await openRig({ dataDir });
  await second.run("INSERT INTO sales VALUES ('5', 'x', 1); INSERT INTO sales VALUES ('7', 'x', 5);");
  await second.engine.drain();
  expect((await second.pull('SELECT * FROM ranks;')).sort()).toEqual([
    ['3', 3, 2],
    ['5', 3, 1],
  ]);
});

test('a stream without a key meets its own repartitioned rows again', async () => {
  const rig = await openRig({ dataDir: temporaryFolder() });
  await rig.run(`${stream('sales', 2)}
    CREATE TABLE items (name STRING PRIMARY KEY, price INT) WITH (KAFKA_TOPIC='items', VALUE_FORMAT='JSON', PARTITIONS=3);
    CREATE STREAM amounts AS WITH s AS (SELECT item, qty FROM sales PARTITION BY NULL)
      SELECT qty FROM s UNION ALL SELECT price FROM s JOIN items ON item = name;
    INSERT INTO items VALUES ('x', 40);`);
  await rig.engine.drain();
  await rig.run("INSERT INTO sales VALUES ('a', 'x', 2);");
  await rig.engine.drain();
  expect((await rig.pull('SELECT * FROM amounts;')).sort()).toEqual([[2], [40]]);
});

test('rows that wait for a later stage keep their partitions, whatever their keys', async () => {
  const table = (name, partitions) => `CREATE TABLE ${name} (k STRING PRIMARY KEY, n INT)
    WITH (KAFKA_TOPIC='${name}', FORMAT='JSON', PARTITIONS=${partitions});`;
  const names = [...'abcdef'];
  const rows = names.map((name) => `('${name}', 1)`).join();
  const rig = await openRig({ dataDir: temporaryFolder() });
  await rig.run(`${table('shops', 2)} ${table('closed', 2)} ${table('rents', 1)}
    CREATE TABLE lets AS SELECT s.k AS k, is_closed
      FROM (SELECT k, k IN (SELECT k FROM closed) AS is_closed FROM shops) s JOIN rents r ON s.k = r.k;
    INSERT INTO shops VALUES ${rows}; INSERT INTO rents VALUES ${rows};`);
  await rig.engine.drain();
  expect((await rig.pull('SELECT * FROM lets;')).sort()).toEqual(names.map((name) => [name, false]));
});
