// The steps that join tables by other columns than their keys.
import type { Expr } from './expr.js';
import type { JoinFields, StepOf } from './steps.js';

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

export type IndexedJoinStep = JoinIndexStep | StreamIndexJoinStep | ManyToManyJoinStep | JoinResolveStep;
