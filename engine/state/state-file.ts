import { crc32 } from '@node-rs/crc32';
import Database from 'better-sqlite3';
import {
  currentVersion,
  describeFailure,
  identitySql,
  migrate,
  sqliteCode,
  storedVersion,
  UnusableFile,
} from '../sqlite/file-format.js';
import type { ChangeBatch, KeyRange } from './change-batch.js';
import { MissingBlock, type Blocks } from './runs/block.js';
import { RecentBlocks } from './runs/recent-blocks.js';
import { NO_RUNS, RunSet } from './runs/run-set.js';
import { STATE_FORMAT, STATE_REMEDY, StorageError } from './state-format.js';

/** Hot entries live decoded in the stores, so SQLite needs little more than its inner pages. */
const PAGE_CACHE_KIB = 2048;
const WAL_LIMIT_BYTES = 64 * 1024 * 1024;
const PAGE_BYTES = 16 * 1024;
const CHECKPOINT_PAGES = 512;
const ROWS_PER_SLICE = 2000;
const LOWEST_BYTE = Buffer.from([0]);
const ALL_KEYS: KeyRange = { low: Buffer.alloc(0), high: Buffer.from([0xff]) };

const SCHEMA = `
  CREATE TABLE stores (
    name TEXT PRIMARY KEY,
    changelog_offset INTEGER NOT NULL DEFAULT 0,
    header BLOB,
    listing TEXT NOT NULL DEFAULT '${NO_RUNS}'
  ) WITHOUT ROWID;
  CREATE TABLE blocks (id INTEGER PRIMARY KEY AUTOINCREMENT, bytes BLOB NOT NULL, checksum INTEGER);
  ${identitySql(STATE_FORMAT)}`;

const SQL = {
  offset: 'SELECT changelog_offset FROM stores WHERE name = ?',
  header: 'SELECT header FROM stores WHERE name = ?',
  listing: 'SELECT listing FROM stores WHERE name = ?',
  setOffset: `INSERT INTO stores (name, changelog_offset) VALUES (?, ?)
    ON CONFLICT DO UPDATE SET changelog_offset = excluded.changelog_offset`,
  setContent: `INSERT INTO stores (name, header, listing) VALUES (?, ?, ?)
    ON CONFLICT DO UPDATE SET header = coalesce(excluded.header, header), listing = excluded.listing`,
  block: 'SELECT bytes, checksum FROM blocks WHERE id = ?',
  addBlock: 'INSERT INTO blocks VALUES (NULL, ?, ?)',
  deleteBlocks: 'DELETE FROM blocks WHERE id BETWEEN ? AND ?',
} as const;
type StatementName = keyof typeof SQL;

export type StoredEntry = readonly [key: Buffer, value: Buffer];

/** The SQLite database of one task: the committed entries of all its stores, as bytes. */
export class StateFile {
  private readonly statements = new Map<StatementName, Database.Statement>();
  private readonly sets = new Map<string, RunSet>();
  /** After `catchUp`, the stores whose listing has been read since. */
  private followed: Set<string> | undefined;
  private readonly recent = new RecentBlocks((id) => this.loadBlock(id));
  private readonly blocks: Blocks = {
    read: (id) => (this.isWriter ? this.loadBlock(id) : this.recent.read(id)),
    add: (bytes) => Number(this.statement('addBlock').run(bytes, crc32(bytes)).lastInsertRowid),
    delete: (firstId, lastId) => void this.statement('deleteBlocks').run(firstId, lastId),
  };

  private constructor(
    private readonly database: Database.Database,
    private readonly isWriter: boolean,
  ) {}

