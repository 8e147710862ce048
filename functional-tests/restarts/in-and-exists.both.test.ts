import Database from 'better-sqlite3';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { partitionOf } from '../../engine/log/partitioner.js';
import { openRig, temporaryFolder } from '../../engine/runtime/test-support/rig.js';

const PARTITIONS = { a: 2, b: 3, s: 2 };
const source = (kind, name, key) => `CREATE ${kind} ${name} (id INT ${key}, x INT, y INT)
  WITH (KAFKA_TOPIC='${name}', PARTITIONS=${PARTITIONS[name]}, FORMAT='JSON');`;

/** One column for each way of looking a subquery up. */
const ANSWERS = (outer) => `SELECT id,
    x NOT IN (SELECT x FROM b) AS absent,
    id IN (SELECT y FROM b WHERE b.x = ${outer}.x) AS present,
    EXISTS (SELECT * FROM b WHERE b.x = ${outer}.id) AS named,
    (SELECT COUNT(y) FROM b WHERE b.x = ${outer}.y) AS n
  FROM ${outer} WHERE y IS NULL OR y NOT IN (SELECT id FROM b WHERE x = 0)`;

const small = fc.integer({ min: 0, max: 4 });
const row = fc.record({ x: fc.option(small), y: fc.option(small) });
const changes = fc.array(fc.tuple(small, fc.option(row, { freq: 3 })), { minLength: 4, maxLength: 8 });
const ROUNDS = fc.sample(fc.record({ a: changes, b: changes, s: changes }), { numRuns: 2, seed: 8 });

function placed(name, rows) {
  const records = {};
  for (const [id, value] of rows) {
    const key = Buffer.from(String(id));
    (records[`${name}/${partitionOf(key, 0, key.length, PARTITIONS[name])}`] ??= []).push([key, value]);
  }
  return records;
}

const spelled = (rows) =>
  rows.map((values) => values.map((value) => (value === null ? 'NULL' : Number(value))).join()).sort();

test('a table follows its subqueries, and a stream sees them as they are, across restarts', async () => {
  const sqlite = new Database(':memory:');
  onTestFinished(() => sqlite.close());
  sqlite.exec(
    'CREATE TABLE a (id PRIMARY KEY, x, y); CREATE TABLE b (id PRIMARY KEY, x, y); CREATE TABLE s (id, x, y);',
  );
  const dataDir = temporaryFolder();
  let rig = await openRig({ dataDir });
  await rig.run(`${source('TABLE', 'a', 'PRIMARY KEY')} ${source('TABLE', 'b', 'PRIMARY KEY')} ${source('STREAM', 's', 'KEY')}
    CREATE TABLE followed AS ${ANSWERS('a')};
    CREATE STREAM seen AS ${ANSWERS('s')};`);

  const seen = [];
  for (const round of ROUNDS) {
    for (const name of ['a', 'b']) {
      for (const [id, value] of round[name]) {
        if (value === null) sqlite.prepare(`DELETE FROM ${name} WHERE id = ?`).run(id);
        else sqlite.prepare(`REPLACE INTO ${name} VALUES (?, ?, ?)`).run(id, value.x, value.y);
      }
    }
    await rig.produce({ ...placed('a', round.a), ...placed('b', round.b) });
    await rig.close();
    rig = await openRig({ dataDir });
    await rig.engine.drain();
    await rig.produce(placed('s', round.s));
    await rig.engine.drain();

    sqlite.exec('DELETE FROM s');
    for (const [id, value] of round.s)
      if (value !== null) sqlite.prepare('INSERT INTO s VALUES (?, ?, ?)').run(id, value.x, value.y);
    seen.push(...sqlite.prepare(ANSWERS('s')).raw().all());
    const followed = sqlite.prepare(ANSWERS('a')).raw().all();
    expect(followed).not.toEqual([]);
    expect(spelled(await rig.pull('SELECT * FROM followed;'))).toEqual(spelled(followed));
    expect(spelled(await rig.pull('SELECT * FROM seen;'))).toEqual(spelled(seen));
  }
});

test("a stream's row does not overtake the table changes that were written before it", async () => {
  const rig = await openRig();
  const ids = Array.from({ length: 3000 }, (_, id) => id);
  await rig.run(`${source('TABLE', 'b', 'PRIMARY KEY')} ${source('STREAM', 's', 'KEY')}`);
  await rig.produce(
    placed(
      'b',
      ids.map((id) => [id, { x: id, y: 1 }]),
    ),
  );
  await rig.produce(
    placed(
      's',
      [0, 1500, 2999, 3000].map((id) => [id, { x: id }]),
    ),
  );
  await rig.run(`CREATE STREAM known AS SELECT id, (SELECT COUNT(*) FROM b) AS n FROM s
    WHERE x IN (SELECT x FROM b GROUP BY x, y);`);
  await rig.engine.drain();
  expect(spelled(await rig.pull('SELECT * FROM known;'))).toEqual(['0,3000', '1500,3000', '2999,3000']);
});
