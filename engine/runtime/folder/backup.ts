import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import Sqlite from 'better-sqlite3';
import { LOG_FORMAT, retryWhileBusy } from '../../log/embedded/database.js';
import { sqliteCode, storedVersion, type FileFormat } from '../../sqlite/file-format.js';
import { STATE_FORMAT } from '../../state/state-format.js';
import { messageOf, UsageError } from '../../types/errors.js';
import {
  BACKUP_FILES,
  BACKUP_FORMAT,
  BACKUP_MANIFEST,
  sha256Of,
  type BackedUpFile,
  type Backup,
} from './backup-format.js';
import { syncFoldersTo, writeJsonFile } from './json-file.js';
import { CLAIM_FILE, LOG_FILE, namesIn, queryFiles } from './layout.js';

/** By path: a file's bytes, or a connection that shows it as of one moment. */
type Snapshots = Map<string, Buffer | Sqlite.Database>;

/** Copies a data folder as of one moment, whether or not a server is running on it. Throws UsageError. */
export async function backUp(dataDir: string, target: string): Promise<Backup> {
  if (existsSync(join(dataDir, CLAIM_FILE)))
    throw new UsageError(
      `${dataDir} belongs to a Kafka cluster, from which it is rebuilt`,
      "Back up Kafka's topics instead.",
    );
  if (!existsSync(join(dataDir, LOG_FILE)))
    throw new UsageError(
      `${dataDir} is not a data folder, as it has no ${LOG_FILE}`,
      'Name it with --data-dir.',
    );
  if (namesIn(target).length > 0) throw new UsageError(`${target} is not empty`, 'Name a new folder.');
  const snapshots: Snapshots = new Map();
  try {
    await takeSnapshots(dataDir, snapshots);
    const takenAt = new Date().toISOString();
    const files: BackedUpFile[] = [];
    for (const [path, snapshot] of snapshots) await copy(snapshot, join(target, BACKUP_FILES, path));
    for (const path of snapshots.keys()) files.push(await verify(target, path));
    writeJsonFile(join(target, BACKUP_MANIFEST), BACKUP_FORMAT, { takenAt, files });
    return { takenAt, files };
  } catch (error) {
    if (existsSync(join(target, BACKUP_FILES))) rmSync(join(target, BACKUP_FILES), { recursive: true });
    throw new UsageError(`Cannot back up ${dataDir} to ${target}: ${messageOf(error)}`);
  } finally {
    for (const snapshot of snapshots.values()) if (!Buffer.isBuffer(snapshot)) snapshot.close();
  }
}

/**
 * Holds up the log's writers meanwhile. So no state file can get ahead of the log, and no changelog can be
 * trimmed past its file. The copies are then what a crash at this moment would leave.
 */
async function takeSnapshots(dataDir: string, snapshots: Snapshots): Promise<void> {
  const lock = new Sqlite(join(dataDir, LOG_FILE), { timeout: 0 });
  const add = (path: string, take: (file: string) => Buffer | Sqlite.Database | undefined): void => {
    try {
      const snapshot = take(join(dataDir, path));
      if (snapshot !== undefined) snapshots.set(path, snapshot);
    } catch (error) {
      // A query's files are deleted only once the log says that it is dropped.
      if (existsSync(join(dataDir, path))) throw error;
    }
  };
  try {
    await retryWhileBusy(() => lock.exec('BEGIN IMMEDIATE'));
    add(LOG_FILE, (file) => openSnapshot(file, LOG_FORMAT));
    if (snapshots.size === 0) throw new Error('its log is empty.');
    const { manifests, states } = queryFiles(dataDir);
    for (const path of manifests) add(path, (file) => readFileSync(file));
    for (const path of states) add(path, (file) => openSnapshot(file, STATE_FORMAT));
  } finally {
    lock.close();
  }
}

/** Undefined for a file that is still being made. */
function openSnapshot(file: string, format: FileFormat): Sqlite.Database | undefined {
  const database = new Sqlite(file, { readonly: true });
  try {
    // The transaction's first read fixes what it sees.
    if (storedVersion(database.exec('BEGIN'), format) > 0) return database;
  } catch (error) {
    if (sqliteCode(error) !== 'SQLITE_READONLY_ROLLBACK') {
      database.close();
      throw error;
    }
  }
  database.close();
  return undefined;
}

async function copy(snapshot: Buffer | Sqlite.Database, file: string): Promise<void> {
  mkdirSync(dirname(file), { recursive: true });
  if (Buffer.isBuffer(snapshot)) return writeFileSync(file, snapshot, { flush: true });
  await snapshot.backup(file);
  // Until then, the server's write-ahead log can only grow.
  snapshot.close();
}

/** Damage is better found now than when the backup is needed. */
async function verify(target: string, path: string): Promise<BackedUpFile> {
  const file = join(target, BACKUP_FILES, path);
  if (path.endsWith('.db')) {
    const database = new Sqlite(file);
    try {
      const verdict = String(database.pragma('quick_check(1)', { simple: true }));
      if (verdict !== 'ok') throw new Error(verdict);
    } catch (cause) {
      throw new Error(`${path} is damaged (${messageOf(cause)}).`, { cause });
    } finally {
      database.close();
    }
  }
  syncFoldersTo(target, join(BACKUP_FILES, path));
  return { path: path.replaceAll(sep, '/'), bytes: statSync(file).size, sha256: await sha256Of(file) };
}
