import { describe, expect, it } from 'vitest';
import { testInstance } from '../../../server/test-support/test-server.js';
import { take } from '../../runtime/test-support/rig.js';

const STANDARD = { 'millrace.sql.standard': true };
const source = (kind, name, columns) =>
  `CREATE ${kind} ${name} (${columns}) WITH (KAFKA_TOPIC='${name}', PARTITIONS=2, FORMAT='JSON');`;

async function shop() {
  const instance = await testInstance({ 'auto.offset.reset': 'earliest' });
  await instance.execute({
    sql: [
      source('STREAM', 'sales', 'id INT KEY, shop INT, qty INT, note STRING'),
      source('STREAM', 'returns', 'id INT KEY, shop INT, qty INT, note STRING'),
      source('TABLE', 'shops', 'id INT PRIMARY KEY, floor INT'),
      source('TABLE', 'rents', 'id INT PRIMARY KEY, rent INT'),
    ].join(''),
  });
  const run = async (sql, properties = {}) => {
    const entities = await instance.execute({ sql, properties });
    await instance.engine.drain();
    return entities;
  };
  const explain = async (select, properties) =>
    (await run(`EXPLAIN ${select} EMIT CHANGES;`, properties))[0].queryDescription.executionPlan;
  return { instance, run, explain, pull: async (sql) => take((await instance.query({ sql })).rows) };
}

