import { COMMIT_INTERVAL_MS, type Engine } from '../engine.js';
import { AMPLE_HEAP_MIB, launchJavaPeer, SOCKET_BUFFERS } from '../java-peer.js';

const CACHE_SHARE_OF_HEAP = 1 / 8;

export const KAFKA_STREAMS: Engine = {
  id: 'streams',
  name: 'Kafka Streams',
  queries: ['q0', 'q1', 'q2', 'q3', 'q5', 'q7', 'q8', 'q11', 'q17'],
  launch(job) {
    const { heapMib = AMPLE_HEAP_MIB, cacheMib = heapMib * CACHE_SHARE_OF_HEAP } = job;
    const settings = {
      ...SOCKET_BUFFERS,
      'application.id': job.id,
      'bootstrap.servers': job.bootstrapServers,
      'state.dir': job.folder,
      'processing.guarantee': 'exactly_once_v2',
      'commit.interval.ms': job.commitIntervalMs ?? COMMIT_INTERVAL_MS,
      'num.stream.threads': job.threads,
      'statestore.cache.max.bytes': cacheMib * 2 ** 20,
      'main.consumer.interceptor.classes': 'FirstRecords',
      'consumer.max.poll.records': 10_000,
      'producer.batch.size': 512 * 1024,
      'producer.transaction.timeout.ms': 600_000,
    };
    const args = [job.query, job.inputPrefix, job.output];
    return launchJavaPeer({ folder: 'streams', mainClass: 'StreamsPeer', settings, args }, job);
  },
};
