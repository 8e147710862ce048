import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openInstance } from '../../../server/instance.js';
import { testLog } from '../../../server/test-support/test-log.js';
import { encodeBatches, readRecords } from '../../log/records.js';
import { processingLogTopic } from '../../types/service.js';
import { Signal } from '../signal.js';

export const EVERY_UPDATE = { 'cache.max.bytes.buffering': 0 };

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-runtime-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function bytesOf(content) {
  if (content === null || content === undefined) return null;
  if (Buffer.isBuffer(content)) return content;
  return Buffer.from(typeof content === 'string' ? content : JSON.stringify(content));
}

/** Reads a result to its end, or until it has given `count` rows. */
export async function take(rows, count = Infinity) {
  const taken = [];
  for await (const chunk of rows) {
    taken.push(...chunk.map(({ values, tombstone }) => (tombstone ? { deleted: values } : values)));
    if (taken.length >= count) break;
  }
  return taken;
}

/**
 * An engine on the log under test, which is driven by SQL and closed when the test ends. Its helpers take a
 * topic's name as the SQL spells it, and `topic` gives the name that `log` knows.
 */
export async function openRig({ dataDir, properties, open = openInstance } = {}) {
  const service = testLog(dataDir);
  const faults = [];
  const faulted = new Signal();
  const instance = await open({
    dataDir,
    properties: {
      'auto.offset.reset': 'earliest',
      'ksql.logging.processing.topic.auto.create': true,
      'ksql.query.retry.backoff.initial.ms': 5,
      'ksql.query.retry.backoff.max.ms': 20,
      ...service.properties,
      ...properties,
    },
    onFault(message, error) {
      faults.push(`${message}: ${error.message}`);
      faulted.notify();
    },
  });
  onTestFinished(() => instance.close());
  const { engine } = instance;
  const { log } = engine;

  async function records(name) {
    const topic = service.topic(name);
    const found = [];
    for (const partition of (await log.offsets(topic)).keys()) {
      for await (const record of readRecords(log, { topic, partition, offset: 0 })) {
        found.push({ ...record, partition });
      }
    }
    return found;
  }

  async function values(topic) {
    await engine.drain();
    return (await records(topic)).map(({ value }) => value && JSON.parse(value.toString()));
  }

  const select = async (sql, properties) => (await instance.query({ sql, properties })).rows;

  return {
    engine,
    get catalog() {
      return instance.catalog;
    },
    log,
    faults,
    topic: service.topic,
    records,
    values,
    select,
    close: () => instance.close(),
    /** Resolves with the id of the last statement's query. */
    run: async (sql, properties) =>
      (await instance.execute({ sql: service.sql(sql), properties })).at(-1)?.commandStatus?.queryId,
    pull: async (sql) => take(await select(sql)),
    logEntries: () => values(processingLogTopic(instance.settings.values)),
    /** Appends `[key, value, timeMs, headers]` records to each of `{ 'topic/partition': [...] }`, all at once. */
    produce: (recordsByPlace) =>
      log.append(
        Object.entries(recordsByPlace).map(([place, records]) => ({
          topic: service.topic(place.split('/')[0]),
          partition: Number(place.split('/')[1] ?? 0),
          batches: encodeBatches(
            records.map(([key, value, timeMs = 0, headers]) => ({
              key: bytesOf(key),
              value: bytesOf(value),
              timeMs,
              headers,
            })),
          ),
        })),
      ),
    async untilFaults(count) {
      while (faults.length < count) await faulted.wait();
    },
  };
}

export const SALES = `CREATE STREAM sales (shop STRING KEY, item STRING, amount INT)
  WITH (KAFKA_TOPIC='sales', VALUE_FORMAT='JSON', PARTITIONS=2);`;

export const TOTALS = `CREATE TABLE totals AS
  SELECT item, COUNT(*) AS n, SUM(amount) AS total FROM sales GROUP BY item;`;

/** Sales of 1 each, of the items `i0`, `i1`… in turn. */
export function sales(count, items = 3) {
  return Array.from({ length: count }, (_, index) => ['s', { item: `i${index % items}`, amount: 1 }, index]);
}
