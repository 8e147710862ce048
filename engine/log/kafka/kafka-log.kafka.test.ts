import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { promisify } from 'node:util';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ATTRIBUTES_AT } from '../batch-format.js';
import type { Log } from '../log.js';
import { partitionOf } from '../partitioner.js';
import { decodeBatches, encodeBatches } from '../records.js';
import { contents, withoutOffsets, write } from '../test-support/fixtures.js';
import { bootstrapServers, kcat, openKafkaLog } from '../test-support/kafka.js';
import { Brokers } from './brokers.js';
import { CODEC_NAMES } from './compression.js';
import { fetch } from './requests.js';
import { Routes } from './routes.js';

const failure = (code: string) => expect.objectContaining({ name: 'LogError', code });
const numbered = (count: number, padding = 0) =>
  Array.from({ length: count }, (_, index) => `k${index}=${index}${'x'.repeat(padding)}`);
const PATIENCE = { timeout: 60_000 };

const admin = new kafkajs.Kafka({
  brokers: [bootstrapServers()],
  logLevel: kafkajs.logLevel.NOTHING,
}).admin();
const made: string[] = [];
let log: Log;

beforeAll(async () => {
  log = await openKafkaLog();
  await admin.connect();
});
afterAll(async () => {
  await Promise.all(made.map((topic) => log.deleteTopic(topic)));
  await Promise.all([log.close(), admin.disconnect()]);
});

async function newTopic(config: Record<string, string> = {}, partitions = 1) {
  const topic = `log-${randomUUID()}`;
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  await admin.createTopics({
    waitForLeaders: false,
    topics: [{ topic, numPartitions: partitions, configEntries }],
  });
  await log.createTopic({ name: topic, partitions, cleanupPolicy: 'delete' });
  made.push(topic);
  return topic;
}

async function secondHandle(settings = {}) {
  const handle = await openKafkaLog(settings);
  onTestFinished(() => handle.close());
  return handle;
}

const texts = async (topic: string) => withoutOffsets(await contents(log, topic));
const produce = (topic: string, lines: readonly string[], ...options: string[]) =>
  kcat(['-P', '-t', topic, '-K=', ...options], `${lines.join('\n')}\n`);

/** The codec of the batch that holds offset 1000 on the broker. Clients fall back to none in silence. */
async function storedCodec(topic: string) {
  const brokers = new Brokers({ 'bootstrap.servers': bootstrapServers() });
  onTestFinished(() => brokers.close());
  const from = { topic, partition: 0, offset: 1000 };
  const [answer] = await fetch(brokers.link(await new Routes(brokers).leaderOf(from), 'fetch'), [from], 1, 0);
  return CODEC_NAMES[answer!.records.readInt16BE(ATTRIBUTES_AT) & 7];
}

