import { expect, it, onTestFinished } from 'vitest';
import { ThrowawayKafka } from '../../../functional-tests/kafka/broker.js';
import { contents, write } from '../test-support/fixtures.js';
import { openKafkaLog } from '../test-support/kafka.js';

it('reads across the gaps that compaction leaves', async () => {
  // The shared broker's cleaner sleeps.
  const kafka = await ThrowawayKafka.start({
    settings: { 'log.cleaner.backoff.ms': '200', 'log.cleaner.min.cleanable.ratio': '0', 'log.roll.ms': '1' },
  });
  onTestFinished(() => kafka.stop());
  const log = await openKafkaLog({ 'bootstrap.servers': kafka.bootstrapServers });
  onTestFinished(() => log.close());
  const topic = 'compacted';
  await log.createTopic({ name: topic, partitions: 1, cleanupPolicy: 'compact' });
  // A record that is later by more than log.roll.ms closes the segment before it.
  const timeMs = Date.now() - 60_000;
  await log.append([write(topic, ['a=1', 'b=1', 'c=1'], { timeMs })]);
  await log.append([write(topic, ['a=2', 'c=2'], { timeMs })]);
  await log.append([write(topic, ['a=3', 'c=3'], { timeMs })]);
  await log.append([write(topic, ['z=1'], { timeMs: timeMs + 1000 })]);
  await expect
    .poll(() => contents(log, topic), { timeout: 60_000 })
    .toEqual(['1:b=1', '5:a=3', '6:c=3', '7:z=1']);
  expect(await contents(log, topic, { offset: 2 })).toEqual(['5:a=3', '6:c=3', '7:z=1']);
});
