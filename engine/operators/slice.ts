import type { SliceStep } from '../plan/pull-steps.js';
import type { Emit, Operator } from './operator.js';

export function createSlice({ offset, limit = Infinity }: SliceStep, emit: Emit): Operator {
  let seen = 0;
  const input: Emit = (key, row, _old, timeMs) => {
    if (row !== null && ++seen > offset && seen - offset <= limit) emit(key, row, null, timeMs);
  };
  return { inputs: [input] };
}
