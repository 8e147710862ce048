// The steps that join two inputs.
import type { Expr } from './expr.js';
import type { History, StepOf } from './steps.js';

export type JoinType = 'INNER' | 'LEFT' | 'RIGHT' | 'FULL';

/**
 * Both inputs have the same key. A result row is the left row, the right row and the key columns, with
 * NULLs for a missing side. Joins keep their own stores, and need no old rows from their inputs.
 */
export interface JoinFields {
  left: string;
  right: string;
  type: JoinType;
  /** Over the joined row. A pair that fails it is no match. */
  condition?: Expr | undefined;
}

export type StreamTableJoinStep = StepOf<
  'streamTableJoin',
  JoinFields & {
    /**
     * A stream row joins the version of its own time, after waiting until the stream's time is `graceMs` past it,
     * or until that version is about to expire.
     */
    history?: (History & Readonly<{ graceMs?: number | undefined }>) | undefined;
    /** A table row is forgotten once either side's time reaches its timestamp plus this. Never with `history`. */
    ttlMs?: number | undefined;
  }
>;
export type TableTableJoinStep = StepOf<'tableTableJoin', JoinFields>;
export type StreamStreamJoinStep = StepOf<
  'streamStreamJoin',
  JoinFields & {
    /** A left row matches right rows from `beforeMs` before it to `afterMs` after it, inclusive. One may be negative. */
    beforeMs: number;
    afterMs: number;
    graceMs: number;
    /** When an outer join emits a row without a match: on arrival, or once its window has closed. */
    unmatched: 'atOnce' | 'onClose';
  }
>;

/**
 * The three steps of a foreign-key join, whose result row is the left row and then the right row. The first
 * two emit messages and not rows, so their shapes have no columns.
 */
export type ForeignKeySubscribeStep = StepOf<
  'foreignKeySubscribe',
  { input: string; foreignKeys: readonly Expr[] }
>;
export type ForeignKeyLookupStep = StepOf<
  'foreignKeyLookup',
  JoinFields & { ignoresRepeats?: true | undefined }
>;
export type ForeignKeyResolveStep = StepOf<'foreignKeyResolve', { input: string }>;

/** Appends to each left row the right row whose key is `keys`, or NULLs. The left key and null rows pass unchanged. */
export type LookupStep = StepOf<
  'lookup',
  {
    left: string;
    right: string;
    keys: readonly Expr[];
    /** The left input is a table with the right one's key, and its rows follow changes on the right. */
    follows?: true | undefined;
    /** As for a stream-table join. */
    ttlMs?: number | undefined;
  }
>;

/**
 * Turns a table into a delta under a join's key, NULLs included. A row is the table's whole key and then its
 * columns. An old row holds only that key, and comes when a row is deleted or moves to another join key.
 */
export type JoinIndexStep = StepOf<
  'joinIndex',
  {
    input: string;
    keys: readonly Expr[];
    /**
     * With `key`, `keys` read the table's whole key in place of its row. No row can move, so nothing is stored.
     * With `change`, the input's old rows tell where a row was, and nothing is stored either.
     */
    reads: 'key' | 'row' | 'change';
    ttlMs?: number | undefined;
  }
>;

/** Joins each row of a stream to all the rows that a `joinIndex` has under its key. */
export type StreamIndexJoinStep = StepOf<
  'streamIndexJoin',
  JoinFields & {
    /** How many columns of an indexed row are its table's key. */
    rightKeyWidth: number;
    ttlMs?: number | undefined;
  }
>;

/**
 * Joins two `joinIndex` steps. A result row is the left row, the right row and the join's key, and then, if the
 * result's key has it, whether the left row is missing. If its shape is a delta, an old row holds only the join's key.
 */
export type ManyToManyJoinStep = StepOf<
  'manyToManyJoin',
  JoinFields & {
    leftKeyWidth: number;
    rightKeyWidth: number;
    /** The result's key, by place in: the left row's whole key, the right row's, and whether the left is missing. */
    keySlots: readonly number[];
  }
>;

/**
 * Makes a table of a many-to-many join's delta. When a result moves to another join key, its addition and its
 * retraction come from two partitions, in any order. The columns from `originColumn` on tell them apart.
 */
export type JoinResolveStep = StepOf<'joinResolve', { input: string; originColumn: number }>;

export type JoinStep =
  | ForeignKeyLookupStep
  | ForeignKeyResolveStep
  | ForeignKeySubscribeStep
  | LookupStep
  | StreamStreamJoinStep
  | StreamTableJoinStep
  | TableTableJoinStep
  | JoinIndexStep
  | StreamIndexJoinStep
  | ManyToManyJoinStep
  | JoinResolveStep;
