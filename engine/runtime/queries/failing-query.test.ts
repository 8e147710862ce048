import { expect, onTestFinished, test, vi } from 'vitest';
import { pull } from '../../../server/test-support/instances.js';
import { AGES, eventually, PETS, testInstance } from '../../../server/test-support/test-server.js';
import { LogError } from '../../log/log.js';
import { TaskSupervisor } from './task-supervisor.js';

/** Gives the delays that tasks ask for, and retries at once. */
function skipBackOff() {
  const { retryAfter } = TaskSupervisor.prototype;
  const spy = vi.spyOn(TaskSupervisor.prototype, 'retryAfter').mockImplementation(function () {
    retryAfter.call(this, 1);
  });
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.flat();
}

test('a failing query backs off, says why in SHOW QUERIES, and leaves the others alone', async () => {
  const delays = skipBackOff();
  const instance = await testInstance();
  const { log } = instance.engine;
  const show = async () => (await instance.execute({ sql: 'SHOW QUERIES;' }))[0];
  await instance.execute({ sql: `${PETS} ${AGES} CREATE STREAM copy AS SELECT * FROM pets;` });
  await log.deleteTopic('COPY');
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 2);' });

  await eventually(() =>
    expect(delays().slice(0, 8)).toEqual([1, 2, 4, 8, 16, 32, 60, 60].map((s) => 1000 * s)),
  );
  await eventually(async () => expect(await log.offsets('AGES')).toEqual([{ start: 0, end: 1 }]));
  expect(await show()).toMatchObject({
    queries: [{ state: 'RUNNING' }, { state: 'ERROR' }],
    warnings: [{ message: expect.stringMatching(/^Query CSAS_COPY_2 is failing: .*COPY/) }],
  });

  await log.createTopic({ name: 'COPY', partitions: 1, cleanupPolicy: 'delete' });
  await eventually(async () => expect((await show()).warnings).toEqual([]));
  expect(await pull(instance, 'SELECT * FROM copy;')).toEqual([[1, 2]]);
});

test('an outage is reported once for each of its reasons', async () => {
  skipBackOff();
  const instance = await testInstance();
  await instance.execute({ sql: PETS + AGES });
  const openWriter = vi.spyOn(instance.engine.log, 'openWriter');
  for (const reason of ['Port 1 is closed', 'Port 2 is closed', 'Not ready', 'Port 3 is closed'])
    openWriter.mockRejectedValueOnce(new LogError('unavailable', reason));
  await instance.execute({ sql: 'INSERT INTO pets VALUES (1, 2);' });
  await eventually(() => expect(instance.engine.queryStatus('CTAS_AGES_1').recordsOut).toBe(1));
  const { faults } = instance.engine.queryStatus('CTAS_AGES_1');
  expect(faults.map(({ errorMessage }) => errorMessage)).toEqual(['Port 1 is closed', 'Not ready']);
});
