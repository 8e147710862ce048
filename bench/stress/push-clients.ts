import { match, ok } from 'node:assert';
import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { ServerProcess } from '../../functional-tests/e2e/server-process.js';
import { until } from '../../functional-tests/soak/until.js';
import { report, stopwatch, type BenchOptions } from '../run.js';
import { createStream } from './rows.js';
import { residentMib } from './usage.js';

const CLIENTS = { reading: 800, stalled: 100, vanishing: 100 };
const ROWS = 20_000;
const ROWS_PER_INSERT = 500;
const NEWLINE = 10;

/** The stalled clients ask for 20 MB each, which no socket holds. In the end one of them reads, and must get it all. */
export async function benchPushClients({ scratch, threads }: BenchOptions): Promise<void> {
  const settings = [`millrace.worker.threads=${threads}`, 'ksql.max.push.queries=1000'];
  const server = await ServerProcess.start(
    join(scratch, 'push'),
    ...settings.flatMap((each) => ['--set', each]),
  );
  const memory = (): string => `${Math.round(residentMib(server.pid))} MiB`;
  const openMany = (count: number, columns: string): Promise<IncomingMessage[]> =>
    Promise.all(
      Array.from({ length: count }, () => open(server.url, `SELECT ${columns} FROM news EMIT CHANGES;`)),
    );
  const untilOpen = (count: number): Promise<void> =>
    until(async () =>
      match(
        await (await fetch(`${server.url}/metrics`)).text(),
        new RegExp(`^millrace_push_queries ${count}$`, 'm'),
      ),
    );
  try {
    await server.execute(createStream('news', 'n INT, note STRING', 2));
    const opening = stopwatch();
    const reading = await openMany(CLIENTS.reading, 'n');
    const stalled = await openMany(CLIENTS.stalled, 'n, note');
    const vanishing = await openMany(CLIENTS.vanishing, 'n');
    report('Opening 1,000 push queries', `${opening().seconds.toFixed(1)} s, then ${memory()}`);

    const counts = reading.map(countRows);
    const sending = stopwatch();
    for (let sent = 0; sent < ROWS; sent += ROWS_PER_INSERT) {
      const rows = Array.from(
        { length: ROWS_PER_INSERT },
        (_, n) => `('k${n}', ${sent + n}, '${'x'.repeat(1000)}')`,
      );
      await server.execute(`INSERT INTO news VALUES ${rows.join()};`);
      if (sent === ROWS / 2) for (const response of vanishing) response.socket.resetAndDestroy();
    }
    await until(() =>
      ok(
        counts.every((count) => count() === ROWS),
        'A client lacks rows, or has too many',
      ),
    );
    report(
      `${ROWS} rows to each of ${CLIENTS.reading}`,
      `${sending().seconds.toFixed(1)} s, then ${memory()}`,
    );
    await untilOpen(CLIENTS.reading + CLIENTS.stalled);
    const late = countRows(stalled[0]!);
    await until(() => ok(late() === ROWS, `The client that had stalled has ${late()} rows`));
    for (const response of [...reading, ...stalled]) response.destroy();
    await untilOpen(0);
    report("The server's peak memory", `${Math.round(residentMib(server.pid, 'VmHWM'))} MiB`);
  } finally {
    await server.stop('SIGKILL');
  }
}

async function open(url: string, sql: string): Promise<IncomingMessage> {
  const outgoing = request(`${url}/query-stream`, { method: 'POST', agent: false }).end(
    JSON.stringify({ sql }),
  );
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  ok(response.statusCode === 200, `A push query was answered with ${response.statusCode}`);
  outgoing.on('error', () => undefined);
  return response.on('error', () => undefined);
}

/** Starts to read. The first line is the header. */
function countRows(response: IncomingMessage): () => number {
  let lines = 0;
  response.on('data', (chunk: Buffer) => {
    for (const byte of chunk) if (byte === NEWLINE) lines++;
  });
  return () => lines - 1;
}
