import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMIT_INTERVAL_MS, type Engine, type Job } from '../engine.js';
import { launchJavaPeer, SOCKET_BUFFERS } from '../java-peer.js';
import { RESULTS } from '../results.js';
import { FLINK_QUERIES } from './queries.js';

const SOURCES = {
  person: 'id BIGINT, name STRING, email STRING, credit_card STRING, city STRING, state STRING',
  auction:
    'id BIGINT, item_name STRING, description STRING, initial_bid BIGINT, reserve BIGINT, expires BIGINT, seller BIGINT, category BIGINT',
  bid: 'auction BIGINT, bidder BIGINT, price BIGINT, channel STRING, url STRING',
};

const CLIENT_OPTIONS = Object.fromEntries(
  Object.entries(SOCKET_BUFFERS).map(([name, value]) => [`properties.${name}`, value]),
);

export const FLINK_ON_ROCKSDB = flink('flink', 'Flink', 'rocksdb');
export const FLINK_ON_HEAP = flink('flink-heap', 'Flink, heap', 'hashmap');

function flink(id: string, name: string, backend: string): Engine {
  return {
    id,
    name,
    queries: Object.keys(FLINK_QUERIES),
    launch(job) {
      const script = join(job.folder, 'query.sql');
      writeFileSync(
        script,
        [...sourceTables(job), resultTable(job), `INSERT INTO results ${FLINK_QUERIES[job.query]}`].join(
          ';\n',
        ),
      );
      const settings = { ...settingsFor(job), 'state.backend.type': backend };
      return launchJavaPeer({ folder: 'flink', mainClass: 'FlinkPeer', settings, args: [script] }, job);
    },
  };
}

function settingsFor({ threads, folder }: Job): Record<string, string | number> {
  return {
    'rest.bind-address': '127.0.0.1',
    'rest.address': '127.0.0.1',
    'jobmanager.bind-host': '127.0.0.1',
    'taskmanager.bind-host': '127.0.0.1',
    'taskmanager.host': '127.0.0.1',
    'taskmanager.memory.managed.size': '1g',
    'parallelism.default': threads,
    'restart-strategy.type': 'none',
    'pipeline.object-reuse': 'true',
    'execution.checkpointing.interval': `${COMMIT_INTERVAL_MS}ms`,
    'execution.checkpointing.dir': `file://${join(folder, 'checkpoints')}`,
    'execution.checkpointing.incremental': 'true',
    'table.local-time-zone': 'UTC',
    'table.exec.mini-batch.enabled': 'true',
    'table.exec.mini-batch.allow-latency': `${COMMIT_INTERVAL_MS}ms`,
    'table.exec.mini-batch.size': 50_000,
    // Each result's key is unique, so no update can overtake another's.
    'table.exec.sink.upsert-materialize': 'NONE',
  };
}

/** Bounded, so that the last windows close. */
function sourceTables({ id, inputPrefix, bootstrapServers }: Job): string[] {
  return Object.entries(SOURCES).map(
    ([topic, columns]) => `CREATE TABLE ${topic} (${columns}, date_time BIGINT, extra STRING,
      ts AS TO_TIMESTAMP_LTZ(date_time, 3), WATERMARK FOR ts AS ts - INTERVAL '1' SECOND)
    ${withOptions({
      connector: 'kafka',
      topic: inputPrefix + topic,
      format: 'json',
      'scan.startup.mode': 'earliest-offset',
      'scan.bounded.mode': 'latest-offset',
      'properties.bootstrap.servers': bootstrapServers,
      ...CLIENT_OPTIONS,
      'properties.group.id': id,
      'properties.interceptor.classes': 'FirstRecords',
      'properties.max.poll.records': 10_000,
    })}`,
  );
}

function resultTable({ id, query, output, bootstrapServers }: Job): string {
  const { columns, key } = RESULTS[query]!;
  const quoted = (list: string): string => list.replace(/(^|, )(\w+)/g, '$1`$2`');
  const upserts = key !== undefined && {
    connector: 'upsert-kafka',
    'key.format': 'json',
    'sink.buffer-flush.max-rows': 50_000,
    'sink.buffer-flush.interval': `${COMMIT_INTERVAL_MS}ms`,
  };
  return `CREATE TABLE results (${quoted(columns)}${key === undefined ? '' : `, PRIMARY KEY (${quoted(key)}) NOT ENFORCED`})
    ${withOptions({
      connector: 'kafka',
      topic: output,
      'value.format': 'json',
      'sink.delivery-guarantee': 'exactly-once',
      'sink.transactional-id-prefix': id,
      'properties.bootstrap.servers': bootstrapServers,
      ...CLIENT_OPTIONS,
      'properties.transaction.timeout.ms': 600_000,
      'properties.batch.size': 512 * 1024,
      'properties.linger.ms': 100,
      ...upserts,
    })}`;
}

function withOptions(options: Readonly<Record<string, string | number>>): string {
  return `WITH (${Object.entries(options)
    .map(([name, value]) => `'${name}' = '${value}'`)
    .join(', ')})`;
}
