import type { UnionStep } from '../plan/steps.js';
import type { Emit, Operator } from './operator.js';

/** The task already takes its inputs in order of time. */
export function createUnion({ shape, inputs }: UnionStep, emit: Emit): Operator {
  const pass: Emit = shape.key.length > 0 ? emit : (_key, row, _old, timeMs) => emit(null, row, null, timeMs);
  return { inputs: inputs.map(() => pass) };
}