  /** Opens or creates a file. As in SQLite, `:memory:` is no file, and an empty path a nameless one. */
  static open(path: string): StateFile {
    const database = new Database(path);
    return closeOnError(database, () => {
      const exists = storedVersion(database, STATE_FORMAT) > 0;
      if (!exists) database.pragma(`page_size = ${PAGE_BYTES}`);
      database.pragma('journal_mode = WAL');
      database.pragma(`wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
      database.pragma('synchronous = NORMAL');
      database.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
      database.pragma(`journal_size_limit = ${WAL_LIMIT_BYTES}`);
      if (!exists) database.exec(`BEGIN; ${SCHEMA} COMMIT;`);
      migrate(database, STATE_FORMAT);
      return new StateFile(database, true);
    });
  }

  /** Gives undefined for a file whose task has yet to create or migrate it. */
  static openReadOnly(path: string): StateFile | undefined {
    const database = new Database(path, { readonly: true });
    return closeOnError(database, () => {
      database.pragma(`cache_size = -${PAGE_CACHE_KIB}`);
      if (storedVersion(database, STATE_FORMAT) === currentVersion(STATE_FORMAT))
        return new StateFile(database, false);
      database.close();
      return undefined;
    });
  }

  get path(): string {
    return this.database.name;
  }

  /** A store's size, with entries that newer ones have replaced. */
  storedBytes(store: string): number {
    return this.read(store, (set) => set.bytes);
  }

  /** The bytes of a store's keys and values, in slices that are each read quickly. */
  *sliceSizes(store: string): Generator<number> {
    for (let range = ALL_KEYS; ;) {
      const page = this.page(store, range, ROWS_PER_SLICE);
      if (page.length === 0) return;
      yield page.reduce((bytes, [key, value]) => bytes + key.length + value.length, 0);
      range = rangeAfter(page, range);
    }
  }

  changelogOffset(store: string): number {
    return this.valueOf<number>('offset', store) ?? 0;
  }

  /** From its first call on, a reader need show no commit that came after the last call. That spares it most reads. */
  catchUp(): void {
    this.followed = new Set();
  }

  header(store: string): Buffer | undefined {
    // The entries must be no older than the clock by which they expire.
    this.followed?.delete(store);
    return this.valueOf<Buffer | null>('header', store) ?? undefined;
  }

  get(store: string, key: Buffer, keyEnd = key.length): Buffer | undefined {
    return this.read(store, (set) => set.get(key, keyEnd));
  }

  /** False if no key is in the group `key[0, groupEnd)`. */
  mayHaveGroup(store: string, key: Buffer, groupEnd: number): boolean {
    return this.read(store, (set) => set.mayHaveGroup(key, groupEnd));
  }

  page(store: string, range: KeyRange, limit: number): StoredEntry[] {
    return this.read(store, (set) => {
      const page: StoredEntry[] = [];
      set.scan(range, limit, ({ bytes, keyStart, keyEnd, value }) =>
        page.push([bytes.subarray(keyStart, keyEnd), value]),
      );
      return page;
    });
  }

  /** No key of the store is higher. It may have been deleted. */
  highestKey(store: string): Buffer | undefined {
    return this.read(store, (set) => set.highestKey);
  }

  /** Runs reads that must all see the same commit. */
  atOneCommit<Result>(read: () => Result): Result {
    this.followed?.clear();
    return this.database.transaction(read)();
  }

  /** All or nothing. */
  write(batches: ReadonlyMap<string, ChangeBatch>, changelogOffsets: ReadonlyMap<string, number>): void {
    try {
      this.database.transaction(() => {
        for (const [store, batch] of batches) {
          const set = this.setOf(store);
          set.write(batch);
          this.statement('setContent').run(store, batch.header ?? null, set.listing);
        }
        for (const [store, offset] of changelogOffsets) this.statement('setOffset').run(store, offset);
      })();
    } catch (error) {
      this.forgetSets();
      if (sqliteCode(error) === undefined) throw error;
      throw new StorageError(`The state file ${this.path} failed: ${describeFailure(error)}`, {
        cause: error,
      });
    }
  }

  /** One commit at FULL syncs the whole write-ahead log. A checkpoint might not, while a reader is busy. */
  sync(): void {
    this.database.pragma('synchronous = FULL');
    this.database.pragma(`user_version = ${currentVersion(STATE_FORMAT)}`);
    this.database.pragma('synchronous = NORMAL');
  }

  close(): void {
    this.forgetSets();
    this.recent.clear();
    this.database.close();
  }

  /** Blocks never change, so a reader beside the task needs a transaction only once it has missed one. */
  private read<Result>(store: string, read: (set: RunSet) => Result): Result {
    try {
      return read(this.setOf(store));
    } catch (error) {
      if (!(error instanceof MissingBlock) || this.isWriter) throw error;
      return this.atOneCommit(() => read(this.setOf(store)));
    }
  }

  private setOf(store: string): RunSet {
    const known = this.sets.get(store);
    if (known !== undefined && (this.isWriter || this.followed?.has(store))) return known;
    const set = known ?? new RunSet(this.blocks);
    set.follow(this.valueOf<string>('listing', store) ?? NO_RUNS);
    this.sets.set(store, set);
    this.followed?.add(store);
    return set;
  }

  private forgetSets(): void {
    for (const set of this.sets.values()) set.unload();
    this.sets.clear();
  }

  private loadBlock(id: number): Buffer {
    const found = this.valueOf<[bytes: Buffer, checksum: number]>('block', id);
    if (found !== undefined && crc32(found[0]) === found[1]) return found[0];
    const damage = `The state file ${this.path} is damaged at block ${id}. ${STATE_REMEDY}`;
    throw found === undefined ? new MissingBlock(damage) : new StorageError(damage);
  }

  private valueOf<Value>(name: StatementName, parameter: string | number): Value | undefined {
    return this.statement(name).get(parameter) as Value | undefined;
  }

  /** Prepared on first use, so that opening stays cheap. */
  private statement(name: StatementName): Database.Statement {
    let statement = this.statements.get(name);
    if (statement === undefined) {
      statement = this.database.prepare(SQL[name]);
      if (name === 'block') statement.raw();
      else if (statement.reader) statement.pluck();
      this.statements.set(name, statement);
    }
    return statement;
  }
}

/** The rest of a range, of which a page has been read. */
export function rangeAfter(page: readonly StoredEntry[], range: KeyRange): KeyRange {
  return { ...range, low: Buffer.concat([page.at(-1)![0], LOWEST_BYTE]) };
}

function closeOnError<Result>(database: Database.Database, setUp: () => Result): Result {
  try {
    return setUp();
  } catch (error) {
    database.close();
    if (error instanceof UnusableFile) throw error;
    throw new StorageError(`Cannot open the state file ${database.name}: ${describeFailure(error)}`, {
      cause: error,
    });
  }
}
