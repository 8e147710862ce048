import { randomUUID } from 'node:crypto';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import type { Log } from '../log.js';
import { decodeBatches, encodeBatches, readRecords } from '../records.js';
import { contents, withoutOffsets, write } from './fixtures.js';

/**
 * What every `Log` must do. `open` is called for each test, and may return handles on one shared log, as
 * each test has names of its own. Offsets may have gaps, which Kafka's transaction markers leave.
 */
export function describeLogContract(name: string, open: () => Promise<Log>) {
  describe(`the log contract: ${name}`, () => {
    let log: Log;
    let topic: string;
    let group: string;
    const at = (offset: number, partition = 0) => ({ topic, partition, offset });
    const texts = async (partition = 0) => withoutOffsets(await contents(log, topic, { partition }));
    const failure = (code: string) => expect.objectContaining({ name: 'LogError', code });

    beforeEach(async () => {
      log = await open();
      topic = `topic-${randomUUID()}`;
      group = `group-${randomUUID()}`;
      await log.createTopic({ name: topic, partitions: 2, cleanupPolicy: 'delete' });
    });
    afterEach(() => log.close());

    it('describes and lists a topic, with the defaults filled in', async () => {
      const info = {
        name: topic,
        partitions: 2,
        replicas: 1,
        cleanupPolicy: 'delete',
        retentionMs: 604_800_000,
      };
      expect(await log.describeTopic(topic)).toEqual(info);
      expect(await log.listTopics()).toContainEqual(info);
      expect(await log.describeTopic(topic.toUpperCase())).toBeUndefined();
    });

    it('keeps the settings of a topic when it is created a second time', async () => {
      const spec = {
        name: `${topic}.b`,
        partitions: 3,
        cleanupPolicy: 'compact,delete',
        retentionMs: 5,
      } as const;
      expect(await log.createTopic(spec)).toBe(true);
      expect(await log.createTopic({ ...spec, partitions: 1, retentionMs: 9 })).toBe(false);
      expect(await log.describeTopic(spec.name)).toEqual({ ...spec, replicas: 1 });
    });

    it.each([{ name: 'a b' }, { name: '' }, { partitions: 0 }])('refuses a topic with %j', async (change) => {
      const spec = { name: `${topic}.b`, partitions: 1, cleanupPolicy: 'delete', ...change } as const;
      await expect(log.createTopic(spec)).rejects.toEqual(failure('invalid_topic'));
    });

    it('finds the first record that is not older than a time, or else the end', async () => {
      const records = [10, 30, 20, 40].map((timeMs) => ({
        key: null,
        value: Buffer.from(`${timeMs}`),
        timeMs,
      }));
      await log.append([{ topic, partition: 0, batches: encodeBatches(records) }]);
      const from = async (timeMs: number) => {
        const [offset, ofEmpty] = await log.offsetsAt(topic, timeMs);
        expect(ofEmpty).toBe(0);
        return withoutOffsets(await contents(log, topic, { offset })).join('');
      };
      expect(await from(0)).toBe('=10=30=20=40');
      expect(await from(20)).toBe('=30=20=40');
      expect(await from(40)).toBe('=40');
      expect(await from(41)).toBe('');
      await expect(log.offsetsAt('absent', 0)).rejects.toEqual(failure('unknown_topic'));
    });

    it('reports an unknown topic or partition', async () => {
      const unknown = failure('unknown_topic');
      await expect(log.offsets('absent')).rejects.toEqual(unknown);
      await expect(log.fetch({ topic: 'absent', partition: 0, offset: 0 }, 1)).rejects.toEqual(unknown);
      await expect(log.fetch(at(0, 2), 1)).rejects.toEqual(unknown);
      await expect(log.append([write('absent', ['a=1'])])).rejects.toEqual(unknown);
    });

    it('returns records exactly as they were written', async () => {
      const headers = [
        { key: 'é', value: Buffer.of(0, 255) },
        { key: 'é', value: null },
      ];
      const records = [
        { key: null, value: Buffer.alloc(0), timeMs: 1_900_000 },
        { key: Buffer.alloc(0), value: null, timeMs: 0, headers },
      ];
      await log.append([{ topic, partition: 1, batches: encodeBatches(records) }]);
      const read = [];
      for await (const record of readRecords(log, at(0, 1))) read.push(record);
      expect(read).toEqual(records.map((record, offset) => ({ ...record, offset })));
      expect(await texts(0)).toEqual([]);
    });

    it('gives the offset after each write, and reads on from there', async () => {
      const ends = await log.append([
        write(topic, ['a=1', 'b=2']),
        write(topic, ['c=3'], { partition: 1 }),
        write(topic, ['d=4']),
      ]);
      expect(ends).toEqual([2, 1, 3]);
      await log.append([write(topic, ['e=5'])]);
      expect(withoutOffsets(await contents(log, topic, { offset: 2 }))).toEqual(['d=4', 'e=5']);
    });

    it('fetches a batch however small the limit, and nothing at the end', async () => {
      const large = Array.from({ length: 6 }, (_, index) => `k${index}=${'x'.repeat(200_000)}`);
      await log.append([write(topic, large)]);
      const first = await log.fetch(at(0), 1);
      expect(decodeBatches(first.batches).map(({ offset }) => offset)).toEqual([0]);
      expect(first).toMatchObject({ start: 0, next: 1 });
      expect(await log.fetch(at(first.end), 1)).toMatchObject({ batches: [], next: first.end });
      expect(await texts()).toEqual(large);
    });

    it('appends all or nothing, and a failure spares the calls around it', async () => {
      const outcomes = await Promise.allSettled([
        log.append([write(topic, ['a=1'])]),
        log.append([write(topic, ['b=2']), write('absent', ['c=3'])]),
        log.append([write(topic, ['d=4'])]),
      ]);
      expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
      expect(await texts()).toEqual(['a=1', 'd=4']);
    });

    it('reads from the start after a trim', async () => {
      await log.append([write(topic, ['a=1', 'b=2', 'c=3'])]);
      await log.trim(at(2));
      await log.trim(at(1));
      expect((await log.offsets(topic)).map(({ start }) => start)).toEqual([2, 0]);
      expect((await log.fetch(at(0), 1000)).start).toBe(2);
      expect(await contents(log, topic)).toEqual(['2:c=3']);
    });

    it('tells a watcher the partition, until it stops watching', async () => {
      const stopped: number[] = [];
      const watching: number[] = [];
      log.watch(topic, (partition) => stopped.push(partition))();
      log.watch(topic, (partition) => watching.push(partition));
      await log.append([write(topic, ['a=1'], { partition: 1 })]);
      await expect.poll(() => watching, { timeout: 30_000 }).toContain(1);
      expect(stopped).toEqual([]);
    });

    it('tells a watcher of later commits, also on a topic that it starts to watch second', async () => {
      const second = `${topic}.b`;
      await log.createTopic({ name: second, partitions: 1, cleanupPolicy: 'delete' });
      const writer = await log.openWriter(group, '0_0');
      for (const name of [topic, second]) {
        let calls = 0;
        log.watch(name, () => calls++);
        for (let round = 0; round < 3; round++) {
          calls = 0;
          await writer.commit([write(name, ['a=1'])], []);
          await expect.poll(() => calls, { timeout: 5000, interval: 5 }).toBeGreaterThan(0);
        }
      }
    });

    it('keeps concurrent appends in the order of their calls, each with its own offset', async () => {
      const sent = Array.from({ length: 200 }, (_, index) => `k=${index}`);
      const ends = await Promise.all(
        sent.map((text, index) =>
          log.append([
            write(topic, [text]),
            ...(index % 50 > 46 ? [write(topic, [text], { partition: 1 })] : []),
          ]),
        ),
      );
      expect(await contents(log, topic)).toEqual(
        sent.map((text, index) => `${ends[index]![0]! - 1}:${text}`),
      );
      expect(await texts(1)).toEqual(sent.filter((_, index) => index % 50 > 46));
    });

    it('shows each commit as soon as it resolves, and gives the end of the partition', async () => {
      const writer = await log.openWriter(group, '0_0');
      for (let round = 1; round <= 10; round++) {
        const ends = await writer.commit(
          [write(topic, ['a=1', 'b=2']), write(topic, ['c=3'], { partition: 1 })],
          [at(round)],
        );
        expect((await log.offsets(topic)).map(({ end }) => end)).toEqual(ends);
        expect(await log.committedPositions(group)).toEqual([at(round)]);
      }
    });

    it('tells a reader that works through a backlog of records that came meanwhile', async () => {
      const large = Array.from({ length: 12 }, (_, index) => `k${index}=${'x'.repeat(200_000)}`);
      await log.append([write(topic, large)]);
      const first = await log.fetch(at(0), 300_000);
      const [end] = await log.append([write(topic, ['z=1'])]);
      expect((await log.fetch(at(first.next), 300_000)).end).toBe(end);
      expect(await texts()).toEqual([...large, 'z=1']);
    });

    it('gives the true end to a reader that is past it', async () => {
      await log.append([write(topic, ['a=1'])]);
      expect(await log.fetch(at(9), 1000)).toMatchObject({ start: 0, end: 1, batches: [] });
    });

    it('finishes the appends that came before it closes, and refuses later calls', async () => {
      const appended = log.append([write(topic, ['a=1'])]);
      await log.close();
      expect(await appended).toEqual([1]);
      await expect(log.append([write(topic, ['b=2'])])).rejects.toEqual(failure('unavailable'));
      await expect(log.offsets(topic)).rejects.toEqual(failure('unavailable'));
    });

    it('commits output and positions together, or neither', async () => {
      const writer = await log.openWriter(group, '0_0');
      await writer.commit([write(topic, ['a=1'])], [at(7, 1)]);
      await expect(
        writer.commit([write(topic, ['b=2']), write('absent', ['c=3'])], [at(9, 1)]),
      ).rejects.toThrow();
      expect(await log.committedPositions(group)).toEqual([at(7, 1)]);
      expect(await log.committedPositions(`${group}-other`)).toEqual([]);
      expect(await texts()).toEqual(['a=1']);
    });

    it('fences the older writer of a task, and no other', async () => {
      const older = await log.openWriter(group, '0_0');
      const sibling = await log.openWriter(group, '0_1');
      const newer = await log.openWriter(group, '0_0');
      await expect(older.commit([write(topic, ['old=1'])], [at(1)])).rejects.toEqual(failure('fenced'));
      await older.close();
      await newer.commit([write(topic, ['new=1'])], []);
      await sibling.commit([], [at(4, 1)]);
      expect(await texts()).toEqual(['new=1']);
      expect(await log.committedPositions(group)).toEqual([at(4, 1)]);
    });

    it('forgets a deleted group', async () => {
      const writer = await log.openWriter(group, '0_0');
      await writer.commit([], [at(1)]);
      await writer.close();
      await log.deleteGroup(group);
      await log.deleteGroup(`${group}-absent`);
      expect(await log.committedPositions(group)).toEqual([]);
    });

    it('starts a topic that is created again without records or positions', async () => {
      const writer = await log.openWriter(group, '0_0');
      await writer.commit([write(topic, ['a=1'])], [at(1)]);
      await log.deleteTopic(topic);
      expect(await log.describeTopic(topic)).toBeUndefined();
      await log.deleteTopic(topic);
      await log.createTopic({ name: topic, partitions: 1, cleanupPolicy: 'delete' });
      expect(await log.offsets(topic)).toEqual([{ start: 0, end: 0 }]);
      expect(await log.committedPositions(group)).toEqual([]);
      await log.append([write(topic, ['b=2'])]);
      expect(await contents(log, topic)).toEqual(['0:b=2']);
    });
  });
}
