import { PLAN_VERSION } from '../../engine/plan/steps.js';
import type { CatalogChange } from '../../engine/planner/catalog.js';
import { UsageError } from '../../engine/types/errors.js';
import type { Settings } from '../../engine/types/settings.js';

const COMMAND_FORMAT_VERSION = 2;

/** What a command does to the server as a whole. */
export interface SystemChange {
  /** What ALTER SYSTEM sets, by canonical name. */
  readonly systemSettings?: Settings;
  /** The cluster is terminated: the statuses, query numbers and system settings before it are forgotten. */
  readonly startsAfresh?: true;
  /** The server runs it only once, so its id is kept when its status is forgotten. */
  readonly onceOnly?: true;
}

/** A statement that took effect, with all that replay needs: it never parses or plans. */
export interface Command extends SystemChange {
  readonly kind: 'command';
  readonly commandId: string;
  readonly statement: string;
  readonly settings: Settings;
  readonly message: string;
  readonly queryId?: string;
  /** The number that ends the id of a query made by the next command. */
  readonly nextQuerySequence: number;
  readonly changes: readonly CatalogChange[];
  readonly deleteTopics: readonly string[];
  readonly deleteSubjects: readonly string[];
}

/** The topics of the command before it are gone, so a later topic of the same name is another one. */
export interface TopicsDeleted {
  readonly kind: 'topicsDeleted';
}

/** Changes nothing. It takes, keeps or gives up the turn to write. */
export interface TurnRecord {
  readonly kind: 'turn';
}

/** A piece of a snapshot's JSON. It is outside the order of the other records. */
export interface SnapshotPart {
  readonly kind: 'snapshot';
  /** The same in all its parts. */
  readonly snapshot: string;
  readonly upTo: number;
  readonly part: number;
  readonly parts: number;
  readonly text: string;
}

/** Records of version 1 have none of these, and always count. */
interface Ordering {
  /** Lets a writer know its own record. */
  readonly id?: string;
  /** The offset of the last record that its writer had applied, or -1. It counts only if that is still the last. */
  readonly basis?: number;
  /** Asks other writers to wait for the next record, for up to this long. */
  readonly holdMs?: number;
}

export type CommandRecord = (Command | TopicsDeleted | TurnRecord | SnapshotPart) & Ordering;

/** Reading it again does not help. */
export class UnusableRecord extends UsageError {}

export function encodeCommandRecord(record: CommandRecord): Buffer {
  return Buffer.from(JSON.stringify({ version: COMMAND_FORMAT_VERSION, ...record }));
}

/** Throws UnusableRecord for a record that this release cannot run. `place` says where it was read. */
export function decodeCommandRecord(bytes: Buffer | null, place: string): CommandRecord {
  const stored = parseObject(bytes);
  if (typeof stored?.version !== 'number') throw damaged(place);
  checkVersion(place, 'command format', stored.version, COMMAND_FORMAT_VERSION);
  if (stored.kind === 'topicsDeleted' || stored.kind === 'turn') return { ...stored, kind: stored.kind };
  if (stored.kind === 'snapshot' && typeof stored.text === 'string') return stored as unknown as SnapshotPart;
  if (stored.kind !== 'command' || !Array.isArray(stored.changes)) throw damaged(place);
  const command = stored as unknown as Command;
  checkPlans(command.changes, place);
  return command;
}

export function checkPlans(changes: readonly CatalogChange[], place: string): void {
  for (const change of changes) {
    if (change.kind !== 'putQuery') continue;
    checkVersion(`${place} (query ${change.query.id})`, 'plan', change.query.plan.version, PLAN_VERSION);
  }
}

function parseObject(bytes: Buffer | null): Record<string, unknown> | null {
  try {
    return JSON.parse(String(bytes)) as Record<string, unknown> | null;
  } catch {
    return null;
  }
}

function damaged(place: string): UnusableRecord {
  return new UnusableRecord(`${place} is not a Millrace command`, 'Restore the data from a backup.');
}

function checkVersion(place: string, format: string, found: number, supported: number): void {
  if (found <= supported) return;
  throw new UnusableRecord(
    `${place} has ${format} version ${found}, and this Millrace reads up to version ${supported}`,
    'Run the newer Millrace that wrote it.',
  );
}
