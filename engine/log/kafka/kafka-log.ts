import type { GroupMember, GroupOptions } from '../group.js';
import type {
  Appended,
  Fetched,
  KafkaSettings,
  Log,
  OffsetRange,
  PartitionWrite,
  Position,
  TaskWriter,
  TopicInfo,
  TopicSpec,
} from '../log.js';
import { Appender } from './appender.js';
import { Brokers, closedError } from './brokers.js';
import { codecIdOf } from './compression.js';
import { errorTypeOf } from './errors.js';
import { Fetcher } from './fetcher.js';
import { joinKafkaGroup } from './group-member.js';
import { millisecondsOf } from './log-settings.js';
import type { WriteContext } from './outbox.js';
import { compressorOf } from './packing.js';
import { deleteGroup, stableOffsets } from './requests.js';
import { Routes } from './routes.js';
import { KafkaTaskWriter } from './task-writer.js';
import { Topics } from './topics.js';
import { Watcher } from './watcher.js';
import { partitionKey } from './wire.js';

/** A wrong address should be named sooner than a restart is given up on. */
const OPEN_RETRY_MS = 5000;

/** The topics of a Kafka cluster. */
export class KafkaLog implements Log {
  readonly distributed = true;

  private readonly topics: Topics;
  private readonly fetcher: Fetcher;
  private readonly watcher: Watcher;
  private readonly appender: Appender;
  private readonly writing: WriteContext;
  private closing: Promise<void> | undefined;

  private constructor(
    readonly clusterId: string,
    private readonly settings: KafkaSettings,
    private readonly brokers: Brokers,
    private readonly routes: Routes,
    options: Pick<WriteContext, 'compress' | 'transactionTimeoutMs'>,
  ) {
    this.topics = new Topics(brokers, routes);
    this.fetcher = new Fetcher(brokers, routes);
    this.watcher = new Watcher(brokers, routes);
    this.writing = {
      ...options,
      brokers,
      routes,
      topics: this.topics,
      onWritten: (topic) => this.fetcher.noteChange(topic),
    };
    this.appender = new Appender(this.writing);
  }

  static async open(settings: KafkaSettings): Promise<KafkaLog> {
    const compress = await compressorOf(codecIdOf(settings['compression.type']));
    const transactionTimeoutMs = millisecondsOf(settings, 'transaction.timeout.ms');
    const brokers = new Brokers(settings);
    const routes = new Routes(brokers);
    try {
      const limitMs = Math.min(OPEN_RETRY_MS, brokers.retryMs);
      const { clusterId } = await brokers.retry('connect to Kafka', () => routes.metadata([]), limitMs);
      return new KafkaLog(clusterId, settings, brokers, routes, { compress, transactionTimeoutMs });
    } catch (error) {
      brokers.close();
      throw error;
    }
  }

  listTopics(): Promise<readonly TopicInfo[]> {
    return this.topics.list();
  }

  describeTopic(name: string): Promise<TopicInfo | undefined> {
    return this.topics.describe(name);
  }

  createTopic(spec: TopicSpec): Promise<boolean> {
    return this.topics.create(spec);
  }

  async deleteTopic(name: string): Promise<void> {
    await this.topics.delete(name);
    this.fetcher.forget(name);
  }

  offsets(topic: string): Promise<readonly OffsetRange[]> {
    return this.brokers.retry(`read the offsets of the topic '${topic}'`, () => this.routes.rangesOf(topic));
  }

  offsetsAt(topic: string, timeMs: number): Promise<readonly number[]> {
    return this.brokers.retry(`find a time in the topic '${topic}'`, () =>
      this.routes.offsetsAt(topic, timeMs),
    );
  }

  async trim(before: Position): Promise<void> {
    await this.topics.trim(before);
    this.fetcher.noteChange(before.topic);
  }

  append(writes: readonly PartitionWrite[]): Promise<Appended> {
    return this.closing ? Promise.reject(closedError()) : this.appender.append(writes);
  }

  fetch(from: Position, maxBytes: number): Promise<Fetched> {
    return this.fetcher.fetch(from, maxBytes);
  }

  watch(topic: string, listener: (partition: number) => void): () => void {
    return this.watcher.watch(topic, listener);
  }

  openWriter(group: string, taskId: string): Promise<TaskWriter> {
    return KafkaTaskWriter.open(this.writing, group, taskId);
  }

  async committedPositions(group: string): Promise<readonly Position[]> {
    // In a busy group some offset is always in a transaction, so each is kept from the attempt that found it stable.
    const stable = new Map<string, Position>();
    await this.brokers.retry(`read the offsets of the group '${group}'`, async () => {
      const answers = await this.brokers.askCoordinator('group', group, (link) => stableOffsets(link, group));
      for (const { error, ...position } of answers) if (!error) stable.set(partitionKey(position), position);
      const unsettled = answers.find((answer) => !stable.has(partitionKey(answer)));
      if (unsettled?.error) throw unsettled.error;
    });
    return [...stable.values()]
      .filter(({ offset }) => offset >= 0)
      .sort((a, b) => (a.topic === b.topic ? a.partition - b.partition : a.topic < b.topic ? -1 : 1));
  }

  deleteGroup(group: string): Promise<void> {
    return this.brokers.retry(`delete the group '${group}'`, async () => {
      try {
        await this.brokers.askCoordinator('group', group, (link) => deleteGroup(link, group));
      } catch (error) {
        if (errorTypeOf(error) !== 'GROUP_ID_NOT_FOUND') throw error;
      }
    });
  }

  joinGroup(options: GroupOptions): GroupMember {
    return joinKafkaGroup(this.settings, options);
  }

  /** Appends that were already asked for are stored first. */
  close(): Promise<void> {
    this.closing ??= this.appender.settled().then(() => {
      this.watcher.close();
      this.fetcher.forget();
      this.brokers.close();
    });
    return this.closing;
  }
}
