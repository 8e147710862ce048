import { expect, test } from 'vitest';
import { openRig, temporaryFolder } from '../../engine/runtime/test-support/rig.js';

const CALLS = `CREATE STREAM calls (line STRING KEY, n INT)
  WITH (KAFKA_TOPIC='calls', VALUE_FORMAT='JSON', PARTITIONS=2);`;
const STANDARD = { 'millrace.sql.standard': true };

async function restarted(rig, dataDir) {
  await rig.close();
  return openRig({ dataDir });
}

async function rowsOf(rig, sql) {
  await rig.engine.drain();
  return (await rig.pull(sql)).sort();
}

test('START_AT is pinned with the command, and a table beside a stream is read whole', async () => {
  const dataDir = temporaryFolder();
  let rig = await openRig({ dataDir });
  const since = Date.now() - 60_000;
  const call = (n, offsetMs) => ['a', { n }, since + offsetMs];
  await rig.run(`${CALLS}
    CREATE STREAM recent (n INT) WITH (KAFKA_TOPIC='calls', VALUE_FORMAT='JSON', START_AT=${since + 1});
    CREATE TABLE lines (line STRING PRIMARY KEY, owner STRING) WITH (KAFKA_TOPIC='lines', VALUE_FORMAT='JSON', PARTITIONS=1);
    INSERT INTO lines (ROWTIME, line, owner) VALUES (1, 'a', 'Ada');`);
  await rig.produce({
    'calls/0': [call(1, -5), call(2, 0), call(3, -1), call(4, 5)],
    'calls/1': [call(5, -9)],
  });
  await rig.run(
    `CREATE STREAM timed WITH (START_AT='${new Date(since).toISOString()}') AS SELECT * FROM calls;
     CREATE STREAM whole WITH (START_AT='earliest') AS SELECT * FROM recent;
     CREATE STREAM inherited AS SELECT * FROM recent;
     CREATE STREAM fresh WITH (START_AT='latest') AS SELECT c.line, n, owner FROM calls c JOIN lines l ON c.line = l.line;
     PAUSE ALL;`,
    { 'auto.offset.reset': 'latest' },
  );
  await rig.produce({ 'calls/1': [call(6, -20)] });

  rig = await restarted(rig, dataDir);
  await rig.run('RESUME ALL;');
  const numbers = async (source) => (await rowsOf(rig, `SELECT n FROM ${source};`)).flat();
  expect(await numbers('timed')).toEqual([2, 3, 4, 6]);
  expect(await numbers('whole')).toEqual([1, 2, 3, 4, 5, 6]);
  expect(await numbers('inherited')).toEqual([4, 6]);
  expect(await numbers('recent')).toEqual([1, 2, 3, 4, 5, 6]);
  expect(await rowsOf(rig, 'SELECT n, owner FROM fresh;')).toEqual([[6, 'Ada']]);
  await expect(rig.run("INSERT INTO calls WITH (START_AT='noon') SELECT * FROM timed;")).rejects.toThrow(
    "START_AT cannot be 'noon'",
  );
});

test.each(['KAFKA', 'JSON', 'AVRO', 'PROTOBUF'])(
  'a NULL group is a row of a table with %s keys',
  async (format) => {
    const dataDir = temporaryFolder();
    let rig = await openRig({ dataDir });
    await rig.run(
      `CREATE TABLE bins (id INT PRIMARY KEY, aisle INT) WITH (KAFKA_TOPIC='bins', VALUE_FORMAT='JSON', PARTITIONS=2);
     CREATE TABLE aisles WITH (KAFKA_TOPIC='aisles', KEY_FORMAT='${format}') AS SELECT aisle, COUNT(*) AS n FROM bins GROUP BY aisle;`,
      STANDARD,
    );
    await rig.run(`CREATE TABLE copied AS SELECT * FROM aisles;
    INSERT INTO bins VALUES (1, NULL), (2, 0), (3, NULL), (4, NULL), (5, NULL);`);
    expect(await rowsOf(rig, 'SELECT * FROM copied;')).toEqual([
      [null, 4],
      [0, 1],
    ]);

    rig = await restarted(rig, dataDir);
    await rig.run('DELETE FROM bins WHERE id IN (1, 3, 4, 5);');
    expect(await rowsOf(rig, 'SELECT * FROM copied;')).toEqual([[0, 1]]);
    const places = (await rig.records('aisles')).map(
      ({ key, partition }) => `${key.toString('hex')}/${partition}`,
    );
    expect(new Set(places).size).toBe(2);
  },
);

test('VALUES stores all rows or none, with their headers, and CASCADE drops all that depends on a source', async () => {
  const dataDir = temporaryFolder();
  let rig = await openRig({ dataDir });
  await rig.run(`${CALLS}
    CREATE STREAM kept (line STRING KEY, n INT, via BYTES HEADER('via')) WITH (KAFKA_TOPIC='kept', VALUE_FORMAT='JSON', PARTITIONS=1);
    CREATE STREAM long WITH (KAFKA_TOPIC='long') AS SELECT * FROM calls WHERE n > 1;
    CREATE TABLE sums WITH (KAFKA_TOPIC='sums') AS SELECT line, SUM(n) AS n FROM long GROUP BY line;
    INSERT INTO kept WITH (QUERY_ID='keep') SELECT line, n, TO_BYTES('long', 'utf8') AS via FROM long;`);
  await expect(rig.run("INSERT INTO calls VALUES ('a', 7), ('b', 'x');")).rejects.toThrow(
    'Expected a value of type INTEGER',
  );
  rig = await restarted(rig, dataDir);
  await rig.run("INSERT INTO calls VALUES ('a', 1), ('a', 2);");
  expect(await rowsOf(rig, "SELECT n, FROM_BYTES(via, 'utf8') FROM kept;")).toEqual([[2, 'long']]);
  await rig.run('DROP STREAM long DELETE TOPIC CASCADE;');

  rig = await restarted(rig, dataDir);
  expect([...rig.catalog.sources.keys()].filter((name) => !name.startsWith('KSQL_'))).toEqual([
    'CALLS',
    'KEPT',
  ]);
  expect(rig.catalog.queries.size).toBe(0);
  const exists = async (name) => (await rig.log.describeTopic(rig.topic(name))) !== undefined;
  expect(await Promise.all(['calls', 'kept', 'long', 'sums'].map(exists))).toEqual([
    true,
    true,
    false,
    false,
  ]);
});
