// The steps behind OVER. Each computes its partitions from the rows, and NULL is a value like any other there.
import { columnsIn } from './expr-walk.js';
import { expressionsOfCall, type AggregateCall, type Expr } from './expr.js';
import type { SortKey } from './sort-key.js';
import type { Step, StepOf } from './steps.js';

interface Partitioned {
  input: string;
  /** All rows of a partition reach one task. A stream's null rows are dropped. */
  partitionBy: readonly Expr[];
  ttlMs?: number | undefined;
}

/**
 * A table of each partition's first `limit` rows, with ties in order of arrival. The rank follows the partition
 * in the key, and the input's columns in the row, unless `limit` is 1. A row leaves the ranking once time reaches
 * its timestamp plus `ttlMs`.
 */
export type TopStep = StepOf<
  'top',
  Partitioned & {
    orderBy: readonly SortKey[];
    limit: number;
    /** The input is a table, so the rows past the limit are kept too. */
    retracts: boolean;
  }
>;

/** Passes each partition's first row to arrive, and forgets it once time reaches its timestamp plus `ttlMs`. */
export type FirstRowStep = StepOf<'firstRow', Partitioned>;

/**
 * Appends the values of the row that came `offset` rows earlier in the partition, or else their defaults. A
 * partition is forgotten once time reaches its highest timestamp plus `ttlMs`.
 */
export type LagStep = StepOf<
  'lag',
  Partitioned & { offset: number; lags: readonly Readonly<{ value: Expr; otherwise: Expr }>[] }
>;

/** How far back from the current row a frame starts and ends, in rows or in milliseconds. Both ends count. */
export interface Frame {
  readonly unit: 'ROWS' | 'RANGE';
  /** Absent for UNBOUNDED. */
  readonly start?: number | undefined;
  readonly end: number;
  /** For RANGE: each row's time, if that is not its record's. */
  readonly time?: Expr | undefined;
}

/** Appends each aggregate over the row's frame. Partitions are forgotten as by `lag`. */
export type FrameStep = StepOf<'frame', Partitioned & { frame: Frame; aggregates: readonly AggregateCall[] }>;

export type OverStep = TopStep | FirstRowStep | LagStep | FrameStep;

export function isOverStep(step: Step): step is OverStep {
  return step.kind === 'top' || step.kind === 'firstRow' || step.kind === 'lag' || step.kind === 'frame';
}

/** The input columns that the step computes anything from. */
export function columnsReadBy(step: OverStep): number[] {
  return columnsIn([...step.partitionBy, ...ownExpressions(step)]);
}

function ownExpressions(step: OverStep): readonly Expr[] {
  switch (step.kind) {
    case 'top':
      return step.orderBy.map(({ expr }) => expr);
    case 'firstRow':
      return [];
    case 'lag':
      return step.lags.flatMap(({ value, otherwise }) => [value, otherwise]);
    case 'frame':
      return [...step.aggregates.flatMap(expressionsOfCall), ...(step.frame.time ? [step.frame.time] : [])];
  }
}

/** Whether a `top` step must find a row again, to take it out. With one rank, a stream's row is found by its partition. */
export function tracksRows({ retracts, limit, ttlMs }: TopStep): boolean {
  return retracts || (ttlMs !== undefined && limit > 1);
}

/** The role of each store, and its reason. */
export function overStores(step: OverStep): (readonly [role: string, reason: string])[] {
  const when = (needed: boolean, role: string, reason: string): [string, string][] =>
    needed ? [[role, reason]] : [];
  switch (step.kind) {
    case 'top':
      return [
        ['ranks', 'each new row is compared with the leading ones'],
        ...when(tracksRows(step), 'members', 'a row that changes or expires gives up its place'),
        ...when(step.retracts, 'runners-up', 'the next row moves up when a leading one leaves'),
      ];
    case 'firstRow':
      return [['seen', "a partition's later rows are dropped"]];
    case 'lag':
      return [
        ['partitions', 'LAG reads an earlier row'],
        ...when(step.offset > 1, 'rows', 'LAG reads several rows back'),
      ];
    case 'frame':
      return [
        ['partitions', 'each partition has a running result'],
        ...when(logsRows(step.frame), 'rows', 'rows enter and leave the frame later'),
        ...when(
          step.aggregates.some(({ distinct }) => distinct),
          'distinct',
          'DISTINCT counts the rows of each value',
        ),
      ];
  }
}

export function logsRows({ start, end }: Frame): boolean {
  return start !== undefined || end > 0;
}
