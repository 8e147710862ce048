import { expect, onTestFinished, test, vi } from 'vitest';
import { openRig } from '../../engine/runtime/test-support/rig.js';
import { KnownLookups } from './known-lookups.js';

async function openTables() {
  const rig = await openRig();
  await rig.run(`
    CREATE STREAM s (id INT KEY, site STRING, n INT) WITH (KAFKA_TOPIC='s', PARTITIONS=2, FORMAT='JSON');
    CREATE TABLE t AS SELECT id, SUM(n) AS n FROM s GROUP BY id HAVING SUM(n) < 100;
    CREATE TABLE pairs AS SELECT id, site, SUM(n) AS n FROM s GROUP BY id, site;
    INSERT INTO s VALUES (1, 'a', 10), (2, 'b', 20), (-3, 'a''', 30), (0, 'a', 40), (5, 'a', 500);`);
  await rig.engine.drain();
  // A plan that aged during a slow test would be made again.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  const find = vi.spyOn(KnownLookups.prototype, 'find');
  onTestFinished(() => [clock, find].forEach((spy) => spy.mockRestore()));
  const pullAll = async (sql, ...literals) => {
    const results = [];
    for (const literal of literals) results.push((await rig.pull(sql.replace('?', literal))).flat());
    return results;
  };
  return {
    rig,
    pullAll,
    clock,
    find,
    hits: () => find.mock.results.filter(({ value }) => value !== undefined).length,
  };
}

test('a plan serves other keys, with its own filters and in any order of key columns', async () => {
  const { pullAll, hits } = await openTables();
  const totals = await pullAll('SELECT id, n + 1 FROM t WHERE id = ?;', 1, 2, -3, '-0', 4, 5);
  expect(totals).toEqual([[1, 11], [2, 21], [-3, 31], [0, 41], [], []]);
  expect(hits()).toBe(5);
  const pairs = await pullAll(
    'SELECT n FROM pairs p WHERE ?;',
    ...["'a' and p.id=1", "'b' and p.id=2", "'b' and p.id=1"].map((rest) => `site = ${rest}`),
  );
  expect(pairs).toEqual([[10], [20], []]);
  expect(hits()).toBe(7);
});

test.each([
  ['a column besides the key', 'SELECT id FROM t WHERE id = 1 AND n = ?;', [10, 11], [[1], []]],
  ['one key column twice', 'SELECT id FROM t WHERE id = 1 AND id = ?;', [1, 2], [[1], []]],
  ['a part of the key', 'SELECT n FROM pairs WHERE id = ?;', [1, 2], [[10], [20]]],
  ['a comment', 'SELECT n FROM t WHERE id = 1; -- WHERE id = ?;', [1, 2], [[10], [10]]],
  [
    'a number beyond the key type',
    'SELECT n FROM t WHERE id = ?;',
    [1, 2 ** 32 + 1, 2 ** 32 + 2],
    [[10], [], []],
  ],
  ['a quote in a literal', 'SELECT n FROM pairs WHERE id = -3 AND site = ?;', ["'a'", "'a'''"], [[], [30]]],
])('%s is planned each time', async (_, sql, literals, expected) => {
  const { pullAll, hits } = await openTables();
  expect(await pullAll(sql, ...literals)).toEqual(expected);
  expect(hits()).toBe(0);
});

test('a command ends the life of every plan', async () => {
  const { rig, pullAll } = await openTables();
  expect(await pullAll('SELECT n FROM t WHERE id = ?;', 1, 2)).toEqual([[10], [20]]);
  await rig.run('DROP TABLE t; CREATE TABLE t AS SELECT id, COUNT(*) AS n FROM s GROUP BY id;');
  await rig.engine.drain();
  expect(await pullAll('SELECT n FROM t WHERE id = ?;', 1)).toEqual([[1]]);
});

test('one request renews an ageing plan, while the others go on with it', async () => {
  const { rig, pullAll, clock, find, hits } = await openTables();
  const pull = (id) => rig.pull(`SELECT n FROM t WHERE id = ${id};`);
  const lastStep = () => find.mock.results.at(-1).value.plan.steps.at(-1);
  await pullAll('SELECT n FROM t WHERE id = ?;', 1, 2);
  const compiled = lastStep();

  clock.mockReturnValue(performance.now() + 600);
  expect(await Promise.all([1, 2, 0].map(pull))).toEqual([[[10]], [[20]], [[40]]]);
  expect(hits()).toBe(3);
  clock.mockReturnValue(performance.now() + 450);
  await pull(1);
  expect(lastStep()).toBe(compiled);
});
