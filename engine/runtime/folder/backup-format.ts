import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { JsonFormat } from './json-file.js';
import { LOG_FILE } from './layout.js';

/** It is written last, so a backup that has it is complete. */
export const BACKUP_MANIFEST = 'backup.json';
/** The files are a level down, so that no server is started on the backup itself by mistake. */
export const BACKUP_FILES = 'files';

export interface BackedUpFile {
  /** From the data folder on, with `/`. */
  readonly path: string;
  readonly bytes: number;
  readonly sha256: string;
}

export interface Backup {
  readonly takenAt: string;
  readonly files: readonly BackedUpFile[];
}

/** No part starts with a dot, so no path leads out of the folder. */
const QUERY_FILE = /^state(?:\/\w[\w.-]*){3}$/;

export const BACKUP_FORMAT: JsonFormat<Backup> = {
  version: 1,
  isWhole({ takenAt, files }) {
    if (typeof takenAt !== 'string' || !Array.isArray(files)) return false;
    const paths = files.map((file: Partial<BackedUpFile> | null) => String(file?.path));
    return paths.includes(LOG_FILE) && paths.every((path) => path === LOG_FILE || QUERY_FILE.test(path));
  },
  remedy: 'Name a folder that `millrace backup` has completed.',
};

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}
