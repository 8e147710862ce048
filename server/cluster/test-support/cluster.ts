import { expect, onTestFinished, vi } from 'vitest';
import { encodeBatches } from '../../../engine/log/records.js';
import { take } from '../../../engine/runtime/test-support/rig.js';
import { startServer } from '../../http-server.js';
import { openInstance } from '../../instance.js';
import { testLog } from '../../test-support/test-log.js';
import { call, temporaryFolder } from '../../test-support/test-server.js';

export const PARTITIONS = 4;
export const SALES = `CREATE STREAM sales (item STRING, amount INT)
  WITH (KAFKA_TOPIC='sales', VALUE_FORMAT='JSON', PARTITIONS=${PARTITIONS});`;
export const TOTALS = 'CREATE TABLE totals AS SELECT item, SUM(amount) AS total FROM sales GROUP BY item;';

/** As `eventually`, at a pace that spares the broker. */
export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** Listening in-process nodes of one new service, which close with the test. */
export function testCluster(properties = {}, listener = {}) {
  const service = testLog();
  const faults = [];
  const totals = new Map();

  async function start(dataDir = temporaryFolder()) {
    const instance = await openInstance({
      dataDir,
      willListen: true,
      properties: {
        ...service.properties,
        'millrace.worker.threads': 0,
        'auto.offset.reset': 'earliest',
        ...properties,
      },
      onFault: (message, error) => faults.push(`${message}: ${error.message}`),
    });
    const server = await startServer(instance, { host: '127.0.0.1', port: 0, ...listener });
    const close = () => server.close().then(() => instance.close());
    onTestFinished(close);
    const { engine } = instance;
    return {
      engine,
      dataDir,
      server,
      close,
      host: new URL(server.url).host,
      run: async (sql) => (await instance.execute({ sql: service.sql(sql) })).at(-1),
      pull: async (sql) => (await take((await instance.query({ sql })).rows)).sort(),
      status: async () => (await call(`${server.url}/clusterStatus`)).json.clusterStatus,
      tasks: (role) =>
        engine.cluster.report().queries.flatMap(({ tasks }) => tasks.filter((task) => task.role === role)),
    };
  }

  /** Sells one each of `count` items, to every partition. */
  function sell({ engine }, count, timeMs = 0) {
    const items = Array.from({ length: count }, (_, index) => `i${index}`);
    for (const item of items) totals.set(item, (totals.get(item) ?? 0) + PARTITIONS);
    const records = items.map((item) => ({
      key: null,
      value: Buffer.from(JSON.stringify({ item, amount: 1 })),
      timeMs,
    }));
    const writes = Array.from({ length: PARTITIONS }, (_, partition) => ({
      topic: service.topic('sales'),
      partition,
      batches: encodeBatches(records),
    }));
    return engine.log.append(writes);
  }

  return { ...service, faults, start, sell, totals: () => [...totals].sort() };
}

/** Waits until the nodes own this many tasks each, and all have restored. */
export function untilOwning(nodes, counts) {
  return until(() =>
    expect(nodes.map((node) => node.tasks('active').filter(({ ready }) => ready).length).sort()).toEqual(
      counts,
    ),
  );
}
