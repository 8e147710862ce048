import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../engine/log/log.js';
import { encodeBatches, type LogRecord } from '../../engine/log/records.js';
import { messageOf, UsageError } from '../../engine/types/errors.js';
import { startServer, type RunningServer } from '../../server/http-server.js';
import type { Instance } from '../../server/instance-api.js';
import { openInstance } from '../../server/instance.js';
import { Shop } from './shop.js';
import { DEMO_STATEMENTS } from './statements.js';

const SEED = 1;
/** Orders from before the start, so that the first query already finds windows. */
const HISTORY_MS = 3 * 60_000;
const TICK_MS = 200;

const PROPERTIES = {
  'ksql.logging.processing.topic.auto.create': 'true',
  'ksql.logging.processing.rows.include': 'true',
};

/** Resolves once `stop` or `/ksql/terminate` has ended the demo, and its folder is gone. */
export async function runDemo(port: number, stop: AbortSignal): Promise<void> {
  const dataDir = mkdtempSync(join(tmpdir(), 'millrace-demo-'));
  const onFault = (message: string, error: unknown): void => console.error(`${message}: ${messageOf(error)}`);
  let instance: Instance | undefined;
  let server: RunningServer | undefined;
  try {
    instance = await openInstance({ dataDir, properties: PROPERTIES, onFault });
    server = await listen(instance, port);
    const { log } = instance.engine;
    await instance.execute({ sql: DEMO_STATEMENTS, properties: { 'auto.offset.reset': 'earliest' } });
    const shop = new Shop(SEED, Date.now() - HISTORY_MS);
    await produce(log, 'customers', shop.customers());
    await produce(log, 'orders', shop.ordersUntil(Date.now()));
    await instance.engine.drain();
    console.log(welcome(server.url, dataDir));

    let isTerminated = false;
    void server.terminated.then(() => (isTerminated = true));
    while (!stop.aborted && !isTerminated) {
      await produce(log, 'orders', shop.ordersUntil(Date.now()));
      await sleep(TICK_MS);
    }
  } finally {
    await server?.close();
    await instance?.close();
    rmSync(dataDir, { recursive: true, force: true });
  }
}

async function listen(instance: Instance, port: number): Promise<RunningServer> {
  try {
    return await startServer(instance, { host: '127.0.0.1', port });
  } catch (error) {
    throw new UsageError(
      `Cannot listen on port ${port} (${messageOf(error)})`,
      'Choose another with `npm run demo -- --port 0`.',
    );
  }
}

/** Straight to the log, as the server's own routes would refuse the bad records. */
async function produce(log: Log, topic: string, records: readonly LogRecord[]): Promise<void> {
  // Whoever tries the demo may drop its topics.
  if (records.length === 0 || (await log.describeTopic(topic)) === undefined) return;
  await log.append([{ topic, partition: 0, batches: encodeBatches(records) }]);
}

function welcome(url: string, dataDir: string): string {
  return `Generated orders are flowing through a join and a window.

  Console:  ${url}/ui
  Try:      SELECT * FROM revenue EMIT CHANGES;

Ctrl-C stops the demo and deletes ${dataDir}`;
}
