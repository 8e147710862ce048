import type { Key, Row } from '../types/value.js';
import type { TimedRow } from './entry-format.js';

export const NO_ROWS: readonly TimedRow[] = [];

/** Per key, rows that never change, kept until the clock has passed their time plus the retention. */
export interface RowBuffer {
  readonly clockMs: number;
  /** The first time that has not expired. Older rows linger for a while. */
  readonly oldestMs: number;
  advance(timeMs: number): void;
  /** The time is from `oldestMs` to the clock. */
  append(key: Key, row: Row, timeMs: number): void;
  /** By time and then arrival, until the next `append`. It may begin before `fromMs`: see `indexFrom`. */
  rowsFrom(key: Key, fromMs: number): readonly TimedRow[];
}

/** The place of the first row at or after a time. */
export function indexFrom(rows: readonly TimedRow[], timeMs: number): number {
  let low = 0;
  let high = rows.length;
  if (high === 0 || rows[high - 1]!.timeMs < timeMs) return high;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rows[middle]!.timeMs < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}
