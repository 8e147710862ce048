import { crc32 } from '@node-rs/crc32';
import type { Database } from 'better-sqlite3';
import type { FileFormat } from '../sqlite/file-format.js';

/** The id is "MRST" in ASCII. */
export const STATE_FORMAT: FileFormat = {
  name: 'state file',
  applicationId: 0x4d525354,
  migrations: [addChecksums],
};

export const STATE_REMEDY =
  'On Kafka, delete it while the node is stopped, and it is rebuilt. Otherwise restore a backup, or move it away and create its query again.';

/** A state file cannot be read or written. */
export class StorageError extends Error {
  override readonly name = 'StorageError';
}

function addChecksums(database: Database): void {
  database.function('crc32', (bytes: unknown) => crc32(bytes as Buffer));
  database.exec('ALTER TABLE blocks ADD checksum INTEGER; UPDATE blocks SET checksum = crc32(bytes);');
}
