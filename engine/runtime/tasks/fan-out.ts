import type { Emit } from '../../operators/operator.js';
import type { Step } from '../../plan/steps.js';
import { heapBytes } from '../../state/heap-size.js';
import type { Backlog } from '../records/backlog.js';

/** One row may make any number of rows in these, at once. */
const FANS_OUT = new Set<Step['kind']>(['flatMap', 'streamIndexJoin', 'streamStreamJoin']);

/**
 * Several such steps in a row multiply, so one record could keep the thread for hours. The rows of all but the last
 * therefore go through the backlog, where the task can stop after each.
 */
export function paceFanOuts(
  steps: readonly Step[],
  backlog: Backlog,
  countMemory: (bytes: number) => void,
): (step: Step, emit: Emit) => Emit {
  const paced = new Set(steps.filter(({ kind }) => FANS_OUT.has(kind)).slice(0, -1));
  return (step, emit) => {
    if (!paced.has(step)) return emit;
    const waiting: Parameters<Emit>[] = [];
    let next = 0;
    const emitOne = (): boolean => {
      const change = waiting[next++]!;
      countMemory(-heapBytes(change[1]));
      emit(...change);
      if (next < waiting.length) return true;
      waiting.length = next = 0;
      return false;
    };
    return (...change) => {
      countMemory(heapBytes(change[1]));
      if (waiting.push(change) === 1) backlog.defer(emitOne);
    };
  };
}
