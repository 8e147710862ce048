import type { FormatSpec, HeaderField, KeyWindow, TopicLayout } from '../types/schema.js';
import type { Settings } from '../types/settings.js';
import type { Field, SqlType } from '../types/sql-type.js';
import type { AggregateCall, Constant, Expr, FunctionCall } from './expr.js';
import type { JoinStep } from './join-steps.js';
import type { OverStep } from './over-steps.js';
import type { PullStep } from './pull-steps.js';

/** What a step emits. */
export interface Shape {
  /**
   * - `stream`: events. A null row is a record without a value, or comes with a `Summary` for an aggregate.
   * - `table`: the new row of a key, or null when it was deleted.
   * - `delta`: a table's rows under a key that many share. `old` leaves the key and `row` joins it.
   */
  readonly kind: 'stream' | 'table' | 'delta';
  readonly key: readonly Field[];
  /** When present, the window's start and end follow the key columns in every key. */
  readonly window?: KeyWindow;
  readonly columns: readonly Field[];
  /** Whether each change comes with the row that it replaces. Otherwise `old` is always null. */
  readonly oldRows: boolean;
}

/** A name is unique in its plan and outlives upgrades, as store and topic names derive from it. */
export type StepOf<Kind extends string, Fields> = Readonly<
  {
    kind: Kind;
    name: string;
    shape: Shape;
    /** When a pull query redoes another query's step: that query's settings, which go over the plan's. */
    settings?: Settings;
  } & Fields
>;

/** A BIGINT or TIMESTAMP column, or a STRING column with a Java date pattern. */
export type TimestampColumn = Readonly<{ index: number; format?: string }>;

/** A number is a time: each partition starts at its first record that is not older. */
export type StartAt = 'earliest' | 'latest' | number;

/**
 * Reads a topic into rows laid out as `sourceSlots` says. A table skips null keys, and turns a null
 * value into a deletion. A stream emits a null row for a null value.
 */
export type SourceStep = StepOf<
  'source',
  {
    source: string;
    layout: TopicLayout;
    partitions: number;
    startAt: StartAt;
    timestamp?: TimestampColumn;
  }
>;

/**
 * A stream drops the rows that fail, and null rows. A table turns a failing row into a deletion, and,
 * when its input has old rows, drops a change whose old and new rows are both absent or failing.
 */
export type FilterStep = StepOf<
  'filter',
  {
    input: string;
    predicate: Expr;
    /** A copy of part of a later filter, which keeps rows out of a store. */
    guardsStore?: true | undefined;
  }
>;

/** Keeps the key. A null row stays null. */
export type ProjectStep = StepOf<
  'project',
  {
    input: string;
    expressions: readonly Expr[];
    /** The last column gets the change's time in place of its expression. Never with old rows. */
    endsInTime?: true | undefined;
    /** It ends a subquery in an expression. */
    answersSubquery?: true | undefined;
  }
>;

/** Merges streams that have the same columns. If its shape has no key, it drops theirs. */
export type UnionStep = StepOf<'union', { inputs: readonly string[] }>;

/** Appends one column per table function. Their results are zipped, and short ones padded with NULL. */
export type FlatMapStep = StepOf<'flatMap', { input: string; calls: readonly FunctionCall[] }>;

/**
 * Gives each row a new key, window bounds included if the shape has a window. A table becomes a delta:
 * one change if the old and new key are equal, else the retraction and then the addition.
 */
export type RekeyStep = StepOf<
  'rekey',
  {
    input: string;
    keys: readonly Expr[];
    /**
     * - `group`: drops null rows; drops and reports a row with a NULL key column.
     * - `join`: drops null rows; a row whose key columns are all NULL gets a null key.
     * - `partition`: keeps every row. No `keys` gives a null key.
     */
    purpose: 'group' | 'join' | 'partition';
    /** For `group`: a row with a NULL key column is kept. */
    groupsNull?: true | undefined;
    /** For `group`: the task's partition follows the key's columns. See `GroupClosing`. */
    namesSender?: true | undefined;
    /** For `partition`: the new key of a null row, computed from its old key (all NULLs if that is null). */
    keysOfNullRow?: readonly Expr[];
  }
>;

/**
 * Moves each change to the partition that its key, written in `keyFormat`, hashes to. It ends one stage
 * and starts another. A task that reads every partition passes straight through it.
 */
