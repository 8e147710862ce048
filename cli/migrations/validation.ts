import { checksumOf, fileNameOf, lineEndingsFor, type MigrationFile } from './files.js';
import type { Entry, History } from './history.js';

/** Throws unless every applied version has its file, unchanged. */
export function validateChecksums(history: History, files: readonly MigrationFile[]): void {
  const byVersion = new Map(files.map((file) => [file.version, file]));
  const problems = history
    .inState('MIGRATED')
    .flatMap((entry) => problemWith(entry, byVersion.get(entry.version)) ?? []);
  if (problems.length === 0) return;
  throw new Error(['The files do not match the applied migrations.', ...problems].join('\n  '));
}

/** The files that are not applied although a higher version is. */
export function olderFiles(history: History, files: readonly MigrationFile[]): MigrationFile[] {
  const { currentVersion } = history;
  return files.filter(
    ({ version }) => version < currentVersion && history.get(version)?.state !== 'MIGRATED',
  );
}

export function olderFileWarning({ fileName }: MigrationFile, { currentVersion }: History): string {
  return `${fileName} is not applied, and is older than the current version ${currentVersion}. "apply --out-of-order" applies it.`;
}

function problemWith(entry: Entry, file: MigrationFile | undefined): string | undefined {
  if (file === undefined)
    return `Version ${entry.version} is applied, but its file is missing. Restore ${fileNameOf(entry.version, entry.name)}.`;
  const checksum = checksumOf(file);
  if (checksum === entry.checksum) return undefined;
  const endings = lineEndingsFor(file, entry.checksum);
  if (endings !== undefined) {
    return (
      `${file.fileName} differs only in its line endings: it was applied with ${endings}. ` +
      `Convert it back. In Git, "*.sql text eol=${endings.toLowerCase()}" in .gitattributes keeps it so.`
    );
  }
  return (
    `${file.fileName} has changed since it was applied: its checksum is ${checksum}, not ${entry.checksum}. ` +
    'Restore it, and put the change in a new migration.'
  );
}
