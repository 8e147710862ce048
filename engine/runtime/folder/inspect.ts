import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LOG_FORMAT } from '../../log/embedded/database.js';
import { inspectFile, UnusableFile, type FileFormat } from '../../sqlite/file-format.js';
import { STATE_FORMAT, STATE_REMEDY } from '../../state/state-format.js';
import { UsageError } from '../../types/errors.js';
import { readJsonFile } from './json-file.js';
import { CLAIM_FILE, LOG_FILE, queryFiles, RESTORING_FILE } from './layout.js';
import { QUERY_MANIFEST_FORMAT } from './query-manifest.js';

const LOG_REMEDY = 'Restore a backup with `millrace restore`, or choose another folder with --data-dir.';

/** Throws UsageError for a folder that is damaged or newer, before anything in it has changed. It reads only headers. */
export function inspectFolder(dataDir: string): void {
  if (existsSync(join(dataDir, RESTORING_FILE)))
    throw new UsageError(`A restore into ${dataDir} was cut short`, 'Run `millrace restore` again.');
  const { manifests, states } = queryFiles(dataDir);
  const log = join(dataDir, LOG_FILE);
  const hasBytes = (path: string): boolean => Boolean(statSync(path, { throwIfNoEntry: false })?.size);
  const hadLog = manifests.length + states.length > 0 || hasBytes(`${log}-wal`);
  // A new log would know none of the queries, and their state would be deleted.
  if (hadLog && !hasBytes(log) && !existsSync(join(dataDir, CLAIM_FILE))) {
    throw new UsageError(
      `The data folder ${dataDir} was in use, but has lost its ${LOG_FILE} or ${CLAIM_FILE}`,
      LOG_REMEDY,
    );
  }
  inspect(log, LOG_FORMAT, LOG_REMEDY);
  for (const path of manifests) readJsonFile(join(dataDir, path), QUERY_MANIFEST_FORMAT);
  for (const path of states) inspect(join(dataDir, path), STATE_FORMAT, STATE_REMEDY);
}

function inspect(path: string, format: FileFormat, remedy: string): void {
  try {
    inspectFile(path, format);
  } catch (error) {
    if (!(error instanceof UnusableFile)) throw error;
    throw new UsageError(error.reason === 'newer' ? error.message : `${error.message} ${remedy}`);
  }
}
