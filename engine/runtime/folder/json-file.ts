import { closeSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, UsageError } from '../../types/errors.js';

/** A small file that holds a JSON object with a `version`. */
export interface JsonFormat<Content> {
  readonly version: number;
  readonly isWhole: (fields: Partial<Record<keyof Content, unknown>>) => boolean;
  /** What to do about a damaged one. */
  readonly remedy: string;
}

/** Throws UsageError for one that is damaged or newer. */
export function readJsonFile<Content>(path: string, format: JsonFormat<Content>): Content {
  let fields: Record<string, unknown> & Partial<Record<keyof Content, unknown>>;
  try {
    fields = Object(JSON.parse(readFileSync(path, 'utf8'))) as typeof fields;
  } catch (error) {
    throw new UsageError(`Cannot read ${path} (${messageOf(error)})`, format.remedy);
  }
  if (Number(fields.version) > format.version) {
    throw new UsageError(
      `${path} has format version ${Number(fields.version)}, and this Millrace reads up to ${format.version}`,
      'Run the newer Millrace that wrote it.',
    );
  }
  if (!format.isWhole(fields)) throw new UsageError(`${path} is damaged`, format.remedy);
  return fields as Content;
}

/** All or nothing, and durably. */
export function writeJsonFile<Content>(
  path: string,
  { version }: JsonFormat<Content>,
  content: Content,
): void {
  try {
    writeFileSync(`${path}.new`, `${JSON.stringify({ version, ...content })}\n`, { flush: true });
    renameSync(`${path}.new`, path);
    syncFolder(dirname(path));
  } catch (cause) {
    throw new Error(`Cannot write ${path} (${messageOf(cause)})`, { cause });
  }
}

/** Syncs the folders on a relative path, without `root` itself. */
export function syncFoldersTo(root: string, path: string): void {
  for (let folder = dirname(path); folder !== '.'; folder = dirname(folder)) syncFolder(join(root, folder));
}

/** Makes the names in it outlast a power cut. Windows has no such call, and needs none. */
export function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
