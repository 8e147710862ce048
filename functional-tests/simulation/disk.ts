import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Database } from '../../engine/log/embedded/database.js';
import { LOG_FILE, queryFiles } from '../../engine/runtime/folder/layout.js';
import { StateFile } from '../../engine/state/state-file.js';
import type { Random } from '../differential/generate/choices.js';
import { afterEachCall } from './intercept.js';

/** A data folder's files, by path. */
export type Files = ReadonlyMap<string, Buffer>;

/** A data folder between two writes. */
export interface Image {
  /** What the end of the process leaves. */
  readonly written: Files;
  /** Of the state files, what a power cut is sure to leave. The log syncs every commit. */
  readonly synced: Files;
}

/** Calls back after each transaction of the log and each write or sync of a state file, until the result is called. */
export function watchDisk(dataDir: string, start: Image, onWrite: (image: Image) => void): () => void {
  let image = start;
  let isWriting = false;
  const note = (changed: string, isSynced: boolean): void => {
    const { manifests, states } = queryFiles(dataDir);
    const read = (path: string): Buffer =>
      (path === changed ? undefined : image.written.get(path)) ?? bytesOf(join(dataDir, path));
    const written = new Map([LOG_FILE, ...manifests, ...states].map((path) => [path, read(path)]));
    const synced = new Map([...image.synced].filter(([path]) => written.has(path)));
    if (isSynced) synced.set(changed, written.get(changed)!);
    onWrite((image = { written, synced }));
  };
  const undos = [
    afterEachCall(Database.prototype, 'run', (_, [sql]) => {
      if (String(sql).startsWith('BEGIN')) isWriting = sql === 'BEGIN IMMEDIATE';
      if (sql === 'COMMIT' && isWriting) note(LOG_FILE, false);
    }),
    afterEachCall(StateFile.prototype, 'write', ({ path }) => note(relative(dataDir, path), false)),
    afterEachCall(StateFile.prototype, 'sync', ({ path }) => note(relative(dataDir, path), true)),
  ];
  return () => undos.forEach((undo) => undo());
}

/** Each state file keeps all that was written to it, or only what was synced. */
export function afterPowerCut({ written, synced }: Image, random: Random): Image {
  const left = new Map(written);
  for (const path of written.keys()) {
    if (path === LOG_FILE || !path.endsWith('.db') || random(4) === 0) continue;
    if (synced.has(path)) left.set(path, synced.get(path)!);
    else left.delete(path);
  }
  return { written: left, synced };
}

export function writeFolder(dataDir: string, files: Files): void {
  rmSync(dataDir, { recursive: true, force: true });
  for (const [path, bytes] of files) {
    mkdirSync(dirname(join(dataDir, path)), { recursive: true });
    writeFileSync(join(dataDir, path), bytes);
  }
}

function bytesOf(file: string): Buffer {
  if (!file.endsWith('.db')) return readFileSync(file);
  const database = new Sqlite(file, { readonly: true });
  try {
    return database.serialize();
  } finally {
    database.close();
  }
}
