import { join } from 'node:path';
import type { LogAddress } from '../log/log.js';
import type { Settings } from '../types/settings.js';
import { LOG_FILE } from './folder/layout.js';

const CLIENT_PREFIX = 'ksql.streams.';

/** Kafka if the settings name brokers, else the data folder's log, else one in memory. */
export function logAddressOf(settings: Settings, dataDir: string | undefined): LogAddress {
  if (settings[`${CLIENT_PREFIX}bootstrap.servers`]?.trim()) {
    const client = Object.entries(settings)
      .filter(([name]) => name.startsWith(CLIENT_PREFIX))
      .map(([name, value]) => [name.slice(CLIENT_PREFIX.length), value] as const);
    return { kind: 'kafka', settings: Object.fromEntries(client) };
  }
  return dataDir === undefined ? { kind: 'memory' } : { kind: 'embedded', file: join(dataDir, LOG_FILE) };
}
