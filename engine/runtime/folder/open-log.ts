import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Log, LogAddress } from '../../log/log.js';
import { openLog, type OpenOptions } from '../../log/open.js';
import { UsageError } from '../../types/errors.js';
import { inspectFolder } from './inspect.js';
import { readJsonFile, writeJsonFile, type JsonFormat } from './json-file.js';
import { CLAIM_FILE, LOG_FILE } from './layout.js';

const OTHER_FOLDER = 'choose another folder with --data-dir.';
const CLAIM_FORMAT: JsonFormat<Readonly<{ clusterId: string }>> = {
  version: 1,
  isWhole: ({ clusterId }) => typeof clusterId === 'string',
  remedy: `An empty folder is filled again from Kafka, so ${OTHER_FOLDER}`,
};

/**
 * Opens the log, and ties the folder to it: state files hold offsets, which mean nothing in another log.
 * Throws UsageError for a folder that belongs to another, is damaged, or is newer.
 */
export async function openLogOfFolder(
  address: LogAddress,
  dataDir: string | undefined,
  options: OpenOptions,
): Promise<Log> {
  if (dataDir === undefined) return openLog(address, options);
  inspectFolder(dataDir);
  const claimFile = join(dataDir, CLAIM_FILE);
  const claimed = existsSync(claimFile) ? readJsonFile(claimFile, CLAIM_FORMAT).clusterId : undefined;
  if (address.kind !== 'kafka') {
    if (claimed === undefined) return openLog(address, options);
    throw new UsageError(
      `The data folder ${dataDir} was made for the Kafka cluster ${claimed}, not for the embedded log`,
      `Give --bootstrap-servers, or ${OTHER_FOLDER}`,
    );
  }
  if (existsSync(join(dataDir, LOG_FILE))) {
    throw new UsageError(
      `The data folder ${dataDir} was made for the embedded log, not for Kafka`,
      `Leave bootstrap.servers out, or ${OTHER_FOLDER}`,
    );
  }
  const log = await openLog(address, options);
  try {
    if (claimed === undefined) writeJsonFile(claimFile, CLAIM_FORMAT, { clusterId: log.clusterId });
    else if (claimed !== log.clusterId) {
      throw new UsageError(
        `The data folder ${dataDir} was made for the Kafka cluster ${claimed}, but these brokers are of ${log.clusterId}`,
        `Check bootstrap.servers, or ${OTHER_FOLDER}`,
      );
    }
    return log;
  } catch (error) {
    await log.close();
    throw error;
  }
}
