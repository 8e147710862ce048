import { Catalog, type CatalogChange } from '../../engine/planner/catalog.js';
import type { Settings } from '../../engine/types/settings.js';
import type { LoggedRecord } from './command-log.js';
import type { Command } from './command-record.js';

export interface CommandStatus {
  readonly status: 'SUCCESS' | 'ERROR';
  readonly message: string;
  readonly queryId: string | null;
}

/** How many of the latest statuses and topic deletions are kept, so that the state does not grow with its history. */
const MAX_REMEMBERED = 1000;

type Deletions = Pick<Command, 'deleteTopics' | 'deleteSubjects'>;

/** A stored format: the state as a snapshot holds it. */
export interface StoredState {
  readonly catalog: readonly CatalogChange[];
  readonly statuses: readonly (readonly [string, CommandStatus])[];
  readonly onceOnly: readonly string[];
  readonly topicDrops: readonly (readonly [string, number])[];
  readonly systemSettings: Settings;
  readonly querySequence: number;
  readonly lastRecord: number;
  readonly lastCommand: number;
  readonly undeleted?: Deletions;
}

/** The sum of the records that counted. It depends on nothing else, so every node arrives at the same one. */
export class CommandState {
  readonly catalog = new Catalog();
  /** The outcome of the latest command with each id. */
  readonly statuses = new Map<string, CommandStatus>();
  /** The ids of the commands that must not run again. */
  readonly onceOnly = new Set<string>();
  /** The offset of the last command that gave up each topic. */
  readonly topicDrops = new Map<string, number>();
  /** All that ALTER SYSTEM has set. A change makes a new object. */
  systemSettings: Settings = {};
  /** The number that ends the id of a query made by the next command. */
  querySequence = 0;
  /** The offset of the last record that counted, of any kind. */
  lastRecord = -1;
  lastCommand = -1;
  /** What the last command gave up, until a record says that it is gone. */
  undeleted: Deletions | undefined;

  /** False for a record whose writer had missed another. */
  counts({ record: { basis } }: LoggedRecord): boolean {
    return basis === undefined || basis === this.lastRecord;
  }

  apply({ offset, record }: LoggedRecord): void {
    this.lastRecord = offset;
    if (record.kind === 'topicsDeleted') this.undeleted = undefined;
    if (record.kind !== 'command') return;
    for (const change of record.changes) this.catalog.apply(change);
    if (record.startsAfresh) {
      this.statuses.clear();
      this.onceOnly.clear();
      this.systemSettings = {};
    }
    if (record.systemSettings) this.systemSettings = { ...this.systemSettings, ...record.systemSettings };
    if (record.onceOnly) this.onceOnly.add(record.commandId);
    this.noteStatus(record.commandId, successOf(record));
    for (const topic of record.deleteTopics) remember(this.topicDrops, topic, offset);
    this.querySequence = record.nextQuerySequence;
    this.undeleted = record.deleteTopics.length > 0 ? record : undefined;
    this.lastCommand = offset;
  }

  noteStatus(commandId: string, status: CommandStatus): void {
    remember(this.statuses, commandId, status);
  }

  toStored(): StoredState {
    const { systemSettings, querySequence, lastRecord, lastCommand, undeleted } = this;
    return {
      catalog: new Catalog().changesTo(this.catalog),
      // Only the node that tried a command knows that it failed.
      statuses: [...this.statuses].filter(([, { status }]) => status === 'SUCCESS'),
      onceOnly: [...this.onceOnly],
      topicDrops: [...this.topicDrops],
      systemSettings,
      querySequence,
      lastRecord,
      lastCommand,
      undeleted: undeleted && {
        deleteTopics: undeleted.deleteTopics,
        deleteSubjects: undeleted.deleteSubjects,
      },
    };
  }

  /** What a snapshot would do to the catalog. */
  changesTo(stored: StoredState): CatalogChange[] {
    const target = new Catalog();
    for (const change of stored.catalog) target.apply(change);
    return this.catalog.changesTo(target);
  }

  restore(stored: StoredState): void {
    for (const change of this.changesTo(stored)) this.catalog.apply(change);
    for (const collection of [this.statuses, this.onceOnly, this.topicDrops]) collection.clear();
    for (const [id, status] of stored.statuses) this.statuses.set(id, status);
    for (const id of stored.onceOnly) this.onceOnly.add(id);
    for (const [topic, offset] of stored.topicDrops) this.topicDrops.set(topic, offset);
    this.systemSettings = stored.systemSettings;
    this.querySequence = stored.querySequence;
    this.lastRecord = stored.lastRecord;
    this.lastCommand = stored.lastCommand;
    this.undeleted = stored.undeleted;
  }
}

function remember<Value>(latest: Map<string, Value>, key: string, value: Value): void {
  latest.delete(key);
  latest.set(key, value);
  if (latest.size > MAX_REMEMBERED) latest.delete(latest.keys().next().value!);
}

export function successOf({ message, queryId }: Pick<Command, 'message' | 'queryId'>): CommandStatus {
  return { status: 'SUCCESS', message, queryId: queryId ?? null };
}
