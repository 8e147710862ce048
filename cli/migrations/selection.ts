import { UsageError } from '../../engine/types/errors.js';
import type { MigrationFile } from './files.js';
import type { History } from './history.js';

export interface Selection {
  readonly all?: boolean;
  readonly next?: boolean;
  readonly until?: number;
  readonly version?: number;
  readonly outOfOrder?: boolean;
}

export function checkSelection({ all, next, until, version, outOfOrder }: Selection): void {
  if ([all, next, until, version].filter((flag) => flag !== undefined).length !== 1) {
    throw new UsageError(
      'It is not clear which migrations to apply',
      'Give exactly one of --all, --next, --until N and --version N.',
    );
  }
  if (next && outOfOrder)
    throw new UsageError('--out-of-order cannot go with --next', 'Use it with --all, --until or --version.');
}

/** The files to apply, in order. */
export function selectFiles(
  { next, until = Infinity, version, outOfOrder }: Selection,
  history: History,
  files: readonly MigrationFile[],
): MigrationFile[] {
  const floor = outOfOrder ? 0 : history.currentVersion;
  const isApplied = (file: MigrationFile): boolean => history.get(file.version)?.state === 'MIGRATED';
  if (version === undefined) {
    const pending = files.filter((file) => !isApplied(file) && file.version > floor && file.version <= until);
    return next ? pending.slice(0, 1) : pending;
  }
  const file = files.find((candidate) => candidate.version === version);
  const infoHint = '"millrace migrations info" lists the versions.';
  if (file === undefined) throw new UsageError(`No migration file has version ${version}`, infoHint);
  if (isApplied(file)) throw new UsageError(`Version ${version} is applied already`, infoHint);
  if (version > floor) return [file];
  throw new UsageError(
    `${file.fileName} is older than the current version ${floor}`,
    'Add --out-of-order to apply it.',
  );
}
