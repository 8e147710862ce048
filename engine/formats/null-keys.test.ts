import { expect, test } from 'vitest';
import { openRig } from '../runtime/test-support/rig.js';

const STANDARD = { 'millrace.sql.standard': true };
const MARK = '\xffNULL';

async function groupedBy(type, format, values) {
  const rig = await openRig();
  await rig.run(
    `CREATE STREAM calls (caller ${type}) WITH (KAFKA_TOPIC='calls', VALUE_FORMAT='JSON', PARTITIONS=1);
     CREATE TABLE counts WITH (KEY_FORMAT='${format}') AS SELECT caller, COUNT(*) AS n FROM calls GROUP BY caller;
     CREATE TABLE copied AS SELECT * FROM counts;
     INSERT INTO calls VALUES ${values};`,
    STANDARD,
  );
  await rig.engine.drain();
  return rig;
}

test.each([
  ['KAFKA', MARK],
  ['JSON', 'null'],
  ['DELIMITED', ''],
  ['AVRO', '\0\0\0\0\x01\0'],
  ['JSON_SR', '\0\0\0\0\x01null'],
  ['PROTOBUF_NOSR', MARK],
])('a NULL key in %s has bytes, is read back, and can be deleted', async (format, bytes) => {
  const rig = await groupedBy('STRING', format, "(NULL), ('a')");
  expect((await rig.records('COUNTS'))[0].key.toString('latin1')).toBe(bytes);
  expect(await rig.pull('SELECT n FROM copied WHERE caller IS NULL;')).toEqual([[1]]);
  await rig.run('DELETE FROM counts WHERE caller IS NULL;');
  await rig.engine.drain();
  expect(await rig.pull('SELECT * FROM copied;')).toEqual([['a', 1]]);
});

test('a BYTES key that spells NULL is a bad record, and does not replace the NULL row', async () => {
  const spelt = Buffer.from(MARK, 'latin1').toString('base64');
  const rig = await groupedBy('BYTES', 'KAFKA', `(NULL), (NULL), ('${spelt}')`);
  expect(await rig.pull('SELECT * FROM copied;')).toEqual([[null, 2]]);
  expect(JSON.stringify(await rig.logEntries())).toContain('stand for a NULL key');
});

test("outside standard mode, a table skips the JSON key null, as ksqlDB's does", async () => {
  const rig = await openRig();
  const table = (name) =>
    `CREATE TABLE ${name} (id INT PRIMARY KEY, n INT) WITH (KAFKA_TOPIC='t', FORMAT='JSON', PARTITIONS=1);`;
  await rig.run(table('plain'));
  await rig.run(table('standard'), STANDARD);
  await rig.produce({ t: [['null', { n: 1 }]] });
  expect(await rig.pull('SELECT * FROM plain;')).toEqual([]);
  expect(await rig.pull('SELECT * FROM standard;')).toEqual([[null, 1]]);
});

test('a ranking keeps its NULL partition outside standard mode too', async () => {
  const rig = await openRig();
  await rig.run(`CREATE STREAM bids (lot STRING, price INT) WITH (KAFKA_TOPIC='bids', VALUE_FORMAT='JSON', PARTITIONS=1);
    CREATE TABLE best AS SELECT lot, price FROM bids QUALIFY ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price) = 1;
    CREATE TABLE copied AS SELECT * FROM best;
    INSERT INTO bids VALUES (NULL, 7);`);
  await rig.engine.drain();
  expect(await rig.pull('SELECT * FROM copied;')).toEqual([[null, 7]]);
});
