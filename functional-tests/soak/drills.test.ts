import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, openSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { call, eventually, temporaryFolder } from '../../server/test-support/test-server.js';
import { freePorts } from '../kafka/java.js';
import { fillDisk, killEmbedded } from './embedded-drills.js';
import { stopRegistry } from './registry-drill.js';

// Short runs of what `npm run soak` does. Each drill throws if its audit finds a wrong row.
const SEED = Number(process.env.MILLRACE_TEST_SEED ?? 1);
const HAS_PRLIMIT = spawnSync('prlimit', ['--version']).status === 0;

test.concurrent('a backup under traffic and kill -9 lose and double nothing', async () => {
  expect((await killEmbedded(SEED, 2)).rows).toBeGreaterThan(0);
});

test.concurrent('work goes on after an outage of the registry', async () => {
  expect((await stopRegistry(SEED, 1)).rows).toBeGreaterThan(0);
});

test.concurrent.runIf(HAS_PRLIMIT)(
  'a disk without room gives clear errors, and work goes on once it has some',
  async () => {
    expect((await fillDisk(SEED, 1)).rows).toBeGreaterThan(0);
  },
);

test.runIf(existsSync('/dev/full'))("the server runs on when its log's disk is full", async () => {
  const [port] = await freePorts(1);
  const args = ['dist/cli/main.js', 'server', '--port', port, '--data-dir', temporaryFolder()];
  const child = spawn(process.execPath, args, { stdio: ['ignore', openSync('/dev/full', 'w'), 'inherit'] });
  onTestFinished(() => child.kill('SIGKILL'));
  await eventually(async () =>
    expect((await call(`http://127.0.0.1:${port}/ksql`, { ksql: 'SHOW TYPES;' })).status).toBe(200),
  );
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
