import { randomBytes } from 'node:crypto';
import { mkdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import {
  describeFailure,
  identitySql,
  inspectFile,
  migrate,
  sqliteCode,
  storedVersion,
  UnusableFile,
  type FileFormat,
} from '../../sqlite/file-format.js';
import { LogError } from '../log.js';

/** The id is "MLog" in ASCII. */
export const LOG_FORMAT: FileFormat = { name: 'log', applicationId: 0x4d4c6f67, migrations: [] };

/** Larger pages read faster, but every small commit rewrites several of them. */
const PAGE_BYTES = 16 * 1024;
const CHECKPOINT_BYTES = 16 * 1024 * 1024;
/** Overlapping threads can keep SQLite from restarting its WAL. Past this size, writers wait for that. */
export const WAL_LIMIT_BYTES = 64 * 1024 * 1024;
export const LOCK_TIMEOUT_MS = 60_000;

const SCHEMA = `
  CREATE TABLE cluster (id TEXT NOT NULL);
  CREATE TABLE topics (
    name TEXT PRIMARY KEY,
    partitions INTEGER NOT NULL,
    replicas INTEGER NOT NULL,
    cleanup_policy TEXT NOT NULL,
    retention_ms NUMERIC NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE partitions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    topic TEXT, -- NULL once the topic is deleted, until its batches are gone too
    number INTEGER NOT NULL,
    start_offset INTEGER NOT NULL DEFAULT 0,
    end_offset INTEGER NOT NULL DEFAULT 0,
    compacted_offset INTEGER NOT NULL DEFAULT 0,
    compacted_at_ms INTEGER NOT NULL DEFAULT 0,
    has_tombstones INTEGER NOT NULL DEFAULT 0,
    UNIQUE (topic, number)
  );
  CREATE TABLE batches (
    id INTEGER PRIMARY KEY,
    partition_id INTEGER NOT NULL,
    end_offset INTEGER NOT NULL,
    base_offset INTEGER NOT NULL, -- overrides the one inside the bytes
    max_time_ms NUMERIC NOT NULL,
    stored_at_ms INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    UNIQUE (partition_id, end_offset)
  );
  CREATE TABLE positions (
    group_name TEXT NOT NULL,
    partition_id INTEGER NOT NULL,
    next_offset INTEGER NOT NULL,
    PRIMARY KEY (group_name, partition_id)
  ) WITHOUT ROWID;
  CREATE TABLE writers (
    epoch INTEGER PRIMARY KEY AUTOINCREMENT,
    group_name TEXT NOT NULL,
    task TEXT NOT NULL,
    UNIQUE (group_name, task)
  );
  ${identitySql(LOG_FORMAT)}
`;

/** One thread's connection to a log. It never waits for a lock: a statement fails as busy instead. */
export class Database {
  private readonly statements = new Map<string, Sqlite.Statement>();

  private constructor(
    private readonly sqlite: Sqlite.Database,
    /** The real path, or undefined in memory. */
    readonly file: string | undefined,
  ) {}

  static inMemory(): Database {
    const sqlite = new Sqlite(':memory:');
    sqlite.pragma('temp_store = MEMORY');
    createSchema(sqlite);
    return new Database(sqlite, undefined);
  }

  static async openFile(path: string): Promise<Database> {
    const file = resolve(path);
    try {
      mkdirSync(dirname(file), { recursive: true });
      const sqlite = await retryWhileBusy(() => connect(file));
      return new Database(sqlite, realpathSync(file));
    } catch (error) {
      if (error instanceof UnusableFile)
        throw new LogError(error.reason === 'damaged' ? 'corrupt' : 'incompatible', error.message);
      throw new LogError('unavailable', `Cannot open the log ${file}: ${describeFailure(error)}`, {
        cause: error,
      });
    }
  }

  get inTransaction(): boolean {
    return this.sqlite.inTransaction;
  }

  run(sql: string, ...parameters: unknown[]): Sqlite.RunResult {
    return this.prepared(sql).run(...parameters);
  }

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.prepared(sql).get(...parameters) as Row | undefined;
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.prepared(sql).all(...parameters) as Row[];
  }

  iterate<Row>(sql: string, ...parameters: unknown[]): Iterable<Row> {
    return this.prepared(sql).iterate(...parameters) as Iterable<Row>;
  }

  /** Runs reads that must agree with each other. */
  snapshot<Result>(read: () => Result): Result {
    this.run('BEGIN');
    try {
      return read();
    } finally {
      if (this.inTransaction) this.run('COMMIT');
    }
  }

  /** Tries to empty the WAL if it is over its limit. Returns false if it is still too large. */
  shrinkWal(): boolean {
    if (this.file === undefined) return true;
    const walBytes = statSync(`${this.file}-wal`, { throwIfNoEntry: false })?.size ?? 0;
    if (walBytes <= WAL_LIMIT_BYTES) return true;
    return this.get<{ busy: number }>('PRAGMA wal_checkpoint(TRUNCATE)')?.busy === 0;
  }

  /** Turns a failure of SQLite into a LogError, and leaves any other error as it is. */
  explain(error: unknown): Error {
    const code = sqliteCode(error);
    if (code === undefined) return error as Error;
    const kind = code.startsWith('SQLITE_CORRUPT') ? 'corrupt' : 'unavailable';
    const message = `The log ${this.file ?? 'in memory'} failed: ${describeFailure(error)}`;
    return new LogError(kind, message, { cause: error });
  }

  close(): void {
    this.sqlite.close();
  }

  private prepared(sql: string): Sqlite.Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) this.statements.set(sql, (statement = this.sqlite.prepare(sql)));
    return statement;
  }
}

export function isBusy(error: unknown): boolean {
  return sqliteCode(error)?.startsWith('SQLITE_BUSY') ?? false;
}

/** The first attempt is made at once. Even a read can be busy, while another connection opens or closes. */
export async function retryWhileBusy<Result>(attempt: () => Result): Promise<Result> {
  const deadline = performance.now() + LOCK_TIMEOUT_MS;
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
    }
    await delay(1);
  }
}

function connect(file: string): Sqlite.Database {
  inspectFile(file, LOG_FORMAT);
  const sqlite = new Sqlite(file, { timeout: 0 });
  try {
    const blank = storedVersion(sqlite, LOG_FORMAT) === 0;
    if (blank) sqlite.pragma(`page_size = ${PAGE_BYTES}`);
    sqlite.pragma('journal_mode = WAL');
    sqlite.pragma('synchronous = FULL');
    sqlite.pragma('temp_store = MEMORY');
    // In KiB. Batches are read once, so a large cache would only hold memory.
    sqlite.pragma('cache_size = -4096');
    sqlite.pragma(`wal_autocheckpoint = ${CHECKPOINT_BYTES / PAGE_BYTES}`);
    sqlite.pragma(`journal_size_limit = ${WAL_LIMIT_BYTES / 2}`);
    if (blank) {
      sqlite.exec('BEGIN IMMEDIATE');
      // Another thread may have got here first.
      if (storedVersion(sqlite, LOG_FORMAT) === 0) createSchema(sqlite);
      sqlite.exec('COMMIT');
    }
    migrate(sqlite, LOG_FORMAT);
    return sqlite;
  } catch (error) {
    sqlite.close();
    throw error;
  }
}

function createSchema(sqlite: Sqlite.Database): void {
  sqlite.exec(SCHEMA);
  sqlite.prepare('INSERT INTO cluster VALUES (?)').run(randomBytes(16).toString('base64url'));
}
