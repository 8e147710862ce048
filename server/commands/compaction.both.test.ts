import { describe, expect, test, vi } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { pull } from '../test-support/instances.js';
import { kafkaService } from '../test-support/kafka-nodes.js';
import { KAFKA, testLog } from '../test-support/test-log.js';
import { AGES, PETS, temporaryFolder, testInstance } from '../test-support/test-server.js';
import { commandTopicOf } from './command-log.js';
import { MIN_OFFSETS_PER_SNAPSHOT } from './compaction.js';

const topicOf = ({ settings }) => commandTopicOf(settings.get('ksql.service.id'));
const rangeOf = async (instance) => (await instance.engine.log.offsets(topicOf(instance)))[0];

/** Stands in for a long history, with records that always count. The statement after it finds a snapshot due. */
async function age(instance, generations = 1) {
  const record = { key: null, value: Buffer.from('{"version":1,"kind":"turn"}'), timeMs: Date.now() };
  for (let left = generations; left > 0; left--) {
    const batches = encodeBatches(Array(MIN_OFFSETS_PER_SNAPSHOT + 10).fill(record));
    await instance.engine.log.append([{ topic: topicOf(instance), partition: 0, batches }]);
    await instance.execute({ sql: 'DROP TYPE IF EXISTS none;' });
  }
}

function service(properties = {}) {
  const dataDir = temporaryFolder();
  const log = testLog(dataDir);
  return { sql: log.sql, start: () => testInstance({ ...log.properties, ...properties }, dataDir) };
}

test('a restart finds the same server in a log that does not grow with its history', async () => {
  const { sql, start } = service({
    'ksql.logging.processing.topic.auto.create': true,
    'ksql.logging.processing.stream.auto.create': true,
  });
  const first = await start();
  // Together they fill several parts.
  const wide = (name) => `CREATE TYPE ${name} AS STRUCT<\`${'😀'.repeat(50_000)}\` INT>;`;
  await first.execute({
    sql: sql(`${PETS} ${AGES} INSERT INTO pets VALUES (1, 2); ${wide('a')} ${wide('b')} PAUSE ALL;
      DROP STREAM ksql_processing_log; ALTER SYSTEM 'auto.offset.reset'='earliest';`),
  });
  await age(first, 4);
  const { start: firstOffset, end } = await rangeOf(first);
  expect(end - firstOffset).toBeLessThan(KAFKA ? 1.2 * MIN_OFFSETS_PER_SNAPSHOT : 10);
  await first.close();

  const second = await start();
  expect(second.catalog).toEqual(first.catalog);
  expect(second.commandStatuses).toEqual(first.commandStatuses);
  const [, created] = await second.execute({ sql: 'RESUME ALL; CREATE STREAM later AS SELECT * FROM pets;' });
  expect(Number(/\d+$/.exec(created.commandStatus.queryId)[0])).toBeGreaterThan(5);
  expect(created.commandSequenceNumber).toBeGreaterThanOrEqual(end);
  expect(await pull(second, 'SELECT * FROM ages;')).toEqual([[1, 2]]);
  expect(await pull(second, 'SELECT * FROM later;')).toEqual([[1, 2]]);
  expect([...first.faults, ...second.faults]).toEqual([]);
});

test('a compaction that fails does not fail its statement', async () => {
  const { sql, start } = service();
  const first = await start();
  await first.execute({ sql: sql(PETS) });
  vi.spyOn(first.engine.log, 'trim').mockRejectedValue(new Error('Not now'));
  await age(first, 2);
  expect(first.faults).toContain('Cannot compact the command log');
  await first.close();
  expect((await start()).catalog).toEqual(first.catalog);
});

test.skipIf(KAFKA)(
  'only the latest statuses are kept, and a dropped processing log stays dropped',
  async () => {
    const { start } = service({
      'ksql.logging.processing.topic.auto.create': true,
      'ksql.logging.processing.stream.auto.create': true,
    });
    const first = await start();
    const drops = Array.from({ length: 1010 }, (_, n) => `DROP TYPE IF EXISTS t${n};`);
    await first.execute({ sql: `DROP STREAM ksql_processing_log; ${drops.join('')}` });
    await first.close();
    const second = await start();
    expect([second.commandStatuses.size, second.catalog.sources.size]).toEqual([1000, 0]);
  },
);

describe.runIf(KAFKA)('a node that has missed trimmed records', () => {
  /** Holds up its reads of the command log until the result is called. */
  function freeze(node) {
    const { log } = node.engine;
    const fetch = log.fetch.bind(log);
    let thaw;
    const thawed = new Promise((resolve) => (thaw = resolve));
    vi.spyOn(log, 'fetch').mockImplementation(async (from, maxBytes) => {
      if (from.topic === topicOf(node)) await thawed;
      return fetch(from, maxBytes);
    });
    return thaw;
  }

  test('starts and stops its queries to match the snapshot', async () => {
    const [slow, quick] = await kafkaService().pair();
    await slow.run(`${PETS} CREATE TYPE gone AS INT; CREATE STREAM copy AS SELECT * FROM pets;`);
    const [{ id }] = slow.catalog.listedQueries;
    const thaw = freeze(slow);
    await quick.run(`${AGES} DROP TYPE gone; PAUSE ${id}; INSERT INTO pets VALUES (1, 2);`);
    await age(quick, 2);
    thaw();
    await slow.run('SHOW STREAMS;');
    expect(slow.catalog).toEqual(quick.catalog);
    expect(slow.catalog.listedQueries.map((query) => slow.engine.queryStatus(query.id).state)).toEqual([
      'PAUSED',
      'RUNNING',
    ]);
    expect(slow.faults).toEqual([]);
  });
});
