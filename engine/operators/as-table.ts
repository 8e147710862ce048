import type { AsTableStep } from '../plan/pull-steps.js';
import type { Emit, Operator } from './operator.js';

/** No row replaces another, so null is each change's true old row. */
export function createAsTable({ numbered }: AsTableStep, emit: Emit): Operator {
  let count = 0;
  const input: Emit = (key, row, _old, timeMs) => {
    if (row !== null) emit(numbered ? [count++] : key, row, null, timeMs);
  };
  return { inputs: [input] };
}
