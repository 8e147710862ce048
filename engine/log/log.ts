import type { GroupMember, GroupOptions } from './group.js';

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export interface Position extends TopicPartition {
  /** The next offset to read. */
  readonly offset: number;
}

export type CleanupPolicy = 'delete' | 'compact' | 'compact,delete';

export interface TopicSpec {
  readonly name: string;
  readonly partitions: number;
  /** The log's own default when absent. */
  readonly replicas?: number;
  readonly cleanupPolicy: CleanupPolicy;
  /** -1 keeps records for ever. The log's own default when absent. */
  readonly retentionMs?: number;
}

export type TopicInfo = Required<TopicSpec>;

/** Whole Kafka v2 record batches, as `BatchBuilder` makes them. The log assigns their offsets. */
export interface PartitionWrite extends TopicPartition {
  readonly batches: readonly Buffer[];
}

export interface OffsetRange {
  readonly start: number;
  /** One past the last committed record. */
  readonly end: number;
}

export interface Fetched extends OffsetRange {
  /**
   * Uncompressed batches of committed records, one batch to a buffer. The first may begin before the
   * offset that was asked for, and offsets may have gaps. Other readers may have the same buffers.
   */
  readonly batches: readonly Buffer[];
  /** Where the next fetch starts. It can move without any batch, across a gap. */
  readonly next: number;
  /** Lets the log use the batches' memory again. A reader need not call it. */
  readonly release?: (() => void) | undefined;
}

/** The only writer for one task. Opening another with the same id fences this one. */
export interface TaskWriter {
  /** Stores the batches and the group's new positions: all or nothing, and durably. It keeps no batch. */
  commit(writes: readonly PartitionWrite[], positions: readonly Position[]): Promise<Appended>;
  close(): Promise<void>;
}

/**
 * For each write, in order, the offset that follows its last record. From a `TaskWriter` it is past the
 * transaction's marker too, so that for a partition with no other writer it is the partition's end.
 */
export type Appended = readonly number[];

/** Partitioned, ordered, durable topics. Each thread opens its own handle from a `LogAddress`. */
export interface Log {
  readonly clusterId: string;
  /**
   * Whether state can move to another machine. If so, changelogs are kept whole by compaction.
   * If not, they are trimmed as soon as the local store holds their records durably.
   */
  readonly distributed: boolean;

  listTopics(): Promise<readonly TopicInfo[]>;
  describeTopic(name: string): Promise<TopicInfo | undefined>;
  /** Returns false, and changes nothing, when the topic exists. */
  createTopic(spec: TopicSpec): Promise<boolean>;
  deleteTopic(name: string): Promise<void>;
  /** By partition number. */
  offsets(topic: string): Promise<readonly OffsetRange[]>;
  /** By partition number, the offset of the first record whose timestamp is at least this, or else the end. */
  offsetsAt(topic: string, timeMs: number): Promise<readonly number[]>;
  /** Gives up the records before a position. */
  trim(before: Position): Promise<void>;

  /** All or nothing, and durable once it resolves. */
  append(writes: readonly PartitionWrite[]): Promise<Appended>;
  /**
   * Returns at once, with about `maxBytes` and at least one batch if there is one. From an offset
   * before `start` it reads from `start`, and the caller reports the loss.
   */
  fetch(from: Position, maxBytes: number): Promise<Fetched>;
  /** Calls the listener after any thread or node commits to the topic, until the result is called. */
  watch(topic: string, listener: (partition: number) => void): () => void;

  /** Fences the previous writer first, so positions and changelogs read afterwards are final. */
  openWriter(group: string, taskId: string): Promise<TaskWriter>;
  committedPositions(group: string): Promise<readonly Position[]>;
  deleteGroup(group: string): Promise<void>;

  /** Only a distributed log has it. */
  joinGroup?(options: GroupOptions): GroupMember;

  close(): Promise<void>;
}

/** Plain data, so that it can be sent to a worker thread. A `memory` log cannot leave its thread. */
export type LogAddress = Readonly<
  { kind: 'embedded'; file: string } | { kind: 'memory' } | { kind: 'kafka'; settings: KafkaSettings }
>;

/** A Kafka client's settings under Kafka's own names, such as `bootstrap.servers` and `ssl.truststore.location`. */
export type KafkaSettings = Readonly<Record<string, string>>;

export type LogErrorCode =
  | 'unknown_topic'
  | 'invalid_topic'
  | 'fenced'
  | 'corrupt'
  | 'incompatible'
  | 'unavailable'
  | 'denied'
  | 'too_large';

export class LogError extends Error {
  override readonly name = 'LogError';

  constructor(
    readonly code: LogErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
