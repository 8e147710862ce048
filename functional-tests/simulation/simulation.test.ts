import { expect, onTestFinished, test, vi } from 'vitest';
import { EmbeddedLog } from '../../engine/log/embedded/embedded-log.js';
import { Changelog } from '../../engine/runtime/tasks/changelog.js';
import { TaskState } from '../../engine/state/task-stores.js';
import { simulate } from './simulate.js';

const SEED = Number(process.env.MILLRACE_TEST_SEED ?? 1);

test('a crash at any step leaves the output of an unbroken run', async () => {
  const { steps, crashes } = await simulate(SEED, 29);
  expect(steps).toBeGreaterThan(300);
  expect(crashes).toBeGreaterThan(10);
});

function commitPositionsApart() {
  const { openWriter } = EmbeddedLog.prototype;
  return vi.spyOn(EmbeddedLog.prototype, 'openWriter').mockImplementation(async function (...args) {
    const writer = await openWriter.apply(this, args);
    const commit = async (writes, positions) => {
      const appended = await writer.commit(writes, []);
      await writer.commit([], positions);
      return appended;
    };
    return { ...writer, commit };
  });
}

test.each([
  ['output and offsets in two transactions', commitPositionsApart, 'strictly deep-equal'],
  [
    "no replay of a changelog's tail",
    () => vi.spyOn(Changelog.prototype, 'replay').mockReturnValue({ records: 0, newestMs: 0 }),
    'strictly deep-equal',
  ],
  [
    'no sync before a changelog is trimmed',
    () => vi.spyOn(TaskState.prototype, 'sync').mockReturnValue(),
    /power cut.*does not match topic/s,
  ],
])('it catches a planted bug: %s', async (_, plant, symptom) => {
  const bug = plant();
  onTestFinished(() => bug.mockRestore());
  await expect(simulate(SEED, 41)).rejects.toThrow(symptom);
});
