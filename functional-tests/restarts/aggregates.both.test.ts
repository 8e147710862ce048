import { expect, test } from 'vitest';
import { openRig, SALES, temporaryFolder } from '../../engine/runtime/test-support/rig.js';
import { expectSameAcrossRestarts } from './test-support/restart.js';

const STANDARD = { 'millrace.sql.standard': true };
const at = (time) => Date.parse(`${time}Z`);

test('the row over no input is made once, and NULLs meet from every partition', async () => {
  const options = { dataDir: temporaryFolder(), properties: STANDARD };
  const first = await openRig(options);
  await first.run(`${SALES}
    CREATE TABLE total WITH (KAFKA_TOPIC='total') AS SELECT COUNT(*) AS n, COUNT(DISTINCT item) AS items FROM sales;
    CREATE TABLE shops AS SELECT shop, COUNT(*) FILTER (WHERE amount > 0) AS n FROM sales GROUP BY shop;`);
  expect(await first.pull('SELECT n, items FROM total;')).toEqual([[0, 0]]);
  await first.close();

  const second = await openRig(options);
  expect(await second.values('total')).toEqual([{ N: 0, ITEMS: 0 }]);
  const sale = [null, { item: 'rye', amount: 1 }];
  await second.produce({ 'sales/0': [sale], 'sales/1': [sale] });
  await second.engine.drain();
  expect(await second.pull('SELECT n, items FROM total;')).toEqual([[2, 1]]);
  expect(await second.pull('SELECT * FROM shops;')).toEqual([[null, 2]]);
});

test('distinct rows and values, extremes, sessions and local days go on across restarts', async () => {
  const sale = (shop, item, time) => [shop, { item }, at(time)];
  const { items, most, visits, daily } = await expectSameAcrossRestarts({
    sql: `CREATE STREAM sales (shop STRING KEY, item STRING) WITH (KAFKA_TOPIC='sales', VALUE_FORMAT='JSON', PARTITIONS=1);
      CREATE TABLE items WITH (KAFKA_TOPIC='items') AS SELECT DISTINCT item FROM sales;
      CREATE TABLE most WITH (KAFKA_TOPIC='most') AS SELECT MIN(n) AS low FROM (SELECT COUNT(*) AS n FROM sales GROUP BY item);
      CREATE TABLE visits WITH (KAFKA_TOPIC='visits') AS SELECT shop, COUNT(DISTINCT item) AS n FROM sales
        WINDOW SESSION (8 HOURS, GRACE PERIOD 2 DAYS) GROUP BY shop;
      CREATE TABLE daily WITH (KAFKA_TOPIC='daily') AS SELECT COUNT(DISTINCT item) AS n, WINDOWEND AS until FROM sales
        WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Paris', GRACE PERIOD 1 HOUR) EMIT FINAL;`,
    rounds: [
      { sales: [sale('a', 'rye', '2024-10-27T07:00'), sale('a', 'rye', '2024-10-27T23:00')] },
      { sales: [sale('a', 'oats', '2024-10-27T15:00'), sale('a', 'oats', '2024-10-28T00:00')] },
    ],
    topics: ['items', 'most', 'visits', 'daily'],
  });
  expect(items.map(([key, value]) => [key, value])).toEqual([
    ['rye', {}],
    ['oats', {}],
  ]);
  expect(most.map(([, { LOW }]) => LOW)).toEqual([1, 2, 1, 2]);
  expect(visits.map(([, value]) => value?.N ?? null)).toEqual([1, 1, null, null, 2, null, 2]);
  expect(daily.map(([, value]) => value)).toEqual([{ N: 2, UNTIL: at('2024-10-27T23:00') }]);
});

test("a window's group waits for a partition that lags, and its row outlasts the group", async () => {
  const dataDir = temporaryFolder();
  const first = await openRig({ dataDir });
  await first.run(`${SALES}
    CREATE TABLE best AS SELECT WINDOWSTART AS since, MAX(n) AS most, COUNT(*) AS shops FROM
      (SELECT SUM(amount) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND, GRACE PERIOD 0 SECONDS) GROUP BY shop)
      GROUP BY WINDOWSTART;`);
  const starts = Array.from({ length: 8 }, (_, second) => second * 1000);
  await first.produce({ 'sales/0': starts.map((timeMs) => ['a', { amount: 5 }, timeMs]) });
  await first.engine.drain();
  await first.close();

  const second = await openRig({ dataDir });
  await second.produce({ 'sales/1': starts.map((timeMs) => ['b', { amount: 2 }, timeMs]) });
  await second.engine.drain();
  expect((await second.pull('SELECT * FROM best;')).sort()).toEqual(starts.map((since) => [since, 5, 2]));
});
