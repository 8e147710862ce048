import { compileProjection } from '../codegen/compile.js';
import type { CompileContext } from '../codegen/context.js';
import type { SortDirection, SortKey } from '../plan/sort-key.js';
import { compareValues } from '../types/compare.js';
import type { Row, Value } from '../types/value.js';

export type Comparator = (a: Row, b: Row) => number;

export interface RowOrder {
  /** A new array with the value of each sort key. One that fails is reported, and sorts as NULL. */
  readonly sortValues: (row: Row) => Row;
  /** Orders two results of `sortValues`, and ignores anything appended to them. */
  readonly compare: Comparator;
}

export function compileRowOrder(keys: readonly SortKey[], context: CompileContext): RowOrder {
  const exprs = keys.map(({ expr }) => expr);
  return { sortValues: compileProjection(exprs, context), compare: comparatorOf(keys) };
}

/** Orders rows by their first columns, one for each direction. No column may hold a map. */
export function comparatorOf(directions: readonly SortDirection[]): Comparator {
  const signs = directions.map(({ descending }) => (descending ? -1 : 1));
  const nullSigns = directions.map(({ nullsFirst }) => (nullsFirst ? -1 : 1));
  return (a, b) => {
    for (let index = 0; index < signs.length; index++) {
      const left = a[index]!;
      const right = b[index]!;
      if (left === right) continue;
      if (left === null) return nullSigns[index]!;
      if (right === null) return -nullSigns[index]!;
      const order = comparePresent(left, right);
      if (order !== 0) return order * signs[index]!;
    }
    return 0;
  };
}

/** Arrays and structs go item by item, and a NULL inside one is the largest. */
function comparePresent(a: Value, b: Value): number {
  if (!Array.isArray(a)) return compareValues(a, b);
  const others = b as Value[];
  for (let index = 0; index < a.length && index < others.length; index++) {
    const left = a[index]!;
    const right = others[index]!;
    const order =
      left === null || right === null
        ? Number(left === null) - Number(right === null)
        : comparePresent(left, right);
    if (order !== 0) return order;
  }
  return a.length - others.length;
}
