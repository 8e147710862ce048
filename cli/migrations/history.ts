import { setTimeout as delay } from 'node:timers/promises';
import { CURRENT_KEY, latestByKey, LOCK_KEY, type Metadata, type MetadataRow } from './metadata.js';

export const NO_VERSION = '<none>';
export const NO_ERROR = 'N/A';

const TABLE_WAIT_MS = 10_000;
const TABLE_POLL_MS = 20;

/** The latest event of one version. */
export interface Entry {
  readonly version: number;
  readonly name: string;
  /** RUNNING, MIGRATED or ERROR. */
  readonly state: string;
  readonly checksum: string;
  /** Epoch milliseconds, as text. `completedOn` is empty while the migration runs. */
  readonly startedOn: string;
  readonly completedOn: string;
  readonly previous: string;
  readonly errorReason: string;
}

/** What the metadata held when it was read, and what this run has recorded since. */
export class History {
  private lastRecorded: MetadataRow | undefined;

  private constructor(
    private readonly metadata: Metadata,
    private readonly byVersion: Map<number, Entry>,
  ) {}

  /** The table lags behind the stream, and the stream's events expire. So the stream is read over the table. */
  static async read(metadata: Metadata): Promise<History> {
    const settled = await metadata.read(metadata.table, '<>', LOCK_KEY);
    const recent = await metadata.read(metadata.stream, '<>', LOCK_KEY);
    const rows = [...latestByKey([...settled, ...recent]).values()];
    const entries = rows.filter(({ VERSION_KEY }) => /^\d+$/.test(VERSION_KEY ?? '')).map(entryOf);
    return new History(metadata, new Map(entries.map((entry) => [entry.version, entry])));
  }

  /** In the order of their versions. */
  get entries(): Entry[] {
    return [...this.byVersion.values()].sort((a, b) => a.version - b.version);
  }

  get(version: number): Entry | undefined {
    return this.byVersion.get(version);
  }

  inState(state: 'RUNNING' | 'MIGRATED' | 'ERROR'): Entry[] {
    return this.entries.filter((entry) => entry.state === state);
  }

  /** The highest version that is applied, or 0. */
  get currentVersion(): number {
    return this.inState('MIGRATED').at(-1)?.version ?? 0;
  }

  /** The version that reached MIGRATED last. It is the end of the chain, as machines' clocks may differ. */
  get lastMigrated(): string {
    const migrated = this.inState('MIGRATED');
    const followed = new Set(migrated.map(({ previous }) => previous));
    const ends = migrated.filter(({ version }) => !followed.has(String(version)));
    const last = ends.sort((a, b) => Number(a.completedOn) - Number(b.completedOn)).at(-1);
    return last === undefined ? NO_VERSION : String(last.version);
  }

  /**
   * ksql-migrations applies whatever is above CURRENT, or above its PREVIOUS after a failure. So that row
   * keeps to the highest version, and an out-of-order migration leaves it alone.
   */
  async record(entry: Entry): Promise<void> {
    const { currentVersion } = this;
    const row = rowOf(entry);
    const previous = entry.state === 'MIGRATED' ? entry.previous : String(currentVersion || NO_VERSION);
    const current = { ...row, VERSION_KEY: CURRENT_KEY, PREVIOUS: previous };
    await this.metadata.append(entry.version > currentVersion ? [current, row] : [row]);
    this.byVersion.set(entry.version, entry);
    this.lastRecorded = row;
  }

  /** Whether the table, which is all that other tools read, soon shows the last outcome of this run. */
  async reachesTable(): Promise<boolean> {
    const { metadata, lastRecorded: last } = this;
    if (last === undefined || last.STATE === 'RUNNING') return true;
    for (const deadline = performance.now() + TABLE_WAIT_MS; performance.now() < deadline;) {
      const [row] = await metadata.read(metadata.table, '=', last.VERSION_KEY ?? '');
      if (row?.STATE === last.STATE && row.STARTED_ON === last.STARTED_ON) return true;
      await delay(TABLE_POLL_MS);
    }
    return false;
  }
}

export function failed(entry: Entry, errorReason: string): Entry {
  return { ...entry, state: 'ERROR', completedOn: String(Date.now()), errorReason };
}

/** Epoch milliseconds as a time in UTC. */
export function formatTime(epochMs: string): string {
  if (!/^\d{1,15}$/.test(epochMs)) return epochMs || 'N/A';
  return new Date(Number(epochMs)).toISOString().replace('T', ' ').replace('Z', ' UTC');
}

function entryOf(row: MetadataRow): Entry {
  return {
    version: Number(row.VERSION_KEY),
    name: row.NAME ?? '',
    state: row.STATE ?? '',
    checksum: row.CHECKSUM ?? '',
    startedOn: row.STARTED_ON ?? '',
    completedOn: row.COMPLETED_ON ?? '',
    previous: row.PREVIOUS ?? NO_VERSION,
    errorReason: row.ERROR_REASON ?? NO_ERROR,
  };
}

function rowOf(entry: Entry): MetadataRow {
  return {
    VERSION_KEY: String(entry.version),
    VERSION: String(entry.version),
    NAME: entry.name,
    STATE: entry.state,
    CHECKSUM: entry.checksum,
    STARTED_ON: entry.startedOn,
    COMPLETED_ON: entry.completedOn,
    PREVIOUS: entry.previous,
    ERROR_REASON: entry.errorReason,
  };
}
