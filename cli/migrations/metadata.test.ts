import { expect, test } from 'vitest';
import { testServer } from '../../server/test-support/test-server.js';
import { LOG, note, projectAt, testProject } from './test-support/project.js';

const VALUES = 'VERSION NAME STATE CHECKSUM STARTED_ON COMPLETED_ON PREVIOUS ERROR_REASON'.split(' ');
const COLUMNS = `(VERSION_KEY STRING KEY, ${VALUES.map((name) => `${name} STRING`)})`;
const onTopic = (name, topic) =>
  `CREATE STREAM ${name} ${COLUMNS} WITH (KAFKA_TOPIC='${topic}', PARTITIONS=1, VALUE_FORMAT='JSON');`;
const STREAM_TOPIC = 'default_ksql_MIGRATION_EVENTS';
const TABLE_TOPIC = 'default_ksql_MIGRATION_SCHEMA_VERSIONS';
/** Of `note(1)` and `note(2)`, by md5sum. */
const CHECKSUMS = { 1: '4dcf696b057097cdeeab6ecedc21851c', 2: 'd54347e0ce8c53b34a18bc200f2ca15e' };

/** One change of state, as ksql-migrations stores it. */
function change(version, STATE, PREVIOUS, ERROR_REASON = 'N/A') {
  return ['CURRENT', String(version)].map((VERSION_KEY) => ({
    VERSION_KEY,
    VERSION: String(version),
    NAME: `step ${version}`,
    STATE,
    CHECKSUM: CHECKSUMS[version] ?? 'other',
    STARTED_ON: '1700000000000',
    COMPLETED_ON: STATE === 'RUNNING' ? '' : '1700000001500',
    PREVIOUS,
    ERROR_REASON,
  }));
}
const applied = (version, previous) =>
  ['RUNNING', 'MIGRATED'].flatMap((state) => change(version, state, previous));

async function bareProject() {
  const project = await projectAt((await testServer()).url);
  await project.client.execute(LOG);
  project.write({ 1: note(1), 2: note(2), 3: note(3) });
  const names = async (what) =>
    (await project.client.execute(`SHOW ${what};`))[0][what].map(({ name }) => name);
  return { ...project, names };
}

test('the rows are those that ksql-migrations writes', async () => {
  const { succeeds, client } = await testProject({ 1: note(1), 2: note(2) });
  const before = Date.now();
  await succeeds('apply', '-a');
  const rows = await client.rows("SELECT * FROM migration_events WHERE version_key <> 'LOCK';");
  const now = expect.toSatisfy((text) => /^\d+$/.test(text) && +text >= before && +text <= Date.now());
  const expected = [...applied(1, '<none>'), ...applied(2, '1')];
  expect(rows).toEqual(
    expected.map((row) => ({ ...row, STARTED_ON: now, COMPLETED_ON: row.COMPLETED_ON && now })),
  );
  const read = await client.rows("SELECT * FROM MIGRATION_SCHEMA_VERSIONS WHERE version_key IN ('CURRENT');");
  expect(read).toEqual([rows.at(-2)]);
});

test('a stream and table that ksql-migrations made carry on', async () => {
  const { client, succeeds, notes, table } = await bareProject();
  await client.execute(`${onTopic('MIGRATION_EVENTS', STREAM_TOPIC)}
    CREATE TABLE MIGRATION_SCHEMA_VERSIONS WITH (KAFKA_TOPIC='${TABLE_TOPIC}') AS
    SELECT version_key, ${VALUES.map((name) => `latest_by_offset(${name}) AS ${name}`)}
    FROM MIGRATION_EVENTS GROUP BY version_key;`);
  const history = [...applied(1, '<none>'), ...applied(2, '1'), ...change(3, 'ERROR', '2', 'No luck')];
  await client.insert('MIGRATION_EVENTS', history);
  const { out } = await succeeds('info');
  expect(out).toContain('Current migration version: 2');
  expect(
    out
      .split('\n')
      .at(-2)
      .split('|')
      .map((cell) => cell.trim()),
  ).toEqual([
    '3',
    'step 3',
    'ERROR',
    '2',
    '2023-11-14 22:13:20.000 UTC',
    '2023-11-14 22:13:21.500 UTC',
    'No luck',
  ]);
  await succeeds('apply', '-a');
  expect(await notes()).toEqual([3]);
  expect(await table()).toContain('CURRENT: 3 MIGRATED 2');
});

