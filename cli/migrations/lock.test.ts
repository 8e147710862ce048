import { expect, test } from 'vitest';
import { eventually } from '../../server/test-support/test-server.js';
import { GATE, note, OPEN_GATE, testProject } from './test-support/project.js';

/** A project whose first run stands at the gate, between two notes. */
async function heldProject(afterGate = note(2)) {
  const project = await testProject({ 1: `${note(1)} ${GATE} ${afterGate}` });
  const first = project.start(['apply', '-a']);
  await eventually(async () => expect(await project.notes()).toEqual([1]));
  const startWaiting = async () => {
    const run = project.start(['apply', '-a']);
    await eventually(() => expect(run.out).toContain('Waiting for another run (process '));
    return run;
  };
  return { ...project, first, startWaiting, openGate: () => project.client.execute(OPEN_GATE) };
}

test('racing runs apply each file once, in order', async () => {
  const { start, write, notes, client } = await testProject();
  for (const versions of [
    [1, 2, 3],
    [4, 5, 6],
  ]) {
    write(Object.fromEntries(versions.map((version) => [version, note(version)])));
    const runs = await Promise.all(
      ['-a', '-n', '-a', '-n', '-a'].map((flag) => start(['apply', flag]).ended),
    );
    expect(runs.map(({ status, err }) => [status, err])).toEqual(Array(5).fill([0, '']));
  }
  expect(await notes()).toEqual([1, 2, 3, 4, 5, 6]);
  // More claims than runs: some did collide.
  const claims = await client.rows("SELECT * FROM migration_events WHERE state = 'CLAIMED';");
  expect(claims.length).toBeGreaterThan(10);
});

test('a second run waits while the first renews its lock, and then has nothing to do', async () => {
  const { first, startWaiting, openGate, notes, succeeds, client } = await heldProject();
  const second = await startWaiting();
  expect((await succeeds('info')).out).toMatch(/RUNNING[^]*A run holds the lock: process \d+ on /);
  const renewals = () => client.rows("SELECT * FROM migration_events WHERE state = 'RENEWED';");
  await eventually(async () => expect((await renewals()).length).toBeGreaterThan(1));
  await openGate();
  expect((await first.ended).status).toBe(0);
  expect(await second.ended).toMatchObject({ status: 0, out: expect.stringContaining('Nothing to apply') });
  expect(await notes()).toEqual([1, 2]);
});

test('a run does not try again what failed while it waited', async () => {
  const { first, startWaiting, openGate, notes } = await heldProject('DROP STREAM nope;');
  const second = await startWaiting();
  await openGate();
  expect((await first.ended).status).toBe(1);
  expect(await second.ended).toMatchObject({
    status: 1,
    err: expect.stringContaining('Version 1 has just failed in another run'),
  });
  expect(await notes()).toEqual([1]);
});

test('an interrupted run records ERROR and releases the lock; one that waits just leaves', async () => {
  const { first, startWaiting, table, succeeds } = await heldProject();
  const second = await startWaiting();
  second.interrupt();
  expect((await second.ended).err).toContain('error: The run was interrupted.');
  first.interrupt();
  expect((await first.ended).err).toMatch(/interrupted\.\n1 statement of the file had run/);
  expect(await table()).toEqual(['1: 1 ERROR <none>', 'CURRENT: 1 ERROR <none>']);
  expect((await succeeds('unlock')).out).toBe('Nothing is locked.\n');
});

test('a run that was unlocked while alive stops, and records nothing more', async () => {
  const { first, succeeds, openGate, table } = await heldProject('');
  await succeeds('unlock');
  await openGate();
  expect(await first.ended).toMatchObject({ status: 1, err: expect.stringContaining('cleared its lock') });
  await eventually(async () =>
    expect(await table()).toEqual(['1: 1 ERROR <none>', 'CURRENT: 1 ERROR <none>']),
  );
});

test('a lock of a later format is refused by name', async () => {
  const { client, fails, notes } = await testProject({ 1: note(1) });
  await client.insert('migration_events', [{ VERSION_KEY: 'LOCK', VERSION: 'lock/2' }]);
  expect(await fails('apply', '-a')).toContain('a lock in the format lock/2');
  expect(await notes()).toEqual([]);
});
