import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Log } from '../../engine/log/log.js';
import { openLog } from '../../engine/log/open.js';
import { KEEP_OLD_RECORDS, ThrowawayKafka } from '../../functional-tests/kafka/broker.js';
import { FAST_JVM } from '../kafka.js';
import { benchmarkEvents } from '../nexmark/events.js';
import { createTopics, loadEvents } from '../nexmark/load.js';
import type { BenchOptions } from '../run.js';
import { PARTITIONS, type Engine, type Job, type Tuning } from './engine.js';
import type { Journal } from './journal.js';
import { measure, type Measurement } from './measure.js';

const BROKER_SETTINGS = {
  ...KEEP_OLD_RECORDS,
  // The broker's first round of upkeep must come before the input does. Until then it frees no deleted topic.
  'log.initial.task.delay.ms': '0',
  'log.segment.delete.delay.ms': '0',
  // The system sizes the sockets' buffers.
  'socket.send.buffer.bytes': '-1',
  'socket.receive.buffer.bytes': '-1',
};

/** What to measure. */
export interface Plan {
  readonly engines: readonly Engine[];
  readonly queries: readonly string[];
  readonly runsOf: (engine: Engine) => number;
  /** The file for it. */
  readonly chart: string;
}

/** The broker and the input that all engines share. It makes them only for a run that the journal lacks. */
export class Lab {
  /** Why some figures do not count. */
  readonly problems: string[] = [];
  private kafka: ThrowawayKafka | undefined;
  private log: Log | undefined;
  private loading: Promise<void> | undefined;
  private jobs = 0;

  constructor(
    readonly options: BenchOptions,
    readonly journal: Journal,
  ) {}

  /** Works off the whole input. */
  drain(engine: Engine, query: string, run: number, tuning: Tuning = {}): Promise<Measurement> {
    const trial = { engine: engine.id, query, records: this.options.records, ...tuning, run };
    return this.journal.once(trial, () => this.measure(engine, query, tuning));
  }

  /** The same, but null if the engine fails or takes longer. */
  tryDrain(engine: Engine, query: string, tuning: Tuning, limitSeconds: number): Promise<Measurement | null> {
    const trial = { engine: engine.id, query, records: this.options.records, ...tuning };
    return this.journal.once(trial, () =>
      this.measure(engine, query, tuning, limitSeconds).catch(() => null),
    );
  }

  /** Afterwards it removes all that the job made. */
  async withJob<Result>(
    query: string,
    tuning: Tuning,
    use: (job: Job, log: Log) => Promise<Result>,
  ): Promise<Result> {
    this.kafka ??= await ThrowawayKafka.start({ jvmFlags: FAST_JVM, settings: BROKER_SETTINGS });
    const { bootstrapServers } = this.kafka;
    const settings = { 'bootstrap.servers': bootstrapServers };
    const log = (this.log ??= await openLog({ kind: 'kafka', settings }));
    const id = `job${++this.jobs}_`;
    const output = id + query.toUpperCase();
    const folder = join(this.options.scratch, id);
    mkdirSync(folder);
    await log.createTopic({ name: output, partitions: PARTITIONS, cleanupPolicy: 'delete' });
    try {
      return await use(
        {
          threads: this.options.threads,
          ...tuning,
          query,
          id,
          inputPrefix: '',
          output,
          bootstrapServers,
          folder,
        },
        log,
      );
    } finally {
      for (const { name } of await log.listTopics()) if (name.includes(id)) await log.deleteTopic(name);
      rmSync(folder, { recursive: true });
    }
  }

  async close(): Promise<void> {
    await this.log?.close();
    await this.kafka?.stop();
  }

  private measure(
    engine: Engine,
    query: string,
    tuning: Tuning,
    limitSeconds?: number,
  ): Promise<Measurement> {
    return this.withJob(query, tuning, async (job, log) => {
      await (this.loading ??= this.load(log));
      return measure(engine, job, log, limitSeconds);
    });
  }

  private async load(log: Log): Promise<void> {
    await createTopics(log, PARTITIONS);
    await loadEvents(log, benchmarkEvents(this.options.records), PARTITIONS);
  }
}
