import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { partitionOf } from '../log/partitioner.js';
import { BIGINT } from '../types/sql-type.js';
import { deleteState, openTaskState } from '../state/open-state.js';
import { openRig, temporaryFolder } from '../runtime/test-support/rig.js';
import { createForeignKeyLookup, createForeignKeyResolve } from './foreign-key-join.js';

const small = fc.integer({ min: 0, max: 7 });
const change = fc.oneof(
  fc.record({
    table: fc.constant('books'),
    id: small,
    value: fc.option(fc.record({ shelf: fc.option(small), pages: fc.nat(999) })),
  }),
  fc.record({ table: fc.constant('shelves'), id: small, value: fc.option(fc.record({ room: fc.nat(999) })) }),
);
const ROUNDS = fc.sample(fc.array(change, { minLength: 40, maxLength: 80 }), 6);
const PARTITIONS = { books: 3, shelves: 2 };

describe.each(['INNER', 'LEFT'])('a foreign-key %s join over several partitions', (type) => {
  test('equals the join of the final tables, across restarts', async () => {
    const dataDir = temporaryFolder();
    let rig = await openRig({ dataDir });
    await rig.run(`
      CREATE TABLE books (id INT PRIMARY KEY, shelf INT, pages INT) WITH (KAFKA_TOPIC='books', PARTITIONS=3, FORMAT='JSON');
      CREATE TABLE shelves (sid INT PRIMARY KEY, room INT) WITH (KAFKA_TOPIC='shelves', PARTITIONS=2, FORMAT='JSON');
      CREATE TABLE placed AS SELECT id, pages, room FROM books ${type} JOIN shelves ON shelf = sid;`);
    const tables = { books: new Map(), shelves: new Map() };
    for (const changes of ROUNDS) {
      const records = {};
      for (const { table, id, value } of changes) {
        const key = Buffer.from(String(id));
        (records[`${table}/${partitionOf(key, 0, key.length, PARTITIONS[table])}`] ??= []).push([key, value]);
        tables[table].set(id, value);
      }
      await rig.produce(records);
      await rig.close();
      rig = await openRig({ dataDir });
      await rig.engine.drain();

      const expected = [...tables.books].flatMap(([id, book]) => {
        const shelf = tables.shelves.get(book?.shelf);
        return book && (shelf || type === 'LEFT') ? [[id, book.pages, shelf?.room ?? null]] : [];
      });
      expect((await rig.pull('SELECT * FROM placed;')).sort()).toEqual(expected.sort());
    }
  });
});

test('an answer that a newer one overtook is dropped, also after a deletion', () => {
  const shape = { kind: 'table', key: [{ name: 'ID', type: BIGINT }], columns: [], oldRows: false };
  const state = openTaskState({ kind: 'temporary' });
  const emitted = [];
  const { inputs } = createForeignKeyResolve({ name: 'join', shape }, state, (_key, row) =>
    emitted.push(row),
  );
  for (const answer of [
    [2, ['new']],
    [1, ['stale']],
    [2, ['updated']],
    [4, null],
    [3, ['stale']],
  ])
    inputs[0]([1], answer, null, 0);
  state.close();
  expect(emitted).toEqual([['new'], ['updated'], null]);
});

test('a right row tells very many left rows in parts and in key order, and goes on after a restart', () => {
  const key = [{ name: 'ID', type: BIGINT }];
  const step = {
    name: 'join',
    type: 'INNER',
    ignoresRepeats: true,
    shape: { kind: 'stream', key, columns: [] },
  };
  const location = { kind: 'memory', name: 'many-subscribers' };
  const told = [];
  const open = () => {
    const state = openTaskState(location);
    const deferred = [];
    const context = { defer: (part) => deferred.push(part) };
    const { inputs } = createForeignKeyLookup(step, { key, columns: key }, context, state, ([id]) =>
      told.push(id),
    );
    const finish = () =>
      deferred.splice(0).forEach((part) => {
        while (part());
      });
    finish();
    return { state, inputs, finish };
  };
  const ids = Array.from({ length: 20_000 }, (_, id) => id);

  const first = open();
  for (const id of ids.toReversed()) first.inputs[0]([7], [1, [id], [id], false], null, 0);
  first.inputs[0]([7], [2, [0], null, false], null, 0);
  first.inputs[1]([7], [7], null, 0);
  expect(told.length).toBeGreaterThan(0);
  expect(told.length).toBeLessThan(ids.length / 2);
  first.state.collectChanges(() => undefined);
  first.state.persist(new Map());
  first.state.close();

  const second = open();
  second.inputs[1]([7], [7], null, 1);
  second.finish();
  second.state.close();
  deleteState(location);
  expect(told).toEqual(ids.slice(1));
});

test('chained joins on two columns, with a condition, keep a left key that is NULL', async () => {
  const rig = await openRig({ properties: { 'millrace.sql.standard': true } });
  await rig.run(`
    CREATE TABLE books (id INT PRIMARY KEY, genre INT, room INT, shelf INT) WITH (KAFKA_TOPIC='books', PARTITIONS=3, FORMAT='JSON');
    CREATE TABLE shelves (r INT PRIMARY KEY, s INT PRIMARY KEY, fits INT, owner INT) WITH (KAFKA_TOPIC='shelves', PARTITIONS=2, FORMAT='JSON');
    CREATE TABLE owners (oid INT PRIMARY KEY, name STRING) WITH (KAFKA_TOPIC='owners', PARTITIONS=2, FORMAT='JSON');
    CREATE TABLE placed AS SELECT genre, n, fits, name
      FROM (SELECT genre, COUNT(*) AS n, MAX(room) AS room, MAX(shelf) AS shelf FROM books GROUP BY genre)
      LEFT JOIN shelves ON shelf = s AND room = r AND n <= fits LEFT JOIN owners ON owner = oid;
    INSERT INTO owners VALUES (1, 'Ann'), (2, 'Bo');
    INSERT INTO shelves VALUES (1, 1, 1, 1), (1, 2, 5, 2);
    INSERT INTO books VALUES (1, NULL, 1, 1), (2, 7, 1, NULL), (3, 8, 1, 1), (4, 8, 1, 1);`);
  const placed = async () => {
    await rig.engine.drain();
    return rig.pull('SELECT * FROM placed ORDER BY genre;');
  };
  const unmatched = [
    [7, 1, null, null],
    [8, 2, null, null],
  ];
  expect(await placed()).toEqual([...unmatched, [null, 1, 1, 'Ann']]);
  await rig.run('INSERT INTO books VALUES (5, NULL, 1, 2);');
  expect(await placed()).toEqual([...unmatched, [null, 2, 5, 'Bo']]);
});
