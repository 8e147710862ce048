import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { CHUNK_ROWS, ResultBuffer } from '../tasks/result-buffer.js';
import { INITIAL_CREDITS } from '../tasks/result-sender.js';
import { openRig, sales, SALES, take, TOTALS } from '../test-support/rig.js';

async function rigWith(sql, records = {}) {
  const rig = await openRig();
  await rig.run(sql);
  await rig.produce(records);
  await rig.engine.drain();
  return rig;
}

test('a push query merges partitions by time, and drops null rows', async () => {
  const at = (timeMs) => ['s', { amount: timeMs }, timeMs];
  const rig = await rigWith(SALES, {
    'sales/0': [at(1), ['s', null, 2], at(4)],
    'sales/1': [at(2), at(3), at(5)],
  });
  const rows = await rig.select('SELECT amount FROM sales EMIT CHANGES LIMIT 4;');
  expect(await take(rows)).toEqual([[1], [2], [3], [4]]);
  expect(rows.limitReached).toBe(true);
});

test('a push query from the latest offset sees all that follows its start', async () => {
  const rig = await rigWith(SALES, { sales: sales(2) });
  const rows = await rig.select('SELECT amount FROM sales EMIT CHANGES;', { 'auto.offset.reset': 'latest' });
  await rig.produce({ sales: [['s', { amount: 9 }]] });
  expect(await take(rows, 1)).toEqual([[9]]);
});

test('a push query on a table sends deletions with their key', async () => {
  const rig = await rigWith(
    "CREATE TABLE t (id STRING PRIMARY KEY, v INT) WITH (KAFKA_TOPIC='t', VALUE_FORMAT='JSON', PARTITIONS=1);",
    {
      t: [
        ['a', { v: 1 }],
        [null, { v: 2 }],
        ['a', null],
      ],
    },
  );
  expect(await take(await rig.select('SELECT v, id FROM t EMIT CHANGES LIMIT 2;'))).toEqual([
    [1, 'a'],
    { deleted: [null, 'a'] },
  ]);
});

test.each(['sales EMIT CHANGES', 'sales', 'totals'])('LIMIT 0 on %s ends at once', async (from) => {
  const rig = await rigWith(SALES + TOTALS, { sales: sales(3) });
  const rows = await rig.select(`SELECT * FROM ${from} LIMIT 0;`);
  expect(await take(rows)).toEqual([]);
  expect(rows.limitReached).toBe(true);
});

test('a pull query on a stream ends where the stream ended when it began', async () => {
  const rig = await rigWith(SALES, { sales: sales(5000) });
  const rows = await rig.select('SELECT item FROM sales;');
  await rig.produce({ 'sales/0': sales(7), 'sales/1': sales(7) });
  expect(await take(rows)).toHaveLength(5000);
  expect(rows.limitReached).toBe(false);
});

test('work stops while nobody reads, and other queries go on', async ({ onTestFinished }) => {
  const takeChunk = vi.spyOn(ResultBuffer.prototype, 'takeChunk');
  onTestFinished(() => takeChunk.mockRestore());
  const rig = await rigWith(SALES + TOTALS, { sales: sales(100) });
  const rows = await rig.select(
    'SELECT EXPLODE(GENERATE_SERIES(1, 1000)) FROM sales EMIT CHANGES LIMIT 100000;',
  );
  await rig.produce({ sales: sales(30) });
  await rig.engine.drain();
  for (let turn = 0; turn < 50; turn++) await nextTurn();
  expect(takeChunk).toHaveBeenCalledTimes(INITIAL_CREDITS);
  expect(takeChunk.mock.contexts[0].chunks.flat().length).toBeLessThanOrEqual(1000);
  expect(Math.max(...takeChunk.mock.results.map(({ value }) => value.length))).toBe(CHUNK_ROWS);
  const values = await take(rows);
  expect(values).toHaveLength(100_000);
  expect(values.every(([value], index) => value === (index % 1000) + 1)).toBe(true);
});

test.each(['result', 'engine'])('closing the %s ends a waiting reader normally', async (what) => {
  const rig = await rigWith(SALES);
  const rows = await rig.select('SELECT * FROM sales EMIT CHANGES;');
  const reading = take(rows);
  await (what === 'result' ? rows.close() : rig.engine.close());
  expect(await reading).toEqual([]);
  rows.close();
});

test('a push query whose topic is deleted says so', async () => {
  const rig = await rigWith(SALES, { sales: sales(1) });
  const chunks = (await rig.select('SELECT item FROM sales EMIT CHANGES;'))[Symbol.asyncIterator]();
  await chunks.next();
  await rig.log.deleteTopic('sales');
  await expect(chunks.next()).rejects.toThrow('a topic that it reads was deleted');
});

test('a pull query finds a key on whichever partition its producer chose', async () => {
  const keys = ['a', 'b', 'c', 'd', 'e', 'f'];
  const rig = await rigWith(
    `${SALES} CREATE TABLE shops AS SELECT shop, COUNT(*) AS n FROM sales GROUP BY shop;`,
    {
      'sales/1': keys.map((key) => [key, {}]),
    },
  );
  for (const key of keys)
    expect(await rig.pull(`SELECT * FROM shops WHERE shop = '${key}';`)).toEqual([[key, 1]]);
  expect(await rig.pull("SELECT shop FROM shops WHERE shop > 'b' AND shop <= 'd';")).toEqual([['c'], ['d']]);
  expect(await rig.pull('SELECT shop FROM shops WHERE n > 1;')).toEqual([]);
});

test('a scan whose table is dropped fails instead of ending early', async () => {
  const rig = await rigWith(SALES + TOTALS, { sales: sales(5000, 5000) });
  expect(await rig.pull('SELECT * FROM totals;')).toHaveLength(5000);
  const chunks = (await rig.select('SELECT * FROM totals;'))[Symbol.asyncIterator]();
  await chunks.next();
  await rig.run('DROP TABLE totals;');
  await expect(chunks.next()).rejects.toThrow('was removed while');
});
