import { describe, expect, test, vi } from 'vitest';
import { encodeBatches, readRecords } from '../../engine/log/records.js';
import { pull, restarter } from '../test-support/instances.js';
import { AGES, eventually, PETS, temporaryFolder, testInstance } from '../test-support/test-server.js';

const COMMANDS = { topic: '_millrace-default_-commands', partition: 0 };
const PROCESSING_LOG = {
  'ksql.logging.processing.topic.auto.create': true,
  'ksql.logging.processing.stream.auto.create': true,
};

async function storedRecords({ engine }) {
  const records = [];
  for await (const { value } of readRecords(engine.log, { ...COMMANDS, offset: 0 }))
    records.push(JSON.parse(value));
  return records;
}

function appendRecord({ engine }, text) {
  return engine.log.append([
    { ...COMMANDS, batches: encodeBatches([{ key: null, value: Buffer.from(text), timeMs: 0 }]) },
  ]);
}

describe('a restart', () => {
  test('restores the catalog, the statuses and the living queries, and goes on counting', async () => {
    const restart = restarter();
    const first = await restart();
    const gone = 'CREATE STREAM gone AS SELECT * FROM pets; DROP STREAM gone DELETE TOPIC;';
    await first.execute({
      sql: `${PETS} ${AGES} ${gone} CREATE TYPE t AS INT; INSERT INTO pets VALUES (1, 2);`,
    });
    const second = await restart();
    expect(second.catalog).toEqual(first.catalog);
    expect(second.commandStatuses).toEqual(first.commandStatuses);
    expect(second.engine.queryStatus('CSAS_GONE_2')).toBeUndefined();
    const [created] = await second.execute({
      sql: 'CREATE STREAM later AS SELECT * FROM pets; INSERT INTO pets VALUES (1, 3);',
    });
    expect(created.commandStatus.queryId).toBe('CSAS_LATER_5');
    expect(await pull(second, 'SELECT * FROM ages;')).toEqual([[1, 5]]);
    expect(second.faults).toEqual([]);
  });

  test('keeps a paused query paused, and where it was to start', async () => {
    const restart = restarter();
    const [before, after] = ['INSERT INTO pets VALUES (1, 10);', 'INSERT INTO pets VALUES (1, 2);'];
    await (await restart()).execute({ sql: `${PETS} ${before} ${AGES} PAUSE ALL; ${after}` });
    const instance = await restart();
    expect(instance.engine.queryStatus('CTAS_AGES_1').state).toBe('PAUSED');
    await instance.execute({ sql: 'RESUME CTAS_AGES_1;' });
    expect(await pull(instance, 'SELECT * FROM ages;')).toEqual([[1, 2]]);
  });

  test('runs the stored plan, and never reads the statement', async () => {
    const donor = await testInstance();
    await donor.execute({ sql: PETS + AGES });
    const restart = restarter();
    const empty = await restart();
    for (const name of ['pets', 'AGES'])
      await empty.engine.log.createTopic(await donor.engine.log.describeTopic(name));
    for (const record of await storedRecords(donor)) {
      await appendRecord(empty, JSON.stringify(record).replaceAll('CREATE ', 'NOT SQL '));
    }
    const instance = await restart();
    await instance.execute({ sql: 'INSERT INTO pets VALUES (4, 6);' });
    expect(await pull(instance, 'SELECT * FROM ages;')).toEqual([[4, 6]]);
  });
});

test('a record counts only if it names the last one that did, or is of version 1', async () => {
  const restart = restarter();
  const instance = await restart();
  await instance.execute({ sql: 'CREATE TYPE first AS INT;' });
  const [record] = await storedRecords(instance);
  const append = (name, fields) =>
    appendRecord(instance, JSON.stringify({ ...record, ...fields }).replaceAll('FIRST', name));
  await append('WINNER', { basis: 0 });
  await append('LOSER', { basis: 0 });
  await append('NEXT', { basis: 1 });
  await append('OLD', { version: 1, id: undefined, basis: undefined });
  const next = await restart();
  expect([...next.catalog.types.keys()]).toEqual(['FIRST', 'WINNER', 'NEXT', 'OLD']);
  await appendRecord(next, JSON.stringify({ ...record, basis: 99 }));
  await expect(restart()).rejects.toThrow('follows records that are lost');
});

test('a statement that fails leaves no topic', async () => {
  const instance = await testInstance();
  vi.spyOn(instance.engine.schemas, 'register').mockRejectedValueOnce(new Error('Refused'));
  await expect(instance.execute({ sql: PETS.replace('JSON', 'AVRO') })).rejects.toThrow('Refused');
  expect(await instance.engine.log.describeTopic('pets')).toBeUndefined();
});

test('a replaced query keeps its start positions', async () => {
  const instance = await testInstance();
  const copy = 'CREATE OR REPLACE STREAM copy AS SELECT * FROM pets';
  await instance.execute({ sql: `${PETS} INSERT INTO pets VALUES (1, 1); ${copy};` });
  await instance.execute({ sql: `INSERT INTO pets VALUES (2, 2); ${copy} WHERE age > 0;` });
  expect(instance.catalog.queries.get('CSAS_COPY_1').startPositions).toEqual([
    { topic: 'pets', partition: 0, offset: 1 },
  ]);
});

