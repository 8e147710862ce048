import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../engine/types/errors.js';

export const MAX_VERSION = 999_999;

const FILE_NAME = /^V(?!0{6})(\d{6})__(.+)\.sql$/;

export interface MigrationFile {
  readonly version: number;
  /** The description, with spaces for its underscores. */
  readonly name: string;
  readonly fileName: string;
  readonly path: string;
}

export function fileNameOf(version: number, description: string): string {
  return `V${String(version).padStart(6, '0')}__${description.replaceAll(' ', '_')}.sql`;
}

/** In the order of their versions. */
export function listFiles(folder: string, warn: (text: string) => void): MigrationFile[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError(
      `The migrations folder ${folder} does not exist`,
      'Create it, or name another with ksql.migrations.dir.override.',
    );
  }
  const files: MigrationFile[] = [];
  for (const fileName of readdirSync(folder).sort()) {
    if (fileName.startsWith('.')) continue;
    const path = join(folder, fileName);
    const [, digits, description] = FILE_NAME.exec(fileName) ?? [];
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
      warn(`${fileName} is ignored: it is a folder.`);
    } else if (description === undefined) {
      warn(`${fileName} is ignored: a migration is named like ${likelyName(fileName)}.`);
    } else {
      const file = { version: Number(digits), name: description.replaceAll('_', ' '), fileName, path };
      refuseTwin(files.at(-1), file);
      files.push(file);
    }
  }
  return files;
}

function refuseTwin(before: MigrationFile | undefined, file: MigrationFile): void {
  if (before?.version !== file.version) return;
  throw new UsageError(
    `${before.fileName} and ${file.fileName} both have version ${file.version}`,
    'Give another version to the one that has not been applied.',
  );
}

function likelyName(fileName: string): string {
  const [, digits = '1', description = 'Description'] =
    /^V?0*([1-9]\d{0,5})[_ -]+(.+)\.sql$/i.exec(fileName) ?? [];
  return fileNameOf(Number(digits), description);
}

export function checksumOf({ path }: MigrationFile): string {
  return md5(readFileSync(path));
}

/** The line endings with which the file would have this checksum, if there are any. */
export function lineEndingsFor({ path }: MigrationFile, checksum: string): 'LF' | 'CRLF' | undefined {
  const bytes = readFileSync(path);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'latin1';
  const matches = (ending: string): boolean =>
    md5(Buffer.from(bytes.toString(encoding).replace(/\r?\n/g, ending), encoding)) === checksum;
  if (matches('\n')) return 'LF';
  return matches('\r\n') ? 'CRLF' : undefined;
}

function md5(bytes: Buffer): string {
  return createHash('md5').update(bytes).digest('hex');
}
