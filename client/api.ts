import type { ConnectionOptions } from 'node:tls';
import type { Decimal } from './decimal.js';
import type { Sql } from './sql.js';

export type Properties = Readonly<Record<string, string | number | boolean>>;

/** As for Node's `tls.connect`. */
export type TlsOptions = Pick<
  ConnectionOptions,
  'ca' | 'cert' | 'key' | 'pfx' | 'passphrase' | 'secureContext' | 'checkServerIdentity' | 'servername'
>;

export type Credentials =
  | Readonly<{ username: string; password: string }>
  /** A function is asked before each request, so that it can renew the token. */
  | Readonly<{ token: string | (() => string | Promise<string>) }>;

export interface ClientOptions {
  /** By default `http://localhost:8088`. */
  readonly url?: string | undefined;
  readonly auth?: Credentials | undefined;
  readonly tls?: TlsOptions | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** Settings for every request. */
  readonly properties?: Properties | undefined;
}

export interface RequestOptions {
  readonly properties?: Properties | undefined;
  /** Values for `${name}`. They are pasted into the text, so bind untrusted values with `sql` instead. */
  readonly variables?: Properties | undefined;
  /** Waits until the server has applied the command with this number. */
  readonly commandSequenceNumber?: number | undefined;
  /** Ends the request, which then throws the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * BIGINT is a bigint, DECIMAL a `Decimal`, BYTES a `Uint8Array`, TIMESTAMP a `Date`, DATE and TIME are ISO
 * text, MAP is a `Map`, and STRUCT is an object.
 */
export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | Decimal
  | Date
  | Uint8Array
  | readonly Value[]
  | ReadonlyMap<Value, Value>
  | { readonly [field: string]: Value };

/** By column name. */
export type Row = Record<string, Value>;

/** By column name. A name is upper-cased, unless it is in backticks or a column has exactly that name. */
export type NewRow = Readonly<Record<string, Value | undefined>>;

export interface Column {
  readonly name: string;
  /** As SQL spells it, such as `DECIMAL(12, 2)`. */
  readonly type: string;
}

export interface Change<R = Row> {
  readonly row: R;
  /** The key was deleted from a table. The row then has only its key columns. */
  readonly deleted: boolean;
}

/** A running query, which can be read once. Leaving the loop ends it, and a slow loop slows it. */
export interface Query<R = Row> extends AsyncIterable<R> {
  readonly id: string;
  readonly columns: readonly Column[];
  /** Like the rows, but with a table's deletions. */
  changes(): AsyncIterable<Change<R>>;
  /** True once the query has ended because of its LIMIT. */
  readonly limitReached: boolean;
  /** Ends the iteration normally. */
  close(): void;
}

/** The answer to one statement, as the REST API spells it. */
export interface Entity {
  readonly '@type': string;
  readonly statementText: string;
  readonly warnings: readonly Readonly<{ message: string }>[];
  readonly [field: string]: unknown;
}

export interface ServerInfo {
  /** The version of ksqlDB whose API the server speaks. */
  readonly version: string;
  readonly millraceVersion?: string;
  readonly ksqlServiceId: string;
  readonly kafkaClusterId: string;
}

export interface InsertOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called with the number of rows that are on disk so far. */
  readonly onProgress?: ((stored: number) => void) | undefined;
}

/** Every method throws `MillraceError` when the server refuses or cannot be reached. */
export interface Client {
  /** Runs statements other than SELECT and PRINT. If one is invalid, none runs. */
  execute(statements: string | Sql, options?: RequestOptions): Promise<Entity[]>;
  /** Starts a pull or push query. Once it resolves, a push query misses no later row. */
  query<R = Row>(select: string | Sql, options?: RequestOptions): Promise<Query<R>>;
  /** All rows of a query that ends. */
  rows<R = Row>(select: string | Sql, options?: RequestOptions): Promise<R[]>;
  /** The lines of a PRINT. */
  print(statement: string | Sql, options?: RequestOptions): AsyncIterable<string>;
  /**
   * Streams rows to a stream or table in batches, and resolves with their number once all are on disk. A bad
   * row throws `InsertError`.
   */
  insert(
    target: string,
    rows: Iterable<NewRow> | AsyncIterable<NewRow>,
    options?: InsertOptions,
  ): Promise<number>;
  info(options?: Pick<RequestOptions, 'signal'>): Promise<ServerInfo>;
  /** Ends open requests and idle connections. */
  close(): void;
}