/** Leaves kcat in the middle of a transaction. It aborts when it is told to stop. */
async function openTransaction(topic: string, transactionalId: string) {
  const options = [
    '-b',
    bootstrapServers(),
    '-P',
    '-t',
    topic,
    '-K=',
    '-X',
    `transactional.id=${transactionalId}`,
  ];
  const child = spawn('kcat', options, { stdio: ['pipe', 'ignore', 'ignore'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  // kcat reads its input in blocks of 1 KiB, and aborts only if it holds no part of a line.
  child.stdin.write('key=uncommitted\n'.repeat(1024));
  const uncommitted = () => kcat(['-C', '-e', '-t', topic, '-X', 'isolation.level=read_uncommitted']);
  await expect.poll(uncommitted, PATIENCE).toContain('uncommitted');
  return async () => {
    child.kill('SIGTERM');
    child.stdin.end();
    await once(child, 'exit');
  };
}

describe.each(CODEC_NAMES)('compression.type %s', (codec) => {
  const sent = numbered(4000, 300);

  it('reads what kcat writes, with headers', async () => {
    const topic = await newTopic();
    await produce(
      topic,
      sent,
      '-z',
      codec,
      '-H',
      'origin=kcat',
      '-X',
      'batch.num.messages=500',
      '-X',
      'linger.ms=100',
    );
    expect(await storedCodec(topic)).toBe(codec);
    expect(await texts(topic)).toEqual(sent);
    const [first] = decodeBatches((await log.fetch({ topic, partition: 0, offset: 0 }, 1)).batches);
    expect(first!.headers).toEqual([{ key: 'origin', value: Buffer.from('kcat') }]);
  });

  it('writes what kcat reads', async () => {
    const topic = await newTopic();
    const writer = await (await secondHandle({ 'compression.type': codec })).openWriter(topic, '0_0');
    await writer.commit([write(topic, sent)], []);
    expect(await storedCodec(topic)).toBe(codec);
    expect(await kcat(['-C', '-e', '-t', topic, '-f', '%k=%s\n', '-X', 'check.crcs=true'])).toEqual(sent);
  });

  it("reads what the broker's Java code compresses", async () => {
    const topic = await newTopic({ 'compression.type': codec === 'none' ? 'uncompressed' : codec });
    await log.append([write(topic, sent)]);
    expect(await storedCodec(topic)).toBe(codec);
    expect(await texts(topic)).toEqual(sent);
  });
});

it("puts a key in the partition that kcat's murmur2 picks, with its time and headers", async () => {
  const [ours, theirs] = [await newTopic({}, 5), await newTopic({}, 5)];
  const keys = Array.from({ length: 60 }, (_, index) => `clé ${'-'.repeat(index % 7)}${index}`);
  await produce(
    theirs,
    keys.map((key) => `${key}=v`),
    '-X',
    'topic.partitioner=murmur2_random',
  );
  const headers = [{ key: 'h', value: Buffer.from('1') }];
  await log.append(
    keys.map((text) => {
      const key = Buffer.from(text);
      const batches = encodeBatches([{ key, value: key, timeMs: 1234, headers }]);
      return { topic: ours, partition: partitionOf(key, 0, key.length, 5), batches };
    }),
  );
  const read = async (topic: string, layout: string) =>
    (await kcat(['-C', '-e', '-t', topic, '-f', layout])).sort();
  expect(await read(ours, '%p %k %T %h\n')).toEqual(await read(theirs, '%p %k 1234 h=1\n'));
  expect(await read(ours, '%k\n')).toEqual(keys.toSorted());
});

it('hides an open transaction, skips it once aborted, and tells a watcher when it ends', async () => {
  const topic = await newTopic();
  await produce(topic, ['a=1'], '-X', `transactional.id=${topic}`);
  const abort = await openTransaction(topic, topic);
  await produce(topic, ['b=2']);
  let calls = 0;
  onTestFinished(log.watch(topic, () => calls++));
  await expect.poll(() => calls, PATIENCE).toBe(1);
  expect(await texts(topic)).toEqual(['a=1']);
  await abort();
  await expect.poll(() => calls, PATIENCE).toBeGreaterThan(1);
  await produce(topic, ['c=3'], '-X', `transactional.id=${topic}`);
  await expect.poll(() => texts(topic), PATIENCE).toEqual(['a=1', 'b=2', 'c=3']);
});

it("settles the last owner's open transaction before a writer opens", async () => {
  const topic = await newTopic();
  await openTransaction(topic, `${topic}:0_0`);
  await produce(topic, ['a=1']);
  await log.openWriter(topic, '0_0');
  expect(await texts(topic)).toEqual(['a=1']);
});

it('keeps a writer fenced that another handle has replaced', async () => {
  const topic = await newTopic();
  const older = await log.openWriter(topic, '0_0');
  await older.commit([write(topic, ['a=1'])], [{ topic, partition: 0, offset: 1 }]);
  const newer = await (await secondHandle()).openWriter(topic, '0_0');
  await expect(older.commit([], [{ topic, partition: 0, offset: 5 }])).rejects.toEqual(failure('fenced'));
  await expect(older.commit([write(topic, ['stale=1'])], [])).rejects.toEqual(failure('fenced'));
  await newer.commit([write(topic, ['b=2'])], []);
  expect(await texts(topic)).toEqual(['a=1', 'b=2']);
  expect(await log.committedPositions(topic)).toEqual([{ topic, partition: 0, offset: 1 }]);
});

it('shows nothing of a commit that the broker refuses in part', async () => {
  const [topic, compacted] = [await newTopic(), await newTopic({ 'cleanup.policy': 'compact' })];
  const writer = await log.openWriter(topic, '0_0');
  const commit = writer.commit(
    [write(topic, ['a=1']), write(compacted, ['=no key'])],
    [{ topic, partition: 0, offset: 1 }],
  );
  await expect(commit).rejects.toEqual(failure('incompatible'));
  await log.append([write(topic, ['b=2'])]);
  expect(await texts(topic)).toEqual(['b=2']);
  expect(await log.committedPositions(topic)).toEqual([]);
});

it.each([1, 2])('spares the neighbours of a refused append of %i batches', async (count) => {
  const topic = await newTopic({ 'cleanup.policy': 'compact' });
  const append = (text: string) => log.append(Array.from({ length: count }, () => write(topic, [text])));
  const outcomes = await Promise.allSettled(['a=1', '=no key', 'b=2'].map(append));
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
  expect(await texts(topic)).toEqual(['a=1', 'b=2'].flatMap((text) => Array(count).fill(text)));
});

it("splits batches to the topic's limit, and refuses only a record that exceeds it", async () => {
  const topic = await newTopic({ 'max.message.bytes': '5000' });
  const sent = numbered(300, 1000);
  const writer = await log.openWriter(topic, '0_0');
  expect(await writer.commit([write(topic, sent)], [])).toEqual([301]);
  const oversized = [write(topic, ['a=1', `b=${'x'.repeat(5000)}`])];
  await expect(writer.commit(oversized, [])).rejects.toEqual(failure('too_large'));
  await expect(log.append(oversized)).rejects.toThrow(`the topic '${topic}' allows 5000`);
  expect(await texts(topic)).toEqual(sent);
});

it('follows a topic that another handle deletes and creates again', async () => {
  const [topic, other] = [await newTopic(), await secondHandle()];
  const writer = await log.openWriter(topic, '0_0');
  await writer.commit([write(topic, ['a=1'])], []);
  await log.append([write(topic, ['a=2'])]);
  const partitions: number[] = [];
  onTestFinished(log.watch(topic, (partition) => partitions.push(partition)));
  await expect.poll(() => partitions, PATIENCE).toContain(0);

  await other.deleteTopic(topic);
  await expect(writer.commit([write(topic, ['b=1'])], [])).rejects.toEqual(failure('unknown_topic'));
  await expect(log.fetch({ topic, partition: 0, offset: 0 }, 1)).rejects.toEqual(failure('unknown_topic'));
  await other.createTopic({ name: topic, partitions: 2, cleanupPolicy: 'delete' });
  expect(await log.offsets(topic)).toHaveLength(2);
  expect(await log.append([write(topic, ['c=1'])])).toEqual([1]);
  await other.append([write(topic, ['d=1'], { partition: 1 })]);
  await expect.poll(() => partitions, PATIENCE).toContain(1);
});

it('lets the process end once it is closed', async () => {
  const topic = await newTopic();
  const script = `
    const { openKafkaLog } = await import(${JSON.stringify(new URL('../test-support/kafka.ts', import.meta.url))});
    const log = await openKafkaLog();
    await log.openWriter('${topic}', '0_0');
    await new Promise((resolve) => log.watch('${topic}', resolve));
    await log.close();
    process.on('beforeExit', () => console.log('ended'));`;
  await log.append([write(topic, ['a=1'])]);
  const run = promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', '--input-type=module', '-e', script],
    PATIENCE,
  );
  expect((await run).stdout).toBe('ended\n');
});
