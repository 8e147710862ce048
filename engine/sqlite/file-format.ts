import { statSync } from 'node:fs';
import Sqlite from 'better-sqlite3';

/** Brings a file from one version to the next. It runs within a transaction. */
export type Migration = (database: Sqlite.Database) => void;

/** A kind of SQLite file. Its version is the file's `user_version`. */
export interface FileFormat {
  /** As errors call such a file. */
  readonly name: string;
  readonly applicationId: number;
  /** The first takes version 1 to 2. One that has been released never changes. */
  readonly migrations: readonly Migration[];
}

/** A file that this release must not touch. The message names it. */
export class UnusableFile extends Error {
  override readonly name = 'UnusableFile';

  constructor(
    readonly reason: 'foreign' | 'newer' | 'damaged',
    message: string,
  ) {
    super(message);
  }
}

export function currentVersion({ migrations }: FileFormat): number {
  return migrations.length + 1;
}

/** The SQL that marks a new file. */
export function identitySql(format: FileFormat): string {
  return `PRAGMA application_id = ${format.applicationId}; PRAGMA user_version = ${currentVersion(format)};`;
}

/** Gives 0 for an empty database. Throws UnusableFile. */
export function storedVersion(database: Sqlite.Database, format: FileFormat): number {
  const foreign = (): Error =>
    new UnusableFile('foreign', `${database.name} is not a Millrace ${format.name}.`);
  let identity;
  try {
    identity = database
      .prepare(
        'SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version',
      )
      .raw()
      .get() as [applicationId: number, version: number, objects: number];
  } catch (error) {
    if (sqliteCode(error) === 'SQLITE_NOTADB') throw foreign();
    if (!sqliteCode(error)?.startsWith('SQLITE_CORRUPT')) throw error;
    throw new UnusableFile('damaged', `${database.name} is damaged: ${(error as Error).message}.`);
  }
  if (identity.every((number) => number === 0)) return 0;
  const [applicationId, version] = identity;
  if (applicationId !== format.applicationId || version < 1) throw foreign();
  if (version <= currentVersion(format)) return version;
  throw new UnusableFile(
    'newer',
    `${database.name} has format version ${version}, and this Millrace reads up to ${currentVersion(format)}. Run the newer Millrace that wrote it.`,
  );
}

/** Throws UnusableFile, and changes nothing: closing a writable connection could checkpoint. */
export function inspectFile(path: string, format: FileFormat): void {
  if (!statSync(path, { throwIfNoEntry: false })?.size) return;
  const database = new Sqlite(path, { readonly: true, timeout: 0 });
  try {
    storedVersion(database, format);
  } catch (error) {
    // A crash while the file was being made leaves a journal, which only a writer can roll back.
    if (!sqliteCode(error)?.startsWith('SQLITE_READONLY')) throw error;
  } finally {
    database.close();
  }
}

/** Each step commits together with its version, so an interrupted one starts again from a whole file. */
export function migrate(database: Sqlite.Database, format: FileFormat): void {
  const step = database.transaction(() => {
    // Read under the lock, as another thread may have got here first.
    const version = storedVersion(database, format);
    if (version === currentVersion(format)) return;
    format.migrations[version - 1]!(database);
    database.pragma(`user_version = ${version + 1}`);
  });
  while (storedVersion(database, format) < currentVersion(format)) step.immediate();
}

export function sqliteCode(error: unknown): string | undefined {
  return error instanceof Sqlite.SqliteError ? error.code : undefined;
}

/** A failure of SQLite as a sentence, with what to do about it. */
export function describeFailure(error: unknown): string {
  const code = sqliteCode(error) ?? '';
  const reason = (error as Error).message;
  if (code === 'SQLITE_FULL') return 'the disk is full. Work goes on once it has room.';
  // A quota, or a disk that fills up under a sync, is reported like any other fault.
  if (/^SQLITE_(?:IOERR|CANTOPEN)/.test(code)) return `${reason}. Check that the disk works and has room.`;
  return code.startsWith('SQLITE_CORRUPT') ? `${reason}. Restore the data from a backup.` : `${reason}.`;
}
