import type { SchemaRegistry } from '../formats/schemas.js';
import type { Log, Position } from '../log/log.js';
import type { PhysicalPlan } from '../plan/steps.js';
import type { TopicLayout } from '../types/schema.js';
import type { Settings } from '../types/settings.js';
import type { Key, Row } from '../types/value.js';
import type { Cluster, Peers } from './cluster/cluster-api.js';
import type { Durations } from './figures/durations.js';

export interface EngineOptions {
  /** Without a folder, all is in memory and tasks run on the calling thread. */
  readonly dataDir?: string;
  /** The server's settings. A query's own are in its plan. */
  readonly settings: Settings;
  /** Sends every record to partition 0, so that one task sees a whole topic in order. For test cases. */
  readonly singlePartition?: boolean;
  readonly peers?: Peers;
  /** Whether the node stays out of its cluster until `Cluster.advertise`. Otherwise it joins at once. */
  readonly willListen?: boolean;
  /** Takes faults that belong to no request, such as a failed task. */
  readonly onFault: (message: string, error: unknown) => void;
}

export interface QuerySpec {
  readonly id: string;
  readonly plan: PhysicalPlan;
  /** Where to read partitions for which nothing is committed yet. Others start at their beginning. */
  readonly startPositions: readonly Position[];
}

export interface QueryFault {
  readonly timestamp: number;
  readonly errorMessage: string;
  readonly type: 'USER' | 'SYSTEM' | 'UNKNOWN';
}

/** On this node. Counts are of committed work since the server started. */
export interface QueryStatus {
  readonly state: 'RUNNING' | 'PAUSED' | 'ERROR';
  readonly faults: readonly QueryFault[];
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly badRecords: number;
  readonly lateRecords: number;
  /** Updates of a stored plain table that were older than the rows they replaced. */
  readonly outOfOrderRecords: number;
}

/** Of the tasks that this node runs. Counts are since the server started. */
export interface QueryMeasures {
  readonly errors: number;
  /** How often a task was opened again after it had failed or was fenced. */
  readonly restarts: number;
  readonly commitTimes: Durations;
  /** The records of inputs and repartitions that are not committed yet. Null if the log does not say. */
  readonly lag: number | null;
  /** By the names that EXPLAIN shows. `bytes` is of keys and values, and null until it has been measured. */
  readonly stores: readonly Readonly<{ name: string; bytes: number | null }>[];
}

export interface EngineFigures {
  /** The estimated memory of all stores' caches, and what they may take. */
  readonly cachedBytes: number;
  readonly budgetBytes: number;
  readonly insertedRows: number;
}

export interface ResultRow {
  readonly values: Row;
  readonly tombstone: boolean;
}

/** Rows in chunks. Work stops while nobody reads, and a failure is thrown by the iterator. */
export interface ResultStream extends AsyncIterable<readonly ResultRow[]> {
  /** True once the stream has ended because of its LIMIT. */
  readonly limitReached: boolean;
  /** If they are tracked: the input that the chunks read so far cover, unless they end inside a record. */
  readonly positions?: readonly Position[] | undefined;
  /** Ends the iteration normally, and frees the query. Safe to call at any time, and more than once. */
  close(): void;
}

/** For a push query that keeps no state, and so can start anywhere. */
export interface Resumption {
  /** Every input partition, in order. */
  readonly start: readonly Position[];
  /** Whether the stream has `positions`. A chunk is then empty when only they have moved. */
  readonly tracked: boolean;
}

export interface FollowedRecord {
  readonly partition: number;
  readonly timeMs: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
}

/** Records in chunks, for ever. Nothing is read ahead, and a failure is thrown by the iterator. */
export interface RecordStream extends AsyncIterable<readonly FollowedRecord[]> {
  /** Ends the iteration normally. Safe to call at any time, and more than once. */
  close(): void;
}

export interface InsertedRow {
  readonly layout: TopicLayout;
  readonly key: Key | null;
  /** The value columns, or null for a record without a value. */
  readonly values: Row | null;
  /** One value for each header column. */
  readonly headers?: Row | undefined;
  readonly timeMs: number;
}

export interface Engine {
  readonly log: Log;
  readonly schemas: SchemaRegistry;
  readonly cluster: Cluster;

  /** Where the sources start, as far as that has to be fixed. Stored with a query, so a restart misses nothing. */
  pinStart(plan: PhysicalPlan): Promise<readonly Position[]>;
  /** Starts a persistent query, or swaps the plan of the one with that id and keeps its state. */
  runQuery(spec: QuerySpec, paused: boolean): Promise<void>;
  setPaused(id: string, paused: boolean): Promise<void>;
  /** Stops the query and deletes its state, internal topics and positions. */
  removeQuery(id: string): Promise<void>;
  /**
   * Deletes what a crash left behind of queries that are no longer running. Called once, after replay. It
   * lists what exists before `catchUp` applies the latest commands, so another node's new query loses nothing.
   */
  removeOrphans(catchUp: () => Promise<void>): Promise<void>;
  queryStatus(id: string): QueryStatus | undefined;
  /** Waits only briefly for the log, and for the sizes of stores. */
  measureQuery(id: string): Promise<QueryMeasures | undefined>;
  figures(): EngineFigures;
  /** The group under which a persistent query commits its positions. */
  groupOf(id: string): string;

  /**
   * Runs a plan that ends in a `result` step. Start offsets are fixed by the time that it resolves.
   * A `push` query follows its sources for ever; a `pull` query reads a store, or a stream to its current end.
   */
  select(
    id: string,
    plan: PhysicalPlan,
    mode: 'push' | 'pull',
    resumption?: Resumption,
  ): Promise<ResultStream>;
  /** Reads all partitions of a topic without decoding. Start offsets are fixed by the time that it resolves. */
  follow(topic: string, startAt: 'earliest' | 'latest'): Promise<RecordStream>;

  /** Throws DataError or UsageError if `insert` could not encode the row. */
  checkInsert(row: InsertedRow): Promise<void>;
  /** All rows or none, and durable once it resolves. */
  insert(rows: readonly InsertedRow[]): Promise<void>;

  /** Resolves when every running persistent query has committed all its input, on every node. Rejects if one is failing. */
  drain(): Promise<void>;
  /** Makes each open push query end normally, once it has sent all that its topics hold. For test cases. */
  finishPushQueries(): void;
  /** Commits what is done, ends all selects and closes the log. */
  close(): Promise<void>;
}
