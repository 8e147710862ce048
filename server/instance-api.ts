import type { Catalog } from '../engine/planner/catalog.js';
import type { PlannedSelect } from '../engine/planner/planned.js';
import type { Engine, QueryFault, ResultStream } from '../engine/runtime/engine-api.js';
import type { Caller } from './access/caller.js';
import type { CommandStatus } from './commands/command-state.js';
import type { ServerSettings } from './settings/server-settings.js';

export interface InstanceOptions {
  /** Without a folder, nothing outlives the instance. */
  readonly dataDir?: string;
  /** Server settings, spelt as in a properties file. */
  readonly properties: Readonly<Record<string, unknown>>;
  /** See `EngineOptions`. */
  readonly singlePartition?: boolean;
  /** Whether the instance takes no tasks of a cluster until `startServer` has it listening. */
  readonly willListen?: boolean;
  readonly onFault: (message: string, error: unknown) => void;
}

export interface StatementRequest {
  readonly sql: string;
  readonly properties?: Readonly<Record<string, unknown>>;
  /** The body's `requestProperties`, where a scalable push query finds the token to go on from. */
  readonly requestProperties?: Readonly<Record<string, unknown>>;
  readonly variables?: Readonly<Record<string, unknown>>;
  /** Waits until the command with this sequence number is applied. */
  readonly commandSequenceNumber?: number;
  /** This server's `host:port`, for answers that name it. */
  readonly node?: string;
  /** Without one, the request may do everything. */
  readonly caller?: Caller;
}

/** A push or pull query that has started. Its reader must close `rows` when it is done. */
export interface ClientQuery {
  readonly kind: 'select';
  readonly id: string;
  readonly planned: PlannedSelect;
  readonly rows: ResultStream;
  /**
   * Only on a scalable push query that asked for tokens: the position after the chunks read so far. A chunk
   * may be empty, when only the position has moved. Undefined while the rows of one record are half read.
   */
  continuationToken?(): string | undefined;
}

/** A PRINT that has started. Its reader must close it when it is done. */
export interface ClientPrint {
  readonly kind: 'print';
  /** In chunks, without line ends. Nothing is read ahead, and a failure is thrown by the iterator. */
  readonly lines: AsyncIterable<readonly string[]>;
  /** Ends the iteration normally. Safe to call at any time, and more than once. */
  close(): void;
}

/** The first line of `/inserts-stream`. */
export interface InsertRequest {
  /** Upper-cased unless it is quoted. */
  readonly target: string;
  readonly properties?: Readonly<Record<string, unknown>>;
}

export interface InsertOutcome {
  /** How many of the rows, from the first on, are now durable. */
  readonly stored: number;
  /** What is wrong with the row after those. */
  readonly failure?: ApiError;
}

export interface RowSink {
  /** Stores rows, each a JSON object, up to the first bad one. If it throws, it stored none, or says otherwise. */
  store(lines: readonly Buffer[]): Promise<InsertOutcome>;
}

export interface Health {
  /** Every query in the catalog has been started. */
  readonly metastore: boolean;
  /** The log answers, and still has the command topic. */
  readonly kafka: boolean;
  /** The node follows the command log, and its last command was carried out. */
  readonly commandRunner: boolean;
  /** Why `commandRunner` is false. */
  readonly commandProblem?: string;
}

/** One element of the answer to `/ksql`. */
export interface Entity {
  readonly '@type': string;
  readonly statementText: string;
  readonly warnings: readonly Readonly<{ message: string }>[];
  readonly [field: string]: unknown;
}

/** A Millrace without its HTTP routes: the engine, the catalog and the command log. */
export interface Instance {
  readonly engine: Engine;
  readonly catalog: Catalog;
  readonly settings: ServerSettings;
  /** The outcome of the latest command with each command id. */
  readonly commandStatuses: ReadonlyMap<string, CommandStatus>;
  /** By id, the queries that this node could not start. */
  readonly startFaults: ReadonlyMap<string, QueryFault>;
  /** Runs the statements of one `/ksql` request. Throws ApiError. */
  execute(request: StatementRequest): Promise<readonly Entity[]>;
  /** Starts the one SELECT or PRINT of a request. Throws ApiError. */
  query(request: StatementRequest): Promise<ClientQuery | ClientPrint>;
  /** Throws ApiError unless the target takes rows. */
  openInserts(request: InsertRequest): Promise<RowSink>;
  /** Ends a push query or a stream's pull query, and returns whether it was open. Throws ApiError if it is another's. */
  closeQuery(id: string, caller?: Caller): boolean;
  countPushQueries(): number;
  /** Throws ApiError unless a request may set the setting. */
  checkSetting(name: string): void;
  /**
   * Ends all queries and empties the catalog, for good. It deletes the topics of CREATE … AS SELECT results
   * whose whole name matches one of the regular expressions. Later requests are refused, and the caller
   * still has to `close`. Throws ApiError.
   */
  terminateCluster(deleteTopicList: readonly string[]): Promise<Entity>;
  /** Resolves when another node has terminated the cluster. The caller still has to `close`. */
  readonly terminated: Promise<void>;
  health(): Promise<Health>;
  /** Why the node should get no requests, if there is a reason. It waits only briefly for the log. */
  whyNotReady(): Promise<string | undefined>;
  /** Ends open queries and lets running requests finish first. */
  close(): Promise<void>;
}

/** An error as the REST API reports it. For a mistake in a statement, `cause` is the SqlError. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    /** The HTTP status times 100, plus a detail. */
    readonly code: number,
    message: string,
    readonly statementText?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get status(): number {
    return Math.floor(this.code / 100);
  }
}
