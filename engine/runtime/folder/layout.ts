import { readdirSync } from 'node:fs';
import { join } from 'node:path';

// The names in a data folder.
export const LOG_FILE = 'log.db';
/** The log of a restore that is not complete. It gets its own name last. */
export const RESTORING_FILE = 'log.db.restoring';
export const CLAIM_FILE = 'kafka.json';
export const LOCK_FILE = 'lock';
export const STATE_FOLDER = 'state';
export const QUERY_MANIFEST = 'query.json';

/** The paths, from the data folder on, of all queries' manifests and state files. A query may be dropped meanwhile. */
export function queryFiles(dataDir: string): Readonly<{ manifests: string[]; states: string[] }> {
  const inside = (path: string): string[] => namesIn(join(dataDir, path)).map((name) => join(path, name));
  const paths = inside(STATE_FOLDER).flatMap(inside).flatMap(inside);
  return {
    manifests: paths.filter((path) => path.endsWith(QUERY_MANIFEST)),
    states: paths.filter((path) => path.endsWith('.db')),
  };
}

/** None, if there is no such folder. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}
