import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { agreeOn, member, uniqueGroup } from '../../engine/log/test-support/members.js';
import { ThrowawayKafka } from '../kafka/broker.js';
import { runKafkaTool } from '../kafka/java.js';
import { administer, eventually, onlyQuery, startServer } from './test-support/harness.js';

const BUCKETS = 7;
const QUERIES = `
  CREATE STREAM events (k STRING KEY, id INT) WITH (KAFKA_TOPIC='events', PARTITIONS=3, VALUE_FORMAT='JSON');
  CREATE STREAM copies WITH (KAFKA_TOPIC='copies') AS SELECT * FROM events;
  CREATE TABLE sums AS SELECT id % ${BUCKETS} AS bucket, COUNT(*), SUM(id) FROM events GROUP BY id % ${BUCKETS};`;

async function startKafka(options) {
  const kafka = await ThrowawayKafka.start(options);
  onTestFinished(() => kafka.stop());
  return kafka;
}

const kcat = (brokers, ...args) =>
  promisify(execFile)('kcat', ['-b', brokers, '-q', ...args], { maxBuffer: 1 << 28 });

/** The ids in a topic's committed records, in rising order, as another client reads them. */
async function idsIn(brokers, topic) {
  const { stdout } = await kcat(brokers, '-C', '-t', topic, '-e', '-X', 'fetch.wait.max.ms=10');
  return stdout
    .match(/\d+/g)
    .map(Number)
    .sort((a, b) => a - b);
}

let nextId = 0;

async function produce(brokers, count) {
  const ids = Array.from({ length: count }, () => nextId++);
  const running = kcat(brokers, '-P', '-t', 'events', '-K', '\t');
  running.child.stdin.end(ids.map((id) => `k${id}\t{"id":${id}}\n`).join(''));
  await running;
}

/** The producer may repeat itself when its broker dies, so the output is held to the input as Kafka has it. */
async function expectExactlyOnce(server, brokers) {
  const ids = await idsIn(brokers, 'events');
  expect(new Set(ids).size).toBe(ids.at(-1) - ids[0] + 1);
  const sums = Array.from({ length: BUCKETS }, (_, bucket) => {
    const own = ids.filter((id) => id % BUCKETS === bucket);
    return [bucket, own.length, own.reduce((sum, id) => sum + id)];
  });
  await eventually(async () => {
    const explained = JSON.stringify(
      (await server.execute('SHOW QUERIES EXTENDED;'))[0].queryDescriptions.map(
        ({ queryErrors }) => queryErrors,
      ),
    );
    expect((await server.pull('SELECT * FROM sums;')).sort(), explained).toEqual(sums);
  });
  await eventually(async () =>
    expect((await idsIn(brokers, 'copies')).length).toBeGreaterThanOrEqual(ids.length),
  );
  expect(await idsIn(brokers, 'copies')).toEqual(ids);
}

/**
 * Kills the only broker in mid-flow, with transactions open but none half committed. Restarted with one of those,
 * Kafka 4.4 can call it complete without marking the offsets topic, and then never gives out the group's offsets.
 */
async function killOnlyBroker(kafka, server) {
  const list = ['--bootstrap-server', kafka.bootstrapServers, 'list'];
  process.kill(server.pid, 'SIGSTOP');
  await eventually(async () => {
    const states = await runKafkaTool('org.apache.kafka.tools.TransactionsCommand', ...list);
    expect(states).toContain('CTAS_SUMS');
    expect(states).not.toContain('Prepare');
  });
  await kafka.stopBroker(0);
  process.kill(server.pid, 'SIGCONT');
}

test('queries and groups go on by themselves after the broker restarts', async () => {
  const kafka = await startKafka();
  const brokers = kafka.bootstrapServers;
  const settings = { 'bootstrap.servers': brokers };
  // Soon given up, so that tasks fail and have to start again.
  const server = await startServer({ ...settings, 'default.api.timeout.ms': 3000 });
  const group = uniqueGroup();
  const members = ['a', 'b'].map((name) => member(group, name, {}, settings));
  await server.execute(QUERIES);
  await produce(brokers, 1000);
  await expectExactlyOnce(server, brokers);
  await agreeOn(members, 'a,b');

  await produce(brokers, 20_000);
  await killOnlyBroker(kafka, server);
  const unreachable = `broker at ${brokers} is unreachable`;
  await expect(server.execute("INSERT INTO events VALUES ('k', -1);")).rejects.toThrow(
    new RegExp(`answered 503.*${unreachable}`),
  );
  expect(members[0].faults.at(-1)).toContain(unreachable);

  await kafka.startBroker(0);
  await produce(brokers, 1000);
  await expectExactlyOnce(server, brokers);
  await eventually(async () => expect((await onlyQuery(server)).state).toBe('RUNNING'));
  await agreeOn([...members, member(group, 'c', {}, settings)], 'a,b,c');
});

test('nothing is lost or doubled when a partition leader dies in mid-flow', async () => {
  const kafka = await startKafka({
    brokers: 3,
    settings: {
      'min.insync.replicas': '2',
      'broker.heartbeat.interval.ms': '300',
      'broker.session.timeout.ms': '4000',
    },
  });
  const brokers = kafka.bootstrapServers;
  // The clients know only the broker that is going to die.
  const settings = { 'bootstrap.servers': kafka.addresses[0] };
  const server = await startServer({ ...settings, 'commit.interval.ms': 20 });
  await server.execute(QUERIES);
  // Names of one length fall on successive partitions of the offsets topic, so each broker coordinates one.
  const groups = ['g0', 'g1', 'g2'].map((group) => [member(group, 'a', {}, settings)]);
  for (const members of groups) await agreeOn(members, 'a');
  const { topics } = await administer(settings, (admin) =>
    admin.fetchTopicMetadata({ topics: ['events', 'copies'] }),
  );
  for (const { partitions } of topics) expect(partitions.map(({ leader }) => leader)).toContain(1);

  let flowing = true;
  let waves = 0;
  const flow = (async () => {
    for (; flowing; waves++) await produce(brokers, 500);
  })();
  const moreWaves = (count, target = waves + count) =>
    eventually(() => expect(waves).toBeGreaterThan(target));
  await eventually(async () => expect(await server.pull('SELECT * FROM sums;')).toHaveLength(BUCKETS));
  await moreWaves(3);
  await kafka.stopBroker(0);
  await moreWaves(3);
  flowing = false;
  await flow;

  await expectExactlyOnce(server, kafka.addresses.slice(1).join());
  await server.execute('CREATE STREAM later WITH (REPLICAS=2) AS SELECT * FROM events;');
  for (const members of groups) {
    members[0].name = 'z';
    members[0].rejoin();
    await agreeOn(members, 'z');
  }
});
