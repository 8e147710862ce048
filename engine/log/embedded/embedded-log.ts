import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  LogError,
  type Appended,
  type Fetched,
  type Log,
  type OffsetRange,
  type PartitionWrite,
  type Position,
  type TaskWriter,
  type TopicInfo,
  type TopicSpec,
} from '../log.js';
import { appendBatches, fetchBatches, moveStart, offsetAt, sweep } from './batches.js';
import { compact, MAX_KEYS_PER_PASS } from './compaction.js';
import { Database, retryWhileBusy } from './database.js';
import * as groups from './groups.js';
import { Peers } from './peers.js';
import { expire, sweepPartitions, unsweptPartitions } from './retention.js';
import { SharedBatches } from './shared-batches.js';
import type { Steps } from './steps.js';
import * as topics from './topics.js';
import { WriteQueue } from './write-queue.js';

const CLEAN_INTERVAL_MS = 60_000;
/** With fewer on one thread, they are mostly the tasks of one query, and each reads another partition. */
const MANY_WATCHERS = 8;

export interface EmbeddedOptions {
  /** Applies retention and compaction in the background. Set it on one handle of a log only. */
  readonly maintain?: boolean;
  /** Takes failures of that background work. They become process warnings by default. */
  readonly onFault?: (message: string, error: unknown) => void;
}

/** The log of a single node: record batches as rows of one SQLite file. */
export class EmbeddedLog implements Log {
  readonly distributed = false;

  private readonly peers: Peers;
  private readonly queue: WriteQueue;
  private readonly shared = new SharedBatches();
  private cleanTimer: NodeJS.Timeout | undefined;
  private closing: Promise<void> | undefined;
  private readonly steps: Steps = {
    read: (work) => nextTurn().then(() => this.read(work)),
    write: (work) => this.write(work),
  };

  private constructor(
    private readonly database: Database,
    readonly clusterId: string,
    private readonly options: EmbeddedOptions,
  ) {
    this.peers = new Peers(database.file);
    this.queue = new WriteQueue(database, this.peers);
    if (options.maintain) this.scheduleCleaning();
  }

  /** Without a file, the log lives in memory and belongs to this handle alone. */
  static async open(file: string | undefined, options: EmbeddedOptions = {}): Promise<EmbeddedLog> {
    const database = file === undefined ? Database.inMemory() : await Database.openFile(file);
    try {
      const cluster = await retryWhileBusy(() => database.get<{ id: string }>('SELECT id FROM cluster')!);
      return new EmbeddedLog(database, cluster.id, options);
    } catch (error) {
      database.close();
      throw database.explain(error);
    }
  }

  listTopics(): Promise<readonly TopicInfo[]> {
    return this.read(topics.listTopics);
  }

  describeTopic(name: string): Promise<TopicInfo | undefined> {
    return this.read((database) => topics.findTopic(database, name));
  }

  createTopic(spec: TopicSpec): Promise<boolean> {
    return this.write((database) => topics.createTopic(database, spec));
  }

  async deleteTopic(name: string): Promise<void> {
    await this.sweep(await this.write((database) => topics.detachTopic(database, name)));
  }

  async offsets(topic: string): Promise<readonly OffsetRange[]> {
    const partitions = await this.read((database) => topics.partitionsOf(database, topic));
    if (partitions.length === 0) throw topics.unknownTopic(topic);
    return partitions.map(({ start, end }) => ({ start, end }));
  }

  async offsetsAt(topic: string, timeMs: number): Promise<readonly number[]> {
    const offsets = await this.read((database) =>
      database.snapshot(() =>
        topics.partitionsOf(database, topic).map((each) => offsetAt(database, each, timeMs)),
      ),
    );
    if (offsets.length === 0) throw topics.unknownTopic(topic);
    return offsets;
  }

  async trim(before: Position): Promise<void> {
    const unswept = await this.write((database) => {
      const partition = topics.requirePartition(database, before);
      moveStart(database, partition, before.offset);
      return sweep(database, partition.id) ? [] : [partition.id];
    });
    await this.sweep(unswept);
  }

  append(writes: readonly PartitionWrite[]): Promise<Appended> {
    return this.write((database) => appendAll(database, writes), writes);
  }

