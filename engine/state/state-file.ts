import Database from 'better-sqlite3';
import { messageOf } from '../types/errors.js';
import type { ChangeBatch, KeyRange } from './change-batch.js';

/** "MRST" in ASCII. */
const APPLICATION_ID = 0x4d525354;
export const STATE_FORMAT_VERSION = 1;
/** Hot entries live decoded in the stores, so SQLite needs little more than its inner pages. */
const PAGE_CACHE_KIB = 2048;
const WAL_LIMIT_BYTES = 64 * 1024 * 1024;
const ROWS_PER_INSERT = 100;
const ROWS_PER_SLICE = 2000;

const SCHEMA = `
  CREATE TABLE stores (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, changelog_offset INTEGER NOT NULL);
  CREATE TABLE entries (store INTEGER, key BLOB, value BLOB NOT NULL, PRIMARY KEY (store, key)) WITHOUT ROWID;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${STATE_FORMAT_VERSION};`;

const insertRows = (count: number): string =>
  `INSERT OR REPLACE INTO entries VALUES ${Array(count).fill('(@store, ?, ?)').join()}`;
const IN_RANGE = 'FROM entries WHERE store = ? AND key >= ? AND key < ?';
const SQL = {
  findStore: 'SELECT id, changelog_offset FROM stores WHERE name = ?',
  addStore: 'INSERT INTO stores VALUES (NULL, ?, 0)',
  setOffset: 'UPDATE stores SET changelog_offset = ? WHERE id = ?',
  get: 'SELECT value FROM entries WHERE store = ? AND key = ?',
  page: `SELECT key, value ${IN_RANGE} ORDER BY key LIMIT ?`,
  firstKey: `SELECT key ${IN_RANGE} ORDER BY key LIMIT 1`,
  lastKey: `SELECT key ${IN_RANGE} ORDER BY key DESC LIMIT 1`,
  insertOne: insertRows(1),
  insertMany: insertRows(ROWS_PER_INSERT),
  deleteOne: 'DELETE FROM entries WHERE store = ? AND key = ?',
  deleteRange: `DELETE ${IN_RANGE}`,
  sliceSize: `SELECT max(key), sum(bytes) FROM (SELECT key, length(key) + length(value) AS bytes
    FROM entries WHERE store = ? AND key > ? ORDER BY key LIMIT ${ROWS_PER_SLICE})`,
  size: 'SELECT page_count * page_size FROM pragma_page_count, pragma_page_size',
} as const;
type StatementName = keyof typeof SQL;

export type StoredEntry = readonly [key: Buffer, value: Buffer];

/** The SQLite database of one task: the committed entries of all its stores, as bytes. */
export class StateFile {
  private readonly statements = new Map<StatementName, Database.Statement>();
  private readonly storeIds = new Map<string, number>();

  private constructor(private readonly database: Database.Database) {}

  /** Opens or creates a file. As in SQLite, `:memory:` is no file, and an empty path a nameless one. */
  static open(path: string): StateFile {
    const database = new Database(path);
    return closeOnError(database, () => {
      const exists = holdsState(database);
      database.pragma('journal_mode = WAL');
      database.pragma('synchronous = NORMAL');
      database.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
      database.pragma(`journal_size_limit = ${WAL_LIMIT_BYTES}`);
      if (!exists) database.exec(`BEGIN; ${SCHEMA} COMMIT;`);
      return new StateFile(database);
    });
  }

  /** Gives undefined for a file whose task is still creating it. */
  static openReadOnly(path: string): StateFile | undefined {
    const database = new Database(path, { readonly: true });
    return closeOnError(database, () => {
      database.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
      if (holdsState(database)) return new StateFile(database);
      database.close();
      return undefined;
    });
  }

  sizeBytes(): number {
    return this.firstRow<[number]>('size')![0];
  }

  /** The bytes of a store's keys and values, in slices that are each read quickly. */
  *sliceSizes(store: string): Generator<number> {
    for (let after: Buffer = Buffer.alloc(0); ;) {
      const [lastKey, bytes] = this.firstRow<[Buffer | null, number]>('sliceSize', this.idOf(store), after)!;
      if (lastKey === null) return;
      yield bytes;
      after = lastKey;
    }
  }

