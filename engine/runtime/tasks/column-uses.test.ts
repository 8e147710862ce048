import { expect, test, vi } from 'vitest';
import { sourcesOf } from '../../plan/stages.js';
import { openRig, SALES } from '../test-support/rig.js';
import { sourceUses } from './column-uses.js';

async function usesOf(sql) {
  const rig = await openRig();
  const runQuery = vi.spyOn(rig.engine, 'runQuery');
  await rig.run(SALES + sql);
  const [{ plan }] = runQuery.mock.lastCall;
  return sourcesOf(plan).map((source) => {
    const { uses } = sourceUses(plan, source, true);
    const named = source.shape.columns.map(({ name }, slot) => [name, uses[slot]]);
    return Object.fromEntries(named.filter(([, use]) => use !== 'unused'));
  });
}

test('a filter decodes only its own columns first', async () => {
  expect(await usesOf('CREATE STREAM big AS SELECT shop, item FROM sales WHERE amount > 9;')).toEqual([
    { SHOP: 'deferred', ITEM: 'deferred', AMOUNT: 'eager' },
  ]);
});

test('an aggregate under a new key needs neither the old key nor other columns', async () => {
  expect(await usesOf('CREATE TABLE n AS SELECT item, SUM(1) FROM sales GROUP BY item;')).toEqual([
    { ITEM: 'eager' },
  ]);
});

test("a join keeps all of a table's columns for later plans, but not a stream's", async () => {
  const [stream, table] = await usesOf(`
    CREATE TABLE shops (id STRING PRIMARY KEY, city STRING, owner STRING)
      WITH (KAFKA_TOPIC='shops', VALUE_FORMAT='JSON', PARTITIONS=2);
    CREATE STREAM placed AS SELECT shop, item, city FROM sales JOIN shops ON shop = id;`);
  expect(stream).toEqual({ SHOP: 'eager', ITEM: 'eager' });
  expect(table).toMatchObject({ CITY: 'eager', OWNER: 'eager' });
});
