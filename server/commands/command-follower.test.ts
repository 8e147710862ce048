import { expect, test, vi } from 'vitest';
import { openLog } from '../../engine/log/open.js';
import { CommandFollower } from './command-follower.js';
import { CommandLog } from './command-log.js';
import { partsOf } from './snapshot.js';

async function twoFollowers() {
  const log = await openLog({ kind: 'memory' });
  const open = async () => new CommandFollower({ log }, await CommandLog.open(log, {}), expect.unreachable);
  return [await open(), await open()];
}

test('a record that was trimmed before its writer read it is in doubt, and not lost', async () => {
  const [writer, other] = await twoFollowers();
  vi.spyOn(writer.commandLog, 'append').mockImplementationOnce(async (record) => {
    const { offset } = await other.write(record);
    const snapshot = await other.snapshot();
    for (const part of partsOf(snapshot)) await other.commandLog.append(part);
    await other.commandLog.trim(snapshot.upTo);
    return offset;
  });
  await expect(writer.write({ kind: 'turn', id: 'mine', basis: -1 })).rejects.toThrow('was compacted before');
  expect(writer.state.lastRecord).toBe(0);
});

test('a snapshot that lacks a part does not hide that records are lost', async () => {
  const [writer, reader] = await twoFollowers();
  await writer.write({ kind: 'turn', id: 'first', basis: -1 });
  const [part] = partsOf(await writer.snapshot());
  await writer.commandLog.append({ ...part, parts: 2 });
  await writer.write({ kind: 'turn', id: 'second', basis: 0 });
  await writer.commandLog.trim(1);
  await expect(reader.start()).rejects.toThrow('follows records that are lost');
});