export type RepartitionStep = StepOf<
  'repartition',
  {
    input: string;
    partitions: number;
    keyFormat: FormatSpec;
    /** The key as the topic that it must line up with names it, and that topic. */
    keyFields: readonly Field[];
    keyTopic: string;
    /** A foreign-key join moves messages, and leaves both its tables where they are. It ends the topic's name. */
    purpose: 'repartition' | 'messages';
    /**
     * Hashed in place of the key, which each change keeps, and in no format. A table's row that these move is
     * deleted where it was, and no old row is sent.
     */
    by?: readonly Expr[];
    /** `by` is hashed in `keyFormat` after all, to line a stream up with a table. Null rows pass too. */
    byIsKey?: true;
    /** Every partition gets every change. */
    broadcasts?: true;
    /** Each change stays in its partition, and only goes on to a later stage. */
    inPlace?: true;
  }
>;

/**
 * A versioned table keeps each key's versions until its clock has passed their end by `retentionMs`, and its
 * current row is the one with the highest timestamp. An update older than the retention is dropped and reported.
 */
export interface History {
  readonly retentionMs: number;
}

/** Stores a table's rows, for old rows and for pull queries. Every change passes, repeats included. */
export type MaterializeStep = StepOf<
  'materialize',
  {
    input: string;
    reason: string;
    /** With `latest`, an out-of-order update is stored and not emitted. With `all`, there are no old rows. */
    history?: History & Readonly<{ emits: 'all' | 'latest' }>;
    /** A row is deleted, with a tombstone, once time reaches its timestamp plus this. Never with `history`. */
    ttlMs?: number | undefined;
  }
>;

export type AggregateWindow = Readonly<
  { graceMs: number; retentionMs: number } &
    /** With a `zone`, the windows tumble, and their size counts its calendar days as 24 hours each. */
    (
      | { kind: 'time'; sizeMs: number; advanceMs: number; zone?: string | undefined }
      | { kind: 'session'; gapMs: number }
    )
>;

/** Groups by a bound of time windows are forgotten, without a tombstone, once those windows cannot change. */
export interface GroupClosing {
  /** The key column that has the bound. */
  readonly keyIndex: number;
  /** A task that has sent a bound sends none that is this much lower. */
  readonly afterMs: number;
  /** How many tasks send rows to one. If several, the sender's partition follows the columns of each key. */
  readonly senders: number;
}

/** The INTEGER key of an aggregate without GROUP BY. */
export const ONLY_GROUP = 1;

/**
 * Aggregates a stream, a delta or a table with old rows, by its key. A result row is the key (with the
 * window's bounds, if any) and then one column per call. Null rows of a stream are dropped; a null
 * key, or one with a NULL column, is dropped and reported, unless it `groupsNull`.
 */
export type AggregateStep = StepOf<
  'aggregate',
  {
    input: string;
    calls: readonly AggregateCall[];
    window?: AggregateWindow;
    /** NULL is a key value like any other, and a null key counts as all NULLs. */
    groupsNull?: true | undefined;
    /** A group is deleted when its last row is taken back. */
    dropsEmpty?: true | undefined;
    /** Without GROUP BY: the result over no rows is emitted first, at time 0, by the task of partition 0. */
    startsWithRow?: true | undefined;
    closesBy?: GroupClosing | undefined;
    /** The input is a table, for which some calls keep another kind of state. */
    retracts?: boolean;
    /** As for `materialize`. Only on a stream, and without a window. */
    ttlMs?: number | undefined;
  }
>;

/**
 * Follows a windowed aggregate. Holds each window's last row and emits it once, when time reaches the
 * window's end plus `closeAfterMs`, in order of window end and then key. Deleted windows never leave.
 */
export type EmitFinalStep = StepOf<
  'emitFinal',
  { input: string; closeAfterMs: number; buffer?: BufferLimits | undefined }
>;

/** For one task. `bytes` counts values as the plan's sink writes them, or as JSON if it has none. */
export interface BufferLimits {
  readonly rows?: number | undefined;
  readonly bytes?: number | undefined;
  readonly whenFull: 'EMIT' | 'SPILL' | 'FAIL';
}

/** Holds each key's last change until time reaches `afterMs` past the smallest timestamp that it has had there. */
export type EmitAfterStep = StepOf<
  'emitAfter',
  { input: string; afterMs: number; buffer?: BufferLimits | undefined }
