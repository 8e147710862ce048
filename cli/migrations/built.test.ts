import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ServerProcess } from '../../functional-tests/e2e/server-process.js';
import { eventually, temporaryFolder } from '../../server/test-support/test-server.js';
import { GATE, LOG, note, OPEN_GATE, projectAt } from './test-support/project.js';

const MAIN = resolve('dist/cli/main.js');

test('the built command: racing processes, a stopped one, a killed one, and the way on', async () => {
  const server = await ServerProcess.start(temporaryFolder());
  onTestFinished(() => server.stop());
  const { folder, client, write, notes, start, table } = await projectAt(server.url);
  const launch = (...args) => {
    const child = spawn(process.execPath, [MAIN, 'migrations', ...args], { cwd: folder });
    onTestFinished(() => void child.kill('SIGKILL'));
    let text = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (text += chunk));
    return { child, ended: once(child, 'close').then(([status]) => ({ status, text })) };
  };
  const status = async (...args) => (await launch(...args).ended).status;
  const stopAtGate = async (signal, expected) => {
    const { child, ended } = launch('apply', '--version', '4');
    await eventually(async () => expect(await notes()).toEqual(expected));
    child.kill(signal);
    return ended;
  };

  write({ 1: LOG + note(1), 2: note(2), 3: note(3) });
  expect(await status('initialize-metadata')).toBe(0);
  expect(await Promise.all([1, 2, 3].map(() => status('apply', '--all')))).toEqual([0, 0, 0]);
  expect(await notes()).toEqual([1, 2, 3]);

  write({ 4: `${note(4)} ${GATE} ${note(5)}` });
  expect(await stopAtGate('SIGTERM', [1, 2, 3, 4])).toEqual({
    status: 1,
    text: expect.stringContaining('Version 4 is recorded as ERROR'),
  });
  await stopAtGate('SIGKILL', [1, 2, 3, 4, 4]);
  const blocked = await start(['apply', '--all'], { silenceMs: 100 }).ended;
  expect(blocked.status).toBe(1);
  expect(blocked.err).toMatch(/process \d+ on .* was probably killed\. .*"millrace migrations unlock"/);

  expect((await launch('unlock').ended).text).toMatch(/Version 4 is recorded as ERROR[^]*Cleared the lock/);
  write({ 4: `${GATE} ${note(5)}` });
  await client.execute(OPEN_GATE);
  expect(await status('apply', '--next')).toBe(0);
  expect(await notes()).toEqual([1, 2, 3, 4, 4, 5]);
  expect(await table()).toContain('CURRENT: 4 MIGRATED 3');
});
