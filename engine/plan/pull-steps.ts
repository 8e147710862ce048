// The steps that only a pull query has, as they need an input that ends.
import type { SortKey } from './sort-key.js';
import type { StepOf } from './steps.js';

/** Emits each row of a table once, as a stream laid out as `sourceSlots` says. One of the plan's `tableReads` gives them. */
export type StoredTableStep = StepOf<'storedTable', { source: string; asOfMs?: number | undefined }>;

/** Turns a stream into a table to which rows are only added. Their keys are unique already, or else it numbers them. */
export type AsTableStep = StepOf<'asTable', { input: string; numbered: boolean }>;

/**
 * Holds rows until its input has ended, and then emits the final ones as a stream: in order, the earlier one first
 * on a tie, and no more than `keep`.
 */
export type GatherStep = StepOf<
  'gather',
  { input: string; order: readonly SortKey[]; keep?: number | undefined }
>;

/** Drops a stream's first `offset` rows, and all after the next `limit`. */
export type SliceStep = StepOf<'slice', { input: string; offset: number; limit?: number | undefined }>;

export type PullStep = StoredTableStep | AsTableStep | GatherStep | SliceStep;
