import { EmbeddedLog } from '../../engine/log/embedded/embedded-log.js';
import { encodeBatches, readRecords } from '../../engine/log/records.js';
import { serviceIdOf } from '../../engine/types/service.js';
import { commandTopicOf } from '../../server/commands/command-log.js';
import { MIN_OFFSETS_PER_SNAPSHOT } from '../../server/commands/compaction.js';
import type { Instance } from '../../server/instance-api.js';
import { openInstance } from '../../server/instance.js';
import { UNORDERED_PREFIX, type Action } from './script.js';

const TWO_DAYS_MS = 48 * 3_600_000;
const PROPERTIES = {
  'millrace.worker.threads': 0,
  'auto.offset.reset': 'earliest',
  // Which updates are merged depends on when commits come, which a crash changes.
  'cache.max.bytes.buffering': 0,
};

/** All that a client can see, by topic or table. */
export type Observation = Readonly<Record<string, readonly string[]>>;

/** Carries out actions on a server in this thread, each to its end. */
export class Player {
  private constructor(
    readonly instance: Instance,
    private readonly faults: readonly unknown[],
  ) {}

  /** Resolves once the server has recovered. */
  static async open(dataDir: string): Promise<Player> {
    const faults: unknown[] = [];
    const onFault = (message: string, cause: unknown): void =>
      void faults.push(new Error(message, { cause }));
    const player = new Player(await openInstance({ dataDir, properties: PROPERTIES, onFault }), faults);
    await player.settle().catch(async (error: unknown) => {
      await player.instance.close();
      throw error;
    });
    return player;
  }

  /** `onDone` comes as soon as a client would know. */
  async play(action: Action, onDone: () => void = () => undefined): Promise<Observation | undefined> {
    const { log } = this.instance.engine;
    if ('sql' in action) await this.instance.execute({ sql: action.sql });
    if (action.kind === 'clean' && log instanceof EmbeddedLog) await log.clean(Date.now() + TWO_DAYS_MS);
    if (action.kind === 'ageCommands') {
      const idle = { key: null, value: Buffer.from('{"version":1,"kind":"turn"}'), timeMs: 0 };
      const batches = encodeBatches(Array.from({ length: MIN_OFFSETS_PER_SNAPSHOT }, () => idle));
      await log.append([{ topic: commandTopicOf(serviceIdOf({})), partition: 0, batches }]);
    }
    const observation = action.kind === 'observe' ? await this.observe() : undefined;
    onDone();
    await this.settle();
    return observation;
  }

  async hasStored(action: Action): Promise<boolean> {
    return action.kind === 'insert' && (await this.rowsOf('progress')).includes(`[${action.number}]`);
  }

  private async settle(): Promise<void> {
    await this.instance.engine.drain();
    if (this.faults.length > 0) throw this.faults[0];
  }

  private async observe(): Promise<Observation> {
    const { catalog, engine } = this.instance;
    const seen: Record<string, readonly string[]> = {};
    for (const { name, kind, origin, layout } of catalog.sources.values()) {
      if (!name.startsWith(UNORDERED_PREFIX)) seen[`topic ${name}`] = await this.recordsOf(layout.topic);
      if (origin === 'derived' && (kind === 'TABLE' || name.startsWith(UNORDERED_PREFIX)))
        seen[`rows of ${name}`] = await this.rowsOf(name);
    }
    // Reading a table may give it a store.
    return { ...seen, topics: (await engine.log.listTopics()).map(({ name }) => name) };
  }

  private async recordsOf(topic: string): Promise<string[]> {
    const { log } = this.instance.engine;
    const records: string[] = [];
    for (const partition of (await log.offsets(topic)).keys()) {
      for await (const { offset, key, value, timeMs } of readRecords(log, { topic, partition, offset: 0 }))
        records.push(
          JSON.stringify([partition, offset, timeMs, key?.toString('latin1'), value?.toString('latin1')]),
        );
    }
    return records;
  }

  private async rowsOf(source: string): Promise<string[]> {
    const query = await this.instance.query({ sql: `SELECT * FROM ${source};` });
    if (query.kind !== 'select') throw new Error('A SELECT was taken for a PRINT');
    const rows: string[] = [];
    for await (const chunk of query.rows) rows.push(...chunk.map(({ values }) => JSON.stringify(values)));
    query.rows.close();
    return rows.sort();
  }
}
