import { COMMIT_INTERVAL_MS, type Engine } from '../engine.js';
import { startJavaPeer } from '../java-peer.js';

export const KAFKA_STREAMS: Engine = {
  id: 'streams',
  name: 'Kafka Streams',
  queries: ['q0', 'q1', 'q2', 'q3', 'q5', 'q7', 'q8', 'q11', 'q17'],
  start(job) {
    const settings = {
      'application.id': job.id,
      'bootstrap.servers': job.bootstrapServers,
      'state.dir': job.folder,
      'processing.guarantee': 'exactly_once_v2',
      'commit.interval.ms': COMMIT_INTERVAL_MS,
      'num.stream.threads': job.threads,
      'statestore.cache.max.bytes': 512 * 1024 * 1024,
      'main.consumer.interceptor.classes': 'FirstRecords',
      'consumer.max.poll.records': 10_000,
      'producer.batch.size': 512 * 1024,
      'producer.transaction.timeout.ms': 600_000,
    };
    return startJavaPeer(
      { folder: 'streams', mainClass: 'StreamsPeer', settings, args: [job.query, job.output] },
      job,
    );
  },
};