  changelogOffset(store: string): number {
    return this.firstRow<[number, number]>('findStore', store)?.[1] ?? 0;
  }

  get(store: string, key: Buffer): Buffer | undefined {
    return this.firstRow<[Buffer]>('get', this.idOf(store), key)?.[0];
  }

  page(store: string, { low, high }: KeyRange, limit: number): StoredEntry[] {
    return this.statement('page').all(this.idOf(store), low, high, limit) as StoredEntry[];
  }

  edgeKey(store: string, { low, high }: KeyRange, edge: 'firstKey' | 'lastKey'): Buffer | undefined {
    return this.firstRow<[Buffer]>(edge, this.idOf(store), low, high)?.[0];
  }

  /** Runs reads that must all see the same commit. */
  atOneCommit<Result>(read: () => Result): Result {
    return this.database.transaction(read)();
  }

  /** All or nothing. After a failure the file must be opened again. */
  write(batches: ReadonlyMap<string, ChangeBatch>, changelogOffsets: ReadonlyMap<string, number>): void {
    this.database.transaction(() => {
      for (const [store, batch] of batches) this.apply(this.idOf(store) ?? this.addStore(store), batch);
      for (const [store, offset] of changelogOffsets) {
        this.statement('setOffset').run(offset, this.idOf(store) ?? this.addStore(store));
      }
    })();
  }

  /** One commit at FULL syncs the whole write-ahead log. A checkpoint might not, while a reader is busy. */
  sync(): void {
    this.database.pragma('synchronous = FULL');
    this.database.pragma(`user_version = ${STATE_FORMAT_VERSION}`);
    this.database.pragma('synchronous = NORMAL');
  }

  close(): void {
    this.database.close();
  }

  private apply(store: number, batch: ChangeBatch): void {
    const waiting: Buffer[] = [];
    batch.forEach((key, value) => {
      if (value === null) this.statement('deleteOne').run(store, key);
      else if (waiting.push(key, value) === 2 * ROWS_PER_INSERT) {
        this.statement('insertMany').run(waiting, { store });
        waiting.length = 0;
      }
    });
    for (let index = 0; index < waiting.length; index += 2) {
      this.statement('insertOne').run(waiting[index], waiting[index + 1], { store });
    }
    for (const { low, high } of batch.expired) this.statement('deleteRange').run(store, low, high);
  }

  /** Null, which matches no entry, for a store that was never written. */
  private idOf(store: string): number | null {
    const known = this.storeIds.get(store);
    if (known !== undefined) return known;
    const id = this.firstRow<[number]>('findStore', store)?.[0];
    if (id !== undefined) this.storeIds.set(store, id);
    return id ?? null;
  }

  private addStore(store: string): number {
    return Number(this.statement('addStore').run(store).lastInsertRowid);
  }

  private firstRow<Columns>(name: StatementName, ...parameters: unknown[]): Columns | undefined {
    return this.statement(name).get(...parameters) as Columns | undefined;
  }

  /** Prepared on first use, so that opening stays cheap. */
  private statement(name: StatementName): Database.Statement {
    let statement = this.statements.get(name);
    if (statement === undefined) {
      statement = this.database.prepare(SQL[name]);
      if (statement.reader) statement.raw();
      this.statements.set(name, statement);
    }
    return statement;
  }
}

/** False for an empty database. Throws for one that this release must not touch. */
function holdsState(database: Database.Database): boolean {
  const [applicationId, version, tableCount] = database
    .prepare('SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version')
    .raw()
    .get() as [number, number, number];
  if (applicationId === 0 && tableCount === 0) return false;
  if (applicationId !== APPLICATION_ID) {
    throw new Error('it is not a Millrace state file. Move it out of the data folder');
  }
  if (version > STATE_FORMAT_VERSION) {
    throw new Error(
      `it has format version ${version}, and this release reads up to ${STATE_FORMAT_VERSION}. ` +
        'Run the newer Millrace that wrote it',
    );
  }
  return true;
}

function closeOnError<Result>(database: Database.Database, setUp: () => Result): Result {
  try {
    return setUp();
  } catch (error) {
    database.close();
    throw new Error(`Cannot open the state file ${database.name}: ${messageOf(error)}.`, { cause: error });
  }
}
