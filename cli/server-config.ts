import { UsageError } from '../engine/types/errors.js';
import { findSetting } from '../server/settings/setting-names.js';
import { readEnvironment, type Environment, type GivenSetting } from './environment-settings.js';
import { parseListeners, spellListeners, type Listener } from './listeners.js';
import { readProperties } from './text-file.js';

export interface ServerFlags {
  readonly port?: number;
  readonly dataDir: string;
  readonly config?: string;
  readonly bootstrapServers?: string;
  /** Each as `name=value`. */
  readonly set?: readonly string[];
}

export interface ServerConfig {
  readonly listeners: readonly Listener[];
  readonly properties: Readonly<Record<string, string>>;
  /** Where each property came from. */
  readonly origins: ReadonlyMap<string, string>;
  /** About variables that were left out. */
  readonly warnings: readonly string[];
  readonly notes: readonly string[];
}

const COMMAND_DEFAULTS = {
  'ksql.logging.processing.topic.auto.create': 'true',
  'ksql.logging.processing.stream.auto.create': 'true',
};

/** Lays the flags over the environment, that over the file, and that over the defaults. Throws UsageError. */
export function readServerConfig(flags: ServerFlags, environment: Environment = process.env): ServerConfig {
  const { config, port, bootstrapServers, set = [] } = flags;
  const { settings: fromEnvironment, warnings, notes } = readEnvironment(environment);
  const given = lastOfEach([
    ...givenBy('the defaults', COMMAND_DEFAULTS),
    ...(config === undefined ? [] : givenBy(`the file ${config}`, readProperties(config))),
    ...fromEnvironment,
    ...set.map(parseAssignment),
    ...givenBy('--bootstrap-servers', bootstrapServers ? { 'bootstrap.servers': bootstrapServers } : {}),
  ]);
  const values = Object.fromEntries(given.map(({ name, value }) => [name, value]));
  const listeners = listenersOf(
    given.find(({ name }) => name === 'listeners'),
    port,
  );
  return {
    listeners,
    properties: { ...values, listeners: spellListeners(listeners) },
    origins: new Map(given.map(({ name, origin }) => [name, origin])),
    warnings,
    notes,
  };
}

function listenersOf(setting: GivenSetting | undefined, port: number | undefined): Listener[] {
  try {
    return parseListeners(setting?.value, port);
  } catch (error) {
    if (setting === undefined || !(error instanceof UsageError)) throw error;
    throw new UsageError(`${error.message} (from ${setting.origin})`, error.hint);
  }
}

/** A setting overrides an earlier one in any of its spellings. */
function lastOfEach(given: readonly GivenSetting[]): GivenSetting[] {
  return [...new Map(given.map((each) => [findSetting(each.name)?.name ?? each.name, each])).values()];
}

function givenBy(origin: string, values: Readonly<Record<string, string>>): GivenSetting[] {
  return Object.entries(values).map(([name, value]) => ({ name, value, origin }));
}

/** Commander does not check it, as its message would repeat what may be a secret. */
function parseAssignment(text: string, index: number): GivenSetting {
  const [, name, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text) ?? [];
  if (name !== undefined && value !== undefined) return { name, value, origin: '--set' };
  throw new UsageError(
    `--set number ${index + 1} is not name=value`,
    'Write it like --set ksql.service.id=shop_.',
  );
}
