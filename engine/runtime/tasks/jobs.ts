import type { SchemaRegistry } from '../../formats/schemas.js';
import type { Log, Position } from '../../log/log.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import type { StateLocation } from '../../state/task-state.js';
import type { Settings } from '../../types/settings.js';
import type { Row } from '../../types/value.js';
import type { ResultRow } from '../engine-api.js';
import type { Failure } from '../failure.js';
import type { MemoryBudget } from './memory-budget.js';
import type { Feeder } from './upstream-backlog.js';

// Jobs and events are plain data, as they cross threads.

interface JobFields {
  readonly queryId: string;
  readonly plan: PhysicalPlan;
  readonly startPositions: readonly Position[];
  /** Whether bad records are only counted. See `ProcessingLog`. */
  readonly muted: boolean;
}

/** One partition of one stage of a persistent query. */
export interface QueryJob extends JobFields {
  /** A `standby` only follows the changelogs. */
  readonly kind: 'query' | 'standby';
  readonly stage: string;
  readonly partition: number;
  readonly group: string;
  readonly feeders: readonly Feeder[];
  readonly stateLocation: StateLocation;
  /** A paused task only brings its state up to date, for pull queries. */
  readonly paused: boolean;
  readonly singlePartition: boolean;
}

/** A push query, or a pull query that only filters and projects a stream. */
export interface SelectJob extends JobFields {
  readonly kind: 'select';
  /** Every input partition, with its end when the query began. */
  readonly ends: readonly Position[];
  readonly follows: boolean;
  /** Whether the chunk that ends a slice of input carries the positions after it. */
  readonly tracksPositions: boolean;
}

/** A pull query that runs in phases. */
export interface PullJob extends JobFields, Pick<SelectJob, 'ends'> {
  readonly kind: 'pull';
}

/** Finds the sizes of the stores in a task's state. */
export interface MeasureJob {
  readonly kind: 'measure';
  readonly stateLocation: StateLocation;
  readonly stores: readonly string[];
}

export type Job = QueryJob | SelectJob | PullJob | MeasureJob;

export interface Counts {
  recordsIn: number;
  recordsOut: number;
  badRecords: number;
  lateRecords: number;
  outOfOrderRecords: number;
}

/** `positions` are those of inputs in the log and of changelogs in the state file. */
export type JobEvent = Readonly<
  | { kind: 'opened'; positions: readonly Position[] }
  /** The state file was deleted, and is being built again. */
  | { kind: 'discarded' }
  | { kind: 'restored'; positions: readonly Position[]; records: number }
  /** `written` is where the commit's output ends. */
  | {
      kind: 'committed';
      positions: readonly Position[];
      written: readonly Position[];
      counts: Counts;
      durationMs: number;
    }
  | { kind: 'inputLost'; message: string }
  | { kind: 'rows'; rows: readonly ResultRow[]; positions?: readonly Position[] }
  | { kind: 'limitReached' }
  /** Asks for the next rows of a `storedTable` step. */
  | { kind: 'wantsRows'; step: string }
  | { kind: 'measured'; bytesByStore: ReadonlyMap<string, number> }
  | { kind: 'ended'; failure?: Failure }
>;

/** What a thread gives to each of its tasks. */
export interface TaskEnvironment {
  readonly log: Log;
  readonly schemas: SchemaRegistry;
  readonly serverSettings: Settings;
  readonly budget: MemoryBudget;
  readonly send: (event: JobEvent) => void;
}

export interface Task {
  /** Settles once the task has ended and freed all that it held. */
  run(): Promise<void>;
  stop(): void;
  /** Lets the task send one more chunk of rows. */
  grantCredit?(): void;
  /** Answers `wantsRows`, with undefined after the last rows. */
  supplyRows?(rows: readonly Row[] | undefined): void;
  /** Makes a task that follows its input end once it has read what is there. */
  finish?(): void;
}
