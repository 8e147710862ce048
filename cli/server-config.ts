import { getProperties } from 'properties-file';
import { messageOf, UsageError } from '../engine/types/errors.js';
import { parseListeners, spellListeners, type Listener } from './listeners.js';
import { readTextFile } from './text-file.js';

export interface ServerFlags {
  readonly port?: number;
  readonly dataDir: string;
  readonly config?: string;
  readonly bootstrapServers?: string;
}

export interface ServerConfig {
  readonly listeners: readonly Listener[];
  readonly properties: Readonly<Record<string, string>>;
}

const COMMAND_DEFAULTS = {
  'ksql.logging.processing.topic.auto.create': 'true',
  'ksql.logging.processing.stream.auto.create': 'true',
};

/** Lays the flags over the configuration file, and that over the defaults. Throws UsageError. */
export function readServerConfig({ config, port, bootstrapServers }: ServerFlags): ServerConfig {
  const fromFile = config === undefined ? {} : readProperties(config);
  const listeners = parseListeners(fromFile.listeners, port);
  const properties: Record<string, string> = {
    ...COMMAND_DEFAULTS,
    ...fromFile,
    listeners: spellListeners(listeners),
  };
  if (bootstrapServers !== undefined) {
    // Of several spellings the last one counts, so the flag's must come last.
    delete properties['bootstrap.servers'];
    properties['bootstrap.servers'] = bootstrapServers;
  }
  return { listeners, properties };
}

function readProperties(file: string): Record<string, string> {
  try {
    return getProperties(readTextFile(file));
  } catch (error) {
    throw new UsageError(`Cannot read the configuration file ${file} (${messageOf(error)})`);
  }
}