test("initialize-metadata takes over old topics, also what has expired from the stream's", async () => {
  const { client, succeeds, notes, table, names } = await bareProject();
  await client.execute(onTopic('old_events', STREAM_TOPIC) + onTopic('old_table', TABLE_TOPIC));
  await client.insert('old_table', [...applied(1, '<none>'), ...change(2, 'RUNNING', '1')]);
  await client.insert('old_events', change(2, 'MIGRATED', '1'));
  await client.execute('DROP STREAM old_events; DROP STREAM old_table;');
  expect((await succeeds('initialize-metadata')).out).toContain('They hold the history that was in');
  await succeeds('apply', '-a');
  expect(await notes()).toEqual([3]);
  expect(await table()).toEqual([
    '1: 1 MIGRATED <none>',
    '2: 2 MIGRATED 1',
    '3: 3 MIGRATED 2',
    'CURRENT: 3 MIGRATED 2',
  ]);
  expect(await names('streams')).not.toContain('MIGRATION_SCHEMA_VERSIONS_IMPORT');
});

test('history that only the table still holds counts', async () => {
  const { client, succeeds, set, notes } = await testProject({ 1: note(1) });
  await succeeds('apply', '-a');
  await client.execute(onTopic('emptied', 'emptied'));
  set({ 'ksql.migrations.stream.name': 'emptied' });
  expect((await succeeds('apply', '-a')).out).toContain('Nothing to apply');
  expect(await notes()).toEqual([1]);
  expect((await succeeds('info')).out).toMatch(/step 1 +\| MIGRATED/);
});

test('a row that a user inserts changes only the columns that it has', async () => {
  const { client, succeeds, fails, notes } = await testProject({ 1: `${note(1)} DROP STREAM nope;` });
  await fails('apply', '-a');
  await client.execute("INSERT INTO migration_events (version_key, state) VALUES ('1', 'MIGRATED');");
  expect((await succeeds('apply', '-a')).out).toContain('The current version is 1');
  expect(await notes()).toEqual([1]);
});

test('the metadata takes its names from the properties, and destroy-metadata removes it all', async () => {
  const { set, succeeds, fails, names, notes } = await bareProject();
  const before = await Promise.all(['streams', 'tables', 'topics'].map(names));
  set({
    'ksql.migrations.stream.name': 'app_events',
    'ksql.migrations.table.name': '`app-versions`',
    'ksql.migrations.table.topic.name': 'versions',
  });
  expect(await fails('apply', '-a')).toMatch(/no APP_EVENTS.*initialize-metadata/);
  await succeeds('initialize-metadata');
  expect((await succeeds('initialize-metadata')).out).toContain('exist already');
  expect(await names('tables')).toEqual(['app-versions']);
  expect(await names('topics')).toEqual(expect.arrayContaining(['default_ksql_app_events', 'versions']));
  await succeeds('apply', '-n');
  await succeeds('destroy-metadata');
  expect(await Promise.all(['streams', 'tables', 'topics'].map(names))).toEqual(before);
  await succeeds('initialize-metadata');
  await succeeds('apply', '-n');
  expect(await notes()).toEqual([1, 1]);
});

test('a source with other data is neither adopted nor destroyed', async () => {
  const { set, fails, names } = await bareProject();
  set({ 'ksql.migrations.stream.name': 'log' });
  expect(await fails('initialize-metadata')).toContain('LOG is no history of migrations');
  expect(await fails('destroy-metadata')).toContain('LOG is no history of migrations');
  expect(await names('streams')).toContain('LOG');
});

test('a version that ksql-migrations left RUNNING blocks until unlock', async () => {
  const { client, succeeds, fails, notes } = await testProject({ 1: note(1) });
  await client.insert('MIGRATION_EVENTS', change(1, 'RUNNING', '<none>'));
  expect(await fails('apply', '-a')).toMatch(/Version 1 is RUNNING since 2023-11-14.*unlock/);
  expect((await succeeds('unlock')).out).toContain('Version 1 is recorded as ERROR');
  await succeeds('apply', '-a');
  expect(await notes()).toEqual([1]);
});
