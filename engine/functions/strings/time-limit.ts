import { createContext, Script } from 'node:vm';
import { DataError } from '../../types/errors.js';
import { slowWork } from '../../types/slow-work.js';

const LIMIT_MS = 1000;
/** Up to some tens of milliseconds. It spares everyday calls the timer, which takes a thread. */
const UNTIMED_STEPS = 1_000_000;

let sandbox: Readonly<{ script: Script; context: { work?: () => unknown } }> | undefined;

export class OutOfTime extends DataError {}

/** Runs a search that takes at most this many steps. One that is cut off may leave its own objects in any state. */
export function withTimeLimit<Result>(mostSteps: number, work: () => Result): Result {
  slowWork.wasDone = true;
  if (mostSteps <= UNTIMED_STEPS) return work();
  // Only a script's time limit can stop code that is running.
  const { script, context } = (sandbox ??= { script: new Script('work()'), context: createContext() });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: LIMIT_MS }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new OutOfTime(`The regular expression took over ${LIMIT_MS} ms. Simplify it, or search less text`);
  } finally {
    context.work = undefined;
  }
}
