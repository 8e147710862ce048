import type { Client } from '../../client/api.js';
import { UsageError } from '../../engine/types/errors.js';
import { formatName, quote } from '../../parser/quoting.js';
import type { Config } from './config.js';

export const VALUE_COLUMNS = [
  'VERSION',
  'NAME',
  'STATE',
  'CHECKSUM',
  'STARTED_ON',
  'COMPLETED_ON',
  'PREVIOUS',
  'ERROR_REASON',
] as const;

/** A row of the stream or of the table, as ksql-migrations lays them out. */
export type MetadataRow = Readonly<Record<'VERSION_KEY' | (typeof VALUE_COLUMNS)[number], string | null>>;

/** The keys that are no version. */
export const CURRENT_KEY = 'CURRENT';
export const LOCK_KEY = 'LOCK';

/** The stream of events, and the table of each key's latest one. */
export class Metadata {
  readonly stream: string;
  readonly table: string;

  constructor(
    readonly client: Client,
    readonly config: Config,
  ) {
    this.stream = config.sourceName('ksql.migrations.stream.name');
    this.table = config.sourceName('ksql.migrations.table.name');
  }

  /** Those of the stream and the table that exist. */
  async existing(): Promise<Set<string>> {
    const lists = await this.client.execute('SHOW STREAMS; SHOW TABLES;');
    const sources = lists.flatMap((list) => (list.streams ?? list.tables) as readonly { name: string }[]);
    return new Set([this.stream, this.table].filter((own) => sources.some(({ name }) => name === own)));
  }

  async requireInitialized(): Promise<void> {
    const existing = await this.existing();
    const missing = [this.stream, this.table].find((name) => !existing.has(name));
    if (missing === undefined) return;
    throw new UsageError(
      `The server has no ${missing}, which holds the history of migrations`,
      'Run "millrace migrations initialize-metadata" first.',
    );
  }

  async append(rows: readonly MetadataRow[]): Promise<void> {
    await this.client.insert(formatName(this.stream), rows);
  }

  /** A stream's rows come in the order in which they were stored, key by key. */
  read(source: string, operator: '=' | '<>', key: string): Promise<MetadataRow[]> {
    const where = `VERSION_KEY ${operator} ${quote(key, "'")}`;
    return this.client.rows<MetadataRow>(`SELECT * FROM ${formatName(source)} WHERE ${where};`);
  }
}

/** What LATEST_BY_OFFSET makes of the rows: for each key, the last value of each column that is not NULL. */
export function latestByKey(rows: readonly MetadataRow[]): Map<string | null, MetadataRow> {
  const latest = new Map<string | null, MetadataRow>();
  for (const row of rows) {
    const values = Object.entries(row).filter(([, value]) => value !== null);
    latest.set(row.VERSION_KEY, { ...(latest.get(row.VERSION_KEY) ?? row), ...Object.fromEntries(values) });
  }
  return latest;
}
