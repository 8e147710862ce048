import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { AGES, PETS, temporaryFolder, testInstance } from '../../../../server/test-support/test-server.js';
import { queryFiles } from '../layout.js';

/** A stopped server's folder, whose table AGES has the row `[1, 2]`, and the paths of its files. */
export async function usedFolder() {
  const dataDir = temporaryFolder();
  const instance = await testInstance({}, dataDir);
  await instance.execute({ sql: `${PETS} ${AGES} INSERT INTO pets VALUES (1, 2);` });
  await instance.engine.drain();
  await instance.close();
  const { manifests, states } = queryFiles(dataDir);
  const [log, manifest, state] = ['log.db', ...manifests, ...states].map((path) => join(dataDir, path));
  return { dataDir, log, manifest, state };
}

/** By path. Even a reader makes SQLite's index files, which hold no data. */
export function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true })
    .map((path) => join(folder, path))
    .filter((path) => statSync(path).isFile() && statSync(path).size > 0 && !path.endsWith('-shm'));
  return Object.fromEntries(files.map((path) => [path, readFileSync(path, 'base64')]));
}

export function alter(file, sql) {
  new Sqlite(file).exec(sql).close();
}
