import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { take } from '../../engine/runtime/test-support/rig.js';
import { openInstance } from '../../server/instance.js';
import { nexmarkEvents } from './events.js';
import { loadEvents, nexmarkSources } from './load.js';
import { NEXMARK_QUERIES } from './queries.js';
import { BATCH } from './test-support/batch.js';

const PARTITIONS = 3;
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

describe.each([
  [
    'busy, across midnight',
    { events: 8000, firstTimeMs: Date.parse('2024-04-09T23:59:40Z'), eventsPerSecond: 200 },
  ],
  [
    'quiet, through an evening',
    { events: 2500, firstTimeMs: Date.parse('2024-04-09T18:45Z'), eventsPerSecond: 0.5 },
  ],
])('Nexmark on a site that is %s', (_, options) => {
  const events = [...nexmarkEvents(options)];
  const input = { person: [], auction: [], bid: [] };
  for (const { topic, value } of events) input[topic].push(value);
  const faults = [];
  let instance;

  beforeAll(async () => {
    const properties = { 'auto.offset.reset': 'earliest' };
    instance = await openInstance({ properties, onFault: (message) => faults.push(message) });
    await instance.execute({ sql: nexmarkSources(PARTITIONS) });
    await loadEvents(instance.engine.log, events, PARTITIONS);
  });
  afterAll(() => instance.close());

  it.each(Object.entries(NEXMARK_QUERIES))('%s equals a batch computation', async (name, sql) => {
    const [{ commandStatus }] = await instance.execute({ sql });
    await instance.engine.drain();
    const rows = await take((await instance.query({ sql: `SELECT * FROM ${name};` })).rows);
    const expected = BATCH[name](input);
    expect(expected).not.toEqual([]);
    expect(sorted(rows)).toEqual(sorted(expected));
    expect(instance.engine.queryStatus(commandStatus.queryId)).toMatchObject({
      badRecords: 0,
      lateRecords: 0,
    });
    expect(faults).toEqual([]);
  });
});