/** The filters that stand right on a source. */
function firstFilters(plan) {
  return [...plan.matchAll(/Filter (.*) \[.*\n *Read \w+ (\w+)/g)].map(
    ([, predicate, name]) => `${name}: ${predicate}`,
  );
}

describe('conditions', () => {
  it.each([
    ['SELECT * FROM (SELECT id, qty AS n FROM sales) WHERE n > 1', ['SALES: QTY > 1']],
    ['SELECT * FROM (SELECT id, qty * 2 AS n FROM sales) WHERE n > 1', []],
    ['SELECT * FROM (SELECT * FROM sales WHERE shop = 2) WHERE qty > 1', ['SALES: SHOP = 2 AND QTY > 1']],
    [
      'SELECT * FROM (SELECT qty FROM sales UNION ALL SELECT shop FROM returns) WHERE qty > 1',
      ['SALES: QTY > 1', 'RETURNS: SHOP > 1'],
    ],
    ['WITH s AS (SELECT * FROM sales) SELECT * FROM s WHERE qty > 1 UNION ALL SELECT * FROM s', []],
    ['SELECT * FROM sales JOIN shops ON shop = shops.id WHERE floor > 0 AND qty > 1', ['SALES: QTY > 1']],
    ['SELECT * FROM sales JOIN shops ON shop = shops.id WHERE floor > 0 AND 8 / qty > 1', []],
    ['SELECT * FROM shops JOIN rents ON shops.id = rents.id WHERE floor > 0', []],
  ])('in %s reach %j', async (select, filters) => {
    expect(firstFilters(await (await shop()).explain(select))).toEqual(filters);
  });

  const join = (type, where) => `CREATE OR REPLACE TABLE lets AS
    SELECT ${type === 'RIGHT' ? 'rents' : 'shops'}.id, floor, rent
    FROM shops ${type} JOIN rents ON shops.id = rents.id WHERE ${where}`;

  it.each([
    ['INNER', ['SHOPS: FLOOR > 0', 'RENTS: RENT IS NULL']],
    ['LEFT', ['SHOPS: FLOOR > 0']],
    ['RIGHT', ['RENTS: RENT IS NULL']],
  ])('pass into the stores of a %s join in standard mode', async (type, filters) => {
    const plan = await (await shop()).explain(join(type, 'floor > 0 AND rent IS NULL'), STANDARD);
    expect(firstFilters(plan)).toEqual(filters);
  });

  it('that guard a store may be tightened, and not loosened', async () => {
    const { run, pull } = await shop();
    await run(
      `${join('INNER', 'floor > 0')}; INSERT INTO shops VALUES (1, 1); INSERT INTO shops VALUES (2, 5);`,
      STANDARD,
    );
    await expect(run(`${join('INNER', 'floor > -1')};`, STANDARD)).rejects.toThrow(
      /cannot loosen a condition/,
    );
    await run(`${join('INNER', 'floor > 0 AND floor < 3')};`, STANDARD);
    await run('INSERT INTO rents VALUES (1, 10); INSERT INTO rents VALUES (2, 20);');
    expect(await pull('SELECT * FROM lets;')).toEqual([[1, 1, 10]]);
  });
});

it('a column that nothing reads is not computed', async () => {
  const { instance, run, pull } = await shop();
  const [{ commandStatus }] = await run(
    'CREATE STREAM notes AS SELECT id, note FROM (SELECT id, note, 1 / qty AS share FROM sales);',
  );
  await run("INSERT INTO sales VALUES (1, 1, 0, 'free');");
  expect(await pull('SELECT * FROM notes;')).toEqual([[1, 'free']]);
  expect(instance.engine.queryStatus(commandStatus.queryId).badRecords).toBe(0);
});

it.each([
  ['SELECT id, n FROM (SELECT id, COUNT(*) AS n FROM (SELECT * FROM sales) GROUP BY id)', 0],
  ['SELECT id, COUNT(*) FROM (SELECT * FROM sales UNION ALL SELECT * FROM returns) GROUP BY id', 0],
  ['SELECT id, COUNT(*) FROM (SELECT id FROM sales UNION ALL SELECT shop FROM returns) GROUP BY id', 1],
  ['SELECT shop, MAX(n) FROM (SELECT shop, COUNT(*) AS n FROM sales GROUP BY shop) GROUP BY shop', 1],
])('%s repartitions %i times', async (select, count) => {
  expect((await (await shop()).explain(select)).split('Repartition').length - 1).toBe(count);
});

it.each([
  ['SELECT shop, COUNT(*) FROM sales GROUP BY shop', ['aggregate']],
  ['SELECT shop, COUNT(*) FROM sales WINDOW TUMBLING (SIZE 1 HOUR) GROUP BY shop', []],
  ['SELECT floor, COUNT(*) FROM shops GROUP BY floor', []],
  [
    'SELECT * FROM sales JOIN returns WITHIN 1 HOUR ON sales.id = returns.id JOIN shops ON sales.shop = shops.id',
    [],
  ],
  [
    'SELECT shop, MAX(n) FROM (SELECT shop, COUNT(*) AS n FROM sales WINDOW TUMBLING (SIZE 1 HOUR) GROUP BY shop) GROUP BY shop',
    ['aggregate'],
  ],
  ['SELECT * FROM sales QUALIFY ROW_NUMBER() OVER (PARTITION BY shop ORDER BY qty) <= 3', ['rank']],
  ['SELECT * FROM sales QUALIFY ROW_NUMBER() OVER (ORDER BY qty) <= 3', []],
  ['SELECT * FROM shops QUALIFY ROW_NUMBER() OVER (PARTITION BY floor ORDER BY id) <= 3', []],
  ['SELECT LAG(qty) OVER (PARTITION BY shop), SUM(qty) OVER (ROWS 9 PRECEDING) FROM sales', ['lag']],
  [
    'SELECT MAX(n) FROM (SELECT COUNT(*) AS n FROM sales WINDOW TUMBLING (SIZE 1 HOUR) GROUP BY shop) GROUP BY WINDOWEND',
    [],
  ],
  ['SELECT COUNT(*) FROM sales', []],
  ['SELECT COUNT(DISTINCT shop) FROM sales', ['aggregate']],
  ['SELECT COUNT(DISTINCT shop) FROM sales WINDOW SESSION (1 HOUR)', []],
])('EXPLAIN %s warns of %j', async (select, steps) => {
  const plan = await (await shop()).explain(select);
  expect([...plan.matchAll(/^ {2}(\S+) .*without bound/gm)].map(([, name]) => name)).toEqual(steps);
});

it.each([
  ['SELECT LAG(qty) OVER (PARTITION BY shop), MAX(qty) OVER (PARTITION BY shop, note) FROM sales', 1],
  ['SELECT LAG(qty) OVER (PARTITION BY id) FROM sales WHERE id IS NOT NULL', 0],
  ['SELECT LAG(qty) OVER (PARTITION BY id) FROM sales', 1],
  ['SELECT * FROM shops QUALIFY ROW_NUMBER() OVER (PARTITION BY floor, id ORDER BY id) = 1', 0],
])('%s repartitions %i times', async (select, count) => {
  const plan = await (await shop()).explain(select);
  expect(plan.match(/Repartition/g) ?? []).toHaveLength(count);
});

it('a chain of WITH queries that each read the last twice is planned in proportion to its text', async () => {
  const { run } = await shop();
  const explain = (length) => {
    const links = Array.from(
      { length },
      (_, n) => `s${n + 1} AS (SELECT * FROM s${n} UNION ALL SELECT * FROM s${n})`,
    );
    return run(`EXPLAIN CREATE TABLE many AS WITH s0 AS (SELECT id, qty FROM sales), ${links}
      SELECT id, SUM(qty) FROM s${length} GROUP BY id;`);
  };
  const [{ queryDescription }] = await explain(13);
  expect(queryDescription.executionPlan.split('Merge by time')).toHaveLength(14);
  await expect(explain(40)).rejects.toThrow('more than 10000 copies');
});

it('subqueries nest to the limit, and are refused beyond it', async () => {
  const { explain } = await shop();
  const nested = (depth) => `${'SELECT * FROM ('.repeat(depth)}SELECT * FROM sales${')'.repeat(depth)}`;
  expect((await explain(nested(190))).split('Project')).toHaveLength(192);
  await expect(explain(nested(5000))).rejects.toThrow(/nested more than 200 levels/);
});
