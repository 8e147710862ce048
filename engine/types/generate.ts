/**
 * Runs generated source, which sees each binding under its name and must end in a `return`.
 * The source holds only the caller's own text and numbers. Users' text enters as a binding.
 */
export function instantiate<Result>(source: string, bindings: Readonly<Record<string, unknown>>): Result {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- Code per schema is the hot path.
  const factory = new Function(...Object.keys(bindings), `'use strict';\n${source}`);
  return (factory as (...values: unknown[]) => Result)(...Object.values(bindings));
}