>;

/** Drops a change that repeats its key's last one. A window is remembered for `retentionMs`, if that is set. */
export type EmitDistinctStep = StepOf<'emitDistinct', { input: string; retentionMs?: number | undefined }>;

/** Writes the key and the row, which holds the layout's value columns, with the input record's headers. */
export type SinkStep = StepOf<
  'sink',
  {
    input: string;
    layout: TopicLayout;
    /** `index` counts the key columns, then the value columns. */
    timestamp?: TimestampColumn;
    /** These follow the value columns in the row, and replace the input record's headers of their names. */
    headers?: readonly HeaderField[];
    /** The row ends with a further column, which names its topic, or is NULL for the layout's own. */
    routed?: boolean;
  }
>;

/** Hands rows to a client. For a deletion it sends NULLs, but for the columns that `keySlots` fills from the key. */
export type ResultStep = StepOf<
  'result',
  { input: string; keySlots: readonly (number | null)[]; limit?: number }
>;

export type Bound = Readonly<{ value: Constant; inclusive: boolean }>;
/** Inclusive, in epoch milliseconds. */
export type TimeRange = Readonly<{ min?: number; max?: number }>;

/**
 * Starts a pull query: emits the committed rows that a step of a persistent query has stored, as that
 * step would emit them. `keys`, `range` and `windowStart` only narrow the search; a filter follows.
 */
export type StoreScanStep = StepOf<
  'storeScan',
  {
    queryId: string;
    step: string;
    /** Whole keys, without window bounds and without repeats. */
    keys?: readonly (readonly Constant[])[];
    /** On the first key column. */
    range?: Readonly<{ low?: Bound; high?: Bound }>;
    windowStart?: TimeRange;
    /** For a versioned table: the rows as they were at this time. */
    asOfMs?: number | undefined;
  }
>;

/** Turns a key, a row of value columns and their time into a row laid out as `sourceSlots` says. */
export type AsSourceStep = StepOf<'asSource', { input: string }>;

/**
 * Runs a plug-in's processor over a stream, and skips null rows. A result row is the key columns, the output
 * columns and the timestamp.
 */
export type ProcessStep = StepOf<
  'process',
  {
    input: string;
    processor: string;
    /** One for each input column that it declares. */
    args: readonly Expr[];
    origin: Readonly<{ topic: string; partitionColumn: number; offsetColumn: number }>;
    stores: readonly Readonly<{ name: string; key: SqlType; value: readonly Field[] }>[];
    /** An entry is deleted once stream time is this far past its last write. */
    ttlMs?: number | undefined;
  }
>;

export type Step =
  | SourceStep
  | FilterStep
  | ProjectStep
  | UnionStep
  | FlatMapStep
  | ProcessStep
  | RekeyStep
  | RepartitionStep
  | MaterializeStep
  | AggregateStep
  | OverStep
  | EmitFinalStep
  | EmitAfterStep
  | EmitDistinctStep
  | JoinStep
  | SinkStep
  | ResultStep
  | PullStep
  | StoreScanStep
  | AsSourceStep;

export const PLAN_VERSION = 1;

/** A grace period that no row outlasts, and that can still be added to a timestamp. */
export const FOREVER_MS = 2 ** 50;

export interface RunOptions {
  /** After this long without input, a task's time moves on with the wall clock. */
  readonly idleTimeoutMs?: number | undefined;
  readonly deadLetterTopic?: string | undefined;
  /** With false, stores have no changelog, and are rebuilt from the sources. */
  readonly storeLogging?: boolean | undefined;
}

/** A query, ready to compile. It is plain JSON, and the command log stores it. */
export interface PhysicalPlan {
  readonly version: number;
  /** Each step comes after its inputs. */
  readonly steps: readonly Step[];
  readonly settings: Settings;
  readonly options?: RunOptions;
  /** Only in a pull query that runs in phases: for each `storedTable` step, the simple pull query that feeds it. */
  readonly tableReads?: readonly Readonly<{ step: string; plan: PhysicalPlan }>[];
}

export function inputsOf(step: Step): readonly string[] {
  if ('input' in step) return [step.input];
  if ('inputs' in step) return step.inputs;
  return 'left' in step ? [step.left, step.right] : [];
}
