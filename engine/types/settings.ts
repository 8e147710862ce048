/**
 * Settings by their canonical name, already validated. Kafka Streams and client settings always carry
 * the prefix `ksql.streams.`. A missing name means the default.
 */
export type Settings = Readonly<Record<string, string>>;

export function booleanSetting(settings: Settings, name: string, fallback: boolean): boolean {
  const text = settings[name];
  return text === undefined ? fallback : text.toLowerCase() === 'true';
}

export function numberSetting(settings: Settings, name: string, fallback: number): number {
  const text = settings[name];
  return text === undefined ? fallback : Number(text);
}

export const STANDARD_SQL = 'millrace.sql.standard';

/** Whether a query follows standard SQL where ksqlDB departs from it. */
export function isStandard(settings: Settings): boolean {
  return booleanSetting(settings, STANDARD_SQL, false);
}

/** Names the mode outright, so that no default underneath can change it. */
export function withMode(settings: Settings, standard: boolean): Settings {
  return { ...settings, [STANDARD_SQL]: String(standard) };
}

export const PULL_MEMORY_LIMIT = {
  name: 'millrace.pull.memory.limit.bytes',
  fallback: 256 * 1024 * 1024,
} as const;