  fetch(from: Position, maxBytes: number): Promise<Fetched> {
    const shared = this.peers.watchersOf(from.topic) >= MANY_WATCHERS ? this.shared : undefined;
    return this.read((database) => database.snapshot(() => fetchBatches(database, from, maxBytes, shared)));
  }

  watch(topic: string, listener: (partition: number) => void): () => void {
    return this.peers.watch(topic, listener);
  }

  async openWriter(group: string, taskId: string): Promise<TaskWriter> {
    const lease = await this.write((database) => groups.takeLease(database, group, taskId));
    let closed = false;
    return {
      commit: async (writes, positions) => {
        if (closed) throw new LogError('unavailable', `The writer of task ${taskId} of ${group} is closed`);
        return this.write((database) => {
          groups.storePositions(database, lease, positions);
          return appendAll(database, writes);
        }, writes);
      },
      close: () => {
        closed = true;
        return this.queue.settled();
      },
    };
  }

  committedPositions(group: string): Promise<readonly Position[]> {
    return this.read((database) => groups.positionsOf(database, group));
  }

  deleteGroup(group: string): Promise<void> {
    return this.write((database) => groups.deleteGroup(database, group));
  }

  /** Applies retention and compaction as of `nowMs`. A partition that fails does not hold up the others. */
  async clean(nowMs: number, maxKeysPerPass = MAX_KEYS_PER_PASS): Promise<void> {
    const failures: unknown[] = [];
    for (const { name, cleanupPolicy, retentionMs } of await this.listTopics()) {
      for (const partition of await this.read((database) => topics.partitionsOf(database, name))) {
        if (partition.start === partition.end) continue;
        try {
          if (cleanupPolicy !== 'compact' && retentionMs >= 0) {
            await expire(this.steps, partition, nowMs - retentionMs);
          }
          if (cleanupPolicy !== 'delete') await compact(this.steps, partition, nowMs, maxKeysPerPass);
        } catch (error) {
          failures.push(error);
        }
      }
    }
    await this.sweep(await this.read(unsweptPartitions));
    if (failures.length > 0) throw failures[0];
  }

  /** Changes that were already asked for are committed first. */
  close(): Promise<void> {
    clearTimeout(this.cleanTimer);
    this.closing ??= this.queue.settled().then(() => {
      this.peers.close();
      this.database.close();
    });
    return this.closing;
  }

  private async read<Result>(work: (database: Database) => Result): Promise<Result> {
    try {
      return await retryWhileBusy(() => {
        if (this.closing) throw closedError();
        return work(this.database);
      });
    } catch (error) {
      throw this.database.explain(error);
    }
  }

  private write<Result>(
    work: (database: Database) => Result,
    writes: readonly PartitionWrite[] = [],
  ): Promise<Result> {
    if (this.closing) return Promise.reject(closedError());
    const writesTo = writes.filter(({ batches }) => batches.length > 0);
    return this.queue.submit(() => work(this.database), writesTo);
  }

  /** What a close or a crash leaves unswept is already invisible, and the next `clean` frees it. */
  private async sweep(partitionIds: readonly number[]): Promise<void> {
    try {
      await sweepPartitions(this.steps, partitionIds);
    } catch (error) {
      if (!this.closing) throw error;
    }
  }

  private scheduleCleaning(): void {
    const report =
      this.options.onFault ?? ((message, error) => process.emitWarning(`${message}: ${String(error)}`));
    const cleanAndRepeat = async (): Promise<void> => {
      try {
        await this.clean(Date.now());
      } catch (error) {
        if (!this.closing) report('Retention or compaction of the log failed', error);
      }
      if (!this.closing) this.scheduleCleaning();
    };
    this.cleanTimer = setTimeout(() => void cleanAndRepeat(), CLEAN_INTERVAL_MS).unref();
  }
}

function appendAll(database: Database, writes: readonly PartitionWrite[]): Appended {
  const nowMs = Date.now();
  return writes.map((write) => appendBatches(database, write, nowMs));
}

function closedError(): LogError {
  return new LogError('unavailable', 'The log is closed');
}
