import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BatchReader } from '../../engine/log/batch-reader.js';
import type { Log } from '../../engine/log/log.js';
import { Signal } from '../../engine/runtime/signal.js';
import { nexmarkEvents } from '../nexmark/events.js';
import { createTopics, EventBatches, nexmarkSources } from '../nexmark/load.js';
import { NEXMARK_QUERIES } from '../nexmark/queries.js';
import { median, openBenchInstance, percentile, repeat, report } from '../run.js';
import { PARTITIONS, type Engine } from './engine.js';
import type { Lab, Plan } from './lab.js';
import { MILLRACE } from './millrace.js';
import { KAFKA_STREAMS } from './streams/engine.js';

/** One output for each bid. */
const QUERY = 'q1';
const EVENTS_PER_SECOND = 10_000;
const WARM_UP_SECONDS = 12;
const MEASURED_SECONDS = 10;
const STREAMS_COMMIT_INTERVAL_MS = 100;
const TICK_MS = 2;
const FETCH_BYTES = 1 << 20;
const GIVE_UP_MS = 120_000;

type Latencies = Readonly<{ medianMs: number; p99Ms: number }>;

export async function benchLatency(lab: Lab, { engines, runsOf }: Plan): Promise<void> {
  console.log(
    `From an event's time until its output is read as committed, at ${EVENTS_PER_SECOND} a second\n`,
  );
  const measure = async (name: string, runs: number, once: () => Promise<Latencies>): Promise<void> => {
    const all = await repeat(runs, (run) => lab.journal.once({ latency: name, run }, once));
    const [middle, p99] = (['medianMs', 'p99Ms'] as const).map((of) => median(all.map((each) => each[of])));
    report(name, `median ${middle} ms, p99 ${p99} ms`);
  };
  for (const engine of engines.filter((each) => each === MILLRACE || each === KAFKA_STREAMS))
    await measure(engine.name, runsOf(engine), () => onKafka(lab, engine));
  if (engines.includes(MILLRACE)) await measure('Millrace, embedded', runsOf(MILLRACE), () => embedded(lab));
}

function onKafka(lab: Lab, engine: Engine): Promise<Latencies> {
  return lab.withJob(QUERY, { commitIntervalMs: STREAMS_COMMIT_INTERVAL_MS }, async (job, log) => {
    await createTopics(log, PARTITIONS, job.id);
    const running = await engine.launch({ ...job, inputPrefix: job.id });
    return latencies(log, job.id, job.output).finally(() => running.stop());
  });
}

async function embedded({ options: { scratch, threads } }: Lab): Promise<Latencies> {
  const instance = await openBenchInstance(mkdtempSync(join(scratch, 'latency-')), threads);
  try {
    await instance.execute({ sql: nexmarkSources(PARTITIONS) + NEXMARK_QUERIES[QUERY] });
    return await latencies(instance.engine.log, '', QUERY.toUpperCase());
  } finally {
    await instance.close();
  }
}

/** Each event's time is when it is due to be sent, so a sender that falls behind adds to the latency. */
async function latencies(log: Log, prefix: string, output: string): Promise<Latencies> {
  const firstTimeMs = Date.now();
  const samples: number[] = [];
  let received = 0;
  const stop = follow(log, output, (timeMs, nowMs) => {
    received++;
    if (timeMs >= firstTimeMs + 1000 * WARM_UP_SECONDS) samples.push(nowMs - timeMs);
  });
  const bids = await send(log, prefix, firstTimeMs);
  while (received < bids && Date.now() - firstTimeMs < GIVE_UP_MS) await sleep(TICK_MS);
  await stop();
  if (received !== bids) throw new Error(`${bids} bids gave ${received} records in ${output}.`);
  return { medianMs: median(samples), p99Ms: percentile(samples, 0.99) };
}

/** Resolves with the number of bids. */
async function send(log: Log, prefix: string, firstTimeMs: number): Promise<number> {
  const events = EVENTS_PER_SECOND * (WARM_UP_SECONDS + MEASURED_SECONDS);
  const batches = new EventBatches(PARTITIONS, prefix);
  // One append to a partition needs no transaction.
  const flush = (): Promise<unknown> => Promise.all(batches.take().map((write) => log.append([write])));
  let bids = 0;
  for (const event of nexmarkEvents({ events, firstTimeMs, eventsPerSecond: EVENTS_PER_SECOND })) {
    while (event.value.date_time > Date.now()) await Promise.all([flush(), sleep(TICK_MS)]);
    batches.add(event);
    if (event.topic === 'bid') bids++;
  }
  await flush();
  return bids;
}

/** Returns the function that ends it. */
function follow(
  log: Log,
  topic: string,
  visit: (timeMs: number, nowMs: number) => void,
): () => Promise<unknown> {
  const signals = Array.from({ length: PARTITIONS }, () => new Signal());
  const unwatch = log.watch(topic, (partition) => signals[partition]!.notify());
  const reader = new BatchReader();
  let stopped = false;
  const readers = signals.map(async (signal, partition) => {
    for (let offset = 0; !stopped;) {
      const { version } = signal;
      const { batches, next, end } = await log.fetch({ topic, partition, offset }, FETCH_BYTES);
      const nowMs = Date.now();
      for (const batch of batches)
        for (reader.open(batch); reader.next();) if (reader.offset >= offset) visit(reader.timeMs, nowMs);
      offset = next;
      if (next >= end && version === signal.version) await signal.wait();
    }
  });
  return () => {
    stopped = true;
    unwatch();
    for (const signal of signals) signal.notify();
    return Promise.all(readers);
  };
}
