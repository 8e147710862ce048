/** Runs `after` at the end of each call of a class's method, until the result is called. */
export function afterEachCall<Name extends string, Self extends Record<Name, (...args: never[]) => unknown>>(
  prototype: Self,
  name: Name,
  after: (self: Self, args: readonly unknown[]) => void,
): () => void {
  const original = prototype[name];
  function method(this: Self, ...args: never[]): unknown {
    const result = original.apply(this, args);
    after(this, args);
    return result;
  }
  Object.assign(prototype, { [name]: method });
  return () => void Object.assign(prototype, { [name]: original });
}
