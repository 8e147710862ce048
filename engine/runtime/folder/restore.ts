import { createReadStream, createWriteStream, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf, UsageError } from '../../types/errors.js';
import {
  BACKUP_FILES,
  BACKUP_FORMAT,
  BACKUP_MANIFEST,
  sha256Of,
  type BackedUpFile,
  type Backup,
} from './backup-format.js';
import { readJsonFile, syncFolder, syncFoldersTo } from './json-file.js';
import { LOCK_FILE, LOG_FILE, namesIn, RESTORING_FILE, STATE_FOLDER } from './layout.js';
import { lockDataDir } from './lock.js';

/** What a new volume has in it. */
const HARMLESS_NAMES = [LOCK_FILE, 'lost+found'];

/** Fills an empty data folder from a backup. No server starts on it until that is complete. Throws UsageError. */
export async function restore(source: string, dataDir: string): Promise<Backup> {
  const backup = readJsonFile(join(source, BACKUP_MANIFEST), BACKUP_FORMAT);
  const unlock = lockDataDir(dataDir);
  try {
    const names = namesIn(dataDir).filter((name) => !HARMLESS_NAMES.includes(name));
    if (names.length > 0 && !names.includes(RESTORING_FILE))
      throw new UsageError(
        `${dataDir} is not empty`,
        'Move it away, or choose another folder with --data-dir.',
      );
    for (const file of backup.files) await check(source, file);
    await copyAll(source, backup, dataDir).catch((error: unknown) => {
      throw new UsageError(
        `Cannot restore into ${dataDir} (${messageOf(error)})`,
        'Mend that, and restore again.',
      );
    });
    return backup;
  } finally {
    unlock();
  }
}

async function check(source: string, { path, sha256 }: BackedUpFile): Promise<void> {
  const file = join(source, BACKUP_FILES, path);
  const problem = await sha256Of(file).then(
    (found) => (found === sha256 ? undefined : 'it has changed'),
    messageOf,
  );
  if (problem !== undefined)
    throw new UsageError(`The backup's file ${file} is damaged (${problem})`, 'Use another backup.');
}

async function copyAll(source: string, { files }: Backup, dataDir: string): Promise<void> {
  writeFileSync(join(dataDir, RESTORING_FILE), '');
  syncFolder(dataDir);
  rmSync(join(dataDir, STATE_FOLDER), { recursive: true, force: true });
  for (const { path } of files) {
    const target = join(dataDir, path === LOG_FILE ? RESTORING_FILE : path);
    mkdirSync(dirname(target), { recursive: true });
    await pipeline(
      createReadStream(join(source, BACKUP_FILES, path)),
      createWriteStream(target, { flush: true }),
    );
    syncFoldersTo(dataDir, path);
  }
  renameSync(join(dataDir, RESTORING_FILE), join(dataDir, LOG_FILE));
  syncFolder(dataDir);
}
