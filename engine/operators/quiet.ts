import type { CompileContext } from '../codegen/context.js';

/** For code that runs on old rows, whose errors were reported when they were new. */
export function quiet<Context extends CompileContext>(context: Context): Context {
  return { ...context, report: () => undefined };
}