test('a query that the engine cannot start shows as failed, and can be dropped', async () => {
  const instance = await testInstance();
  vi.spyOn(instance.engine, 'runQuery').mockRejectedValue(new Error('No room'));
  await expect(instance.execute({ sql: PETS + AGES })).rejects.toMatchObject({
    code: 50000,
    statementText: AGES,
  });
  const [{ queryDescription }] = await instance.execute({ sql: 'EXPLAIN CTAS_AGES_1;' });
  expect(queryDescription).toMatchObject({ state: 'ERROR', queryErrors: [{ errorMessage: 'No room' }] });
  expect((await instance.health()).metastore).toBe(false);
  await instance.execute({ sql: 'DROP TABLE ages;' });
  expect(await instance.health()).toEqual({ metastore: true, kafka: true, commandRunner: true });
});

test('a query that could not start is tried again', async () => {
  const instance = await testInstance();
  vi.spyOn(instance.engine, 'runQuery').mockRejectedValueOnce(new Error('No room'));
  await expect(instance.execute({ sql: PETS + AGES })).rejects.toThrow('is tried again');
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 2);' });
  await eventually(() => expect(instance.startFaults.size).toBe(0));
  expect(await pull(instance, 'SELECT * FROM ages;')).toEqual([[1, 2]]);
});

describe('deleting a topic', () => {
  async function interruptedDrop(instance) {
    await instance.execute({ sql: `${PETS} INSERT INTO pets VALUES (1, 1);` });
    vi.spyOn(instance.engine.log, 'deleteTopic').mockRejectedValueOnce(new Error('Interrupted'));
    await expect(instance.execute({ sql: 'DROP STREAM pets DELETE TOPIC;' })).rejects.toThrow('Interrupted');
    expect(await instance.engine.log.describeTopic('pets')).toBeDefined();
  }

  test('is finished by the next start', async () => {
    const restart = restarter();
    await interruptedDrop(await restart());
    expect(await (await restart()).engine.log.describeTopic('pets')).toBeUndefined();
  });

  test('is finished by itself', async () => {
    const instance = await testInstance();
    await interruptedDrop(instance);
    await eventually(async () => expect(await instance.engine.log.describeTopic('pets')).toBeUndefined());
  });

  test('is finished before the next command', async () => {
    const instance = await testInstance();
    await interruptedDrop(instance);
    await instance.execute({ sql: PETS });
    expect(await pull(instance, 'SELECT * FROM pets;')).toEqual([]);
  });

  test('spares a later topic of the same name, even one that no statement made', async () => {
    const restart = restarter();
    const first = await restart();
    await first.execute({ sql: `${PETS} DROP STREAM pets DELETE TOPIC;` });
    await first.engine.log.createTopic({ name: 'pets', partitions: 2, cleanupPolicy: 'delete' });
    expect(await (await restart()).engine.log.describeTopic('pets')).toMatchObject({ partitions: 2 });
  });
});

describe('a data folder is refused', () => {
  test.each([
    [(record) => JSON.stringify({ ...record, version: 3 }), 'has command format version 3'],
    [
      (record) => JSON.stringify(record).replace('"plan":{"version":1', '"plan":{"version":7'),
      'has plan version 7',
    ],
    [() => 'garbage', 'Record 2 of the topic _millrace-default_-commands is not a Millrace command'],
  ])('for a record that this release cannot run (%#)', async (spoil, message) => {
    const restart = restarter();
    const instance = await restart();
    await instance.execute({ sql: PETS + AGES });
    await appendRecord(instance, spoil((await storedRecords(instance)).at(-1)));
    await expect(restart()).rejects.toThrow(message);
  });

  test('under another service id, and stays whole', async () => {
    const restart = restarter();
    await (await restart()).execute({ sql: `${PETS} ${AGES} INSERT INTO pets VALUES (1, 2);` });
    await expect(restart({ 'ksql.service.id': 'other_' })).rejects.toThrow(
      "made with ksql.service.id 'default_'",
    );
    expect(await pull(await restart(), 'SELECT * FROM ages;')).toEqual([[1, 2]]);
  });

  test('while another instance has it', async () => {
    const dataDir = temporaryFolder();
    await testInstance({}, dataDir);
    await expect(testInstance({}, dataDir)).rejects.toThrow('Another Millrace is using the data folder');
  });
});

describe('the processing log stream', () => {
  test('exists only if the settings ask', async () => {
    const instance = await testInstance();
    expect((await instance.engine.log.listTopics()).map(({ name }) => name)).toEqual([COMMANDS.topic]);
  });

  test('is what its statement would make', async () => {
    const instance = await testInstance(PROCESSING_LOG);
    const { statement, ...source } = instance.catalog.sources.get('KSQL_PROCESSING_LOG');
    await instance.execute({ sql: `DROP STREAM ksql_processing_log; ${statement}` });
    expect(instance.catalog.sources.get('KSQL_PROCESSING_LOG')).toEqual({
      ...source,
      statement: expect.any(String),
    });
  });

  test('takes no query number, and shows a bad record', async () => {
    const instance = await testInstance(PROCESSING_LOG);
    const [, { commandStatus }] = await instance.execute({ sql: PETS + AGES });
    expect(commandStatus.queryId).toBe('CTAS_AGES_1');
    const bad = encodeBatches([{ key: Buffer.alloc(4), value: Buffer.from('{'), timeMs: 1 }]);
    await instance.engine.log.append([{ topic: 'pets', partition: 0, batches: bad }]);
    const sql = 'SELECT message->type, message->deserializationError->`TOPIC` FROM ksql_processing_log;';
    expect(await pull(instance, sql)).toEqual([[0, 'pets']]);
  });

  test('stays dropped', async () => {
    const restart = restarter();
    await (await restart(PROCESSING_LOG)).execute({ sql: 'DROP STREAM ksql_processing_log;' });
    expect((await restart(PROCESSING_LOG)).catalog.sources.size).toBe(0);
  });
});
