import { didYouMean, nearestOf } from '../../parser/suggest.js';
import { HIDDEN, hideInnerSecrets, soundsSecret } from '../secrets/secrets.js';
import {
  CLIENT_CONNECTION,
  CLIENT_TUNING,
  KSQL_TUNING,
  SERVER_TUNING,
  UNSUPPORTED,
} from './ignored-settings.js';
import { KNOWN_SETTINGS, type SettingLevel, type SettingType } from './known-settings.js';

export interface Setting {
  /** The canonical name. */
  readonly name: string;
  readonly type: SettingType;
  readonly level: SettingLevel;
  readonly effect: 'applied' | 'ignored' | 'unsupported';
}

const STREAMS_PREFIX = 'ksql.streams.';
const CLIENT_PREFIX = /^(?:(?:main\.|restore\.|global\.)?consumer|producer|admin)\./;
const SYNONYMS = new Map([['statestore.cache.max.bytes', 'cache.max.bytes.buffering']]);

function ignoring(names: readonly string[], level: SettingLevel, effect: Setting['effect']): Setting[] {
  return names.map((name) => ({ name, type: { kind: 'text' }, level, effect }));
}

const prefixed = (names: readonly string[]): string[] => names.map((name) => STREAMS_PREFIX + name);

const ALL: readonly Setting[] = [
  ...KNOWN_SETTINGS.map(({ name, type, level }): Setting => ({ name, type, level, effect: 'applied' })),
  ...ignoring([...KSQL_TUNING, ...prefixed(CLIENT_TUNING)], 'QUERY', 'ignored'),
  ...ignoring(SERVER_TUNING, 'SERVER', 'ignored'),
  ...ignoring([...UNSUPPORTED, ...prefixed(CLIENT_CONNECTION)], 'SERVER', 'unsupported'),
];
const SECRETS = new Set(KNOWN_SETTINGS.filter(({ secret }) => secret).map(({ name }) => name));
const FAMILIES = ALL.filter(({ name }) => name.endsWith('*'));
const BY_NAME = new Map(ALL.filter(({ name }) => !name.endsWith('*')).map((entry) => [entry.name, entry]));
// Some tuning takes effect in the server's configuration. Requests may still carry it, to no effect.
for (const { name, type, level } of KNOWN_SETTINGS) {
  const ignored = BY_NAME.get(name);
  if (ignored?.effect !== 'ignored') continue;
  BY_NAME.set(name, {
    name,
    type,
    level: ignored.level,
    effect: level === ignored.level ? 'applied' : 'ignored',
  });
}

function lookUp(name: string): Setting | undefined {
  const setting = BY_NAME.get(name) ?? FAMILIES.find((family) => name.startsWith(family.name.slice(0, -1)));
  return setting && { ...setting, name };
}

/** Finds a setting by any of its spellings: Kafka's own may come bare, prefixed, or for one kind of client. */
export function findSetting(spelling: string): Setting | undefined {
  const direct = lookUp(spelling);
  if (direct !== undefined) return direct;
  const bare = spelling.startsWith(STREAMS_PREFIX) ? spelling.slice(STREAMS_PREFIX.length) : spelling;
  const general = bare.replace(CLIENT_PREFIX, '');
  return lookUp(STREAMS_PREFIX + (SYNONYMS.get(general) ?? general));
}

/** The names that have no `*`, with and without the prefix that may be left off. */
export const SETTING_NAMES: readonly string[] = [
  ...new Set([...BY_NAME.keys(), ...[...BY_NAME.keys()].map((name) => name.replace(STREAMS_PREFIX, ''))]),
];

export function suggestSetting(spelling: string): string | undefined {
  return didYouMean(spelling, SETTING_NAMES);
}

export function nearestSetting(spelling: string): string | undefined {
  return nearestOf(spelling, SETTING_NAMES);
}

/** Whether the value must stay out of answers, logs and stored plans. */
export function isSecret(name: string): boolean {
  return SECRETS.has(name) || (soundsSecret(name) && !BY_NAME.has(name));
}

/** The value as answers show it. A URL loses its user too, which may be a key. */
export function shownValue(name: string, value: string): string {
  if (isSecret(name)) return HIDDEN;
  return hideInnerSecrets(name.endsWith('.url') ? value.replace(/(?<![^,/])[^,/]*@/g, `${HIDDEN}@`) : value);
}

/** Whether the value may be stored, and so be shown by EXPLAIN or by a PRINT of the command log. */
export function mayBeStored(name: string, value: string): boolean {
  return !isSecret(name) && shownValue(name, value) === value;
}
