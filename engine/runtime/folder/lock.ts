import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import Database from 'better-sqlite3';
import { messageOf, UsageError } from '../../types/errors.js';
import { LOCK_FILE } from './layout.js';

/**
 * Creates the folder if need be and claims it until the result is called. The claim is SQLite's lock on
 * an empty file, which the operating system releases however the process ends.
 */
export function lockDataDir(dataDir: string): () => void {
  let lock: Database.Database | undefined;
  try {
    mkdirSync(dataDir, { recursive: true });
    lock = new Database(join(dataDir, LOCK_FILE), { timeout: 0 });
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
    return () => lock?.close();
  } catch (error) {
    lock?.close();
    if (error instanceof Database.SqliteError && error.code === 'SQLITE_BUSY') {
      throw new UsageError(
        `Another Millrace is using the data folder ${resolve(dataDir)}`,
        'Stop it, or choose another folder with --data-dir.',
      );
    }
    throw new UsageError(
      `Cannot use ${resolve(dataDir)} as the data folder (${messageOf(error)})`,
      'Choose a folder that you can write to with --data-dir.',
    );
  }
}
