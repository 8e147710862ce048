import { readFileSync, writeFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openLog } from '../open.js';
import { decodeBatches } from '../records.js';
import { describeLogContract } from '../test-support/contract.js';
import { contents, scratchFile, write } from '../test-support/fixtures.js';

describeLogContract('in memory', () => openLog({ kind: 'memory' }));
describeLogContract('in a file', () => openLog({ kind: 'embedded', file: scratchFile() }));

const start = { topic: 't', partition: 0, offset: 0 };

async function openWithTopic(file = scratchFile()) {
  const log = await openLog({ kind: 'embedded', file });
  onTestFinished(() => log.close());
  await log.createTopic({ name: 't', partitions: 1, cleanupPolicy: 'delete' });
  return log;
}

function alter(file, sql) {
  new Sqlite(file).exec(sql).close();
}

describe('the embedded log', () => {
  it('finishes pending writes when it closes, and has them when it opens again', async () => {
    const file = scratchFile();
    const first = await openWithTopic(file);
    const pending = first.append([write('t', ['a=1'])]);
    await first.close();
    expect(await pending).toEqual([1]);
    await expect(first.append([write('t', ['b=2'])])).rejects.toThrow('The log is closed');
    await expect(first.offsets('t')).rejects.toThrow('The log is closed');
    const second = await openWithTopic(file);
    expect(second.clusterId).toBe(first.clusterId);
    expect(await contents(second, 't')).toEqual(['0:a=1']);
  });

  it('commits the calls of one tick together', async () => {
    const log = await openWithTopic();
    let commits = 0;
    log.watch('t', () => commits++);
    const ends = await Promise.all(['a=1', 'b=2', 'c=3'].map((text) => log.append([write('t', [text])])));
    expect([ends, commits]).toEqual([[[1], [2], [3]], 1]);
  });

  it('merges tiny appends into few batches, and leaves the given buffers alone', async () => {
    const log = await openWithTopic();
    const writes = Array.from({ length: 2000 }, (_, index) =>
      write('t', [`k=${index}`], { timeMs: index % 7 }),
    );
    await Promise.all(writes.map((each) => log.append([each])));
    const { batches } = await log.fetch(start, 1e9);
    expect(batches.length).toBeLessThan(writes.length / 40);
    expect(decodeBatches(batches)).toEqual(
      writes.map((each, offset) => ({ ...decodeBatches(each.batches)[0], offset })),
    );
    expect(decodeBatches(writes[5].batches)[0].offset).toBe(0);
  });

  it("gives a topic's many readers the same buffers, until their records change", async () => {
    const log = await openWithTopic();
    for (let count = 0; count < 10; count++) log.watch('t', () => undefined);
    await log.append([write('t', ['a=1', 'b=2'])]);
    expect((await log.fetch(start, 1)).batches[0]).toBe((await log.fetch(start, 1)).batches[0]);
    await log.append([write('t', ['c=3'])]);
    expect(await contents(log, 't')).toEqual(['0:a=1', '1:b=2', '2:c=3']);
    await log.trim({ ...start, offset: 1 });
    expect(decodeBatches((await log.fetch(start, 1)).batches).map(({ offset }) => offset)).toEqual([1, 2]);
  });

  it('returns no trimmed record, even from the middle of a batch', async () => {
    const log = await openWithTopic();
    await log.append([write('t', ['a=1', 'b=2', 'c=3'])]);
    await log.trim({ ...start, offset: 2 });
    expect(decodeBatches((await log.fetch(start, 1)).batches).map(({ offset }) => offset)).toEqual([2]);
    await log.trim({ ...start, offset: 99 });
    await log.append([write('t', ['d=4'])]);
    expect(await contents(log, 't')).toEqual(['3:d=4']);
  });

  it('keeps a writer fenced when its group is deleted and used again', async () => {
    const log = await openWithTopic();
    const stale = await log.openWriter('g', '0');
    await log.deleteGroup('g');
    await log.openWriter('g', '0');
    await expect(stale.commit([], [start])).rejects.toMatchObject({ code: 'fenced' });
  });

  it('refuses a damaged batch', async () => {
    const log = await openWithTopic();
    const damaged = write('t', ['a=1']);
    damaged.batches[0][66] ^= 1;
    await expect(log.append([damaged])).rejects.toThrow('its checksum does not match');
  });

  it('says where stored bytes are damaged, and goes on taking appends', async () => {
    const file = scratchFile();
    const first = await openWithTopic(file);
    await first.append([write('t', ['a=precious'])]);
    await first.close();
    const bytes = readFileSync(file);
    bytes[bytes.indexOf('precious')] ^= 1;
    writeFileSync(file, bytes);

    const log = await openWithTopic(file);
    await log.append([write('t', ['b=2'])]);
    await expect(log.fetch(start, 1)).rejects.toThrow('damaged at offsets 0 to 0 of "t", partition 0');
    expect(await contents(log, 't', { offset: 1 })).toEqual(['1:b=2']);
  });

  it.each([
    ['a text file', (file) => writeFileSync(file, 'notes '.repeat(50)), 'is not a Millrace log'],
    ['another database', (file) => alter(file, 'CREATE TABLE pets (name)'), 'is not a Millrace log'],
    [
      'a newer log',
      async (file) => {
        await (await openWithTopic(file)).close();
        alter(file, 'PRAGMA user_version = 2');
      },
      'has format version 2',
    ],
  ])('refuses %s by name, and leaves it untouched', async (_, make, reason) => {
    const file = scratchFile();
    await make(file);
    const before = readFileSync(file);
    await expect(openLog({ kind: 'embedded', file })).rejects.toMatchObject({
      code: 'incompatible',
      message: expect.stringContaining(`${file} ${reason}`),
    });
    expect(readFileSync(file).equals(before)).toBe(true);
  });
});
