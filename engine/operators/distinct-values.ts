import type { OrderedStore } from '../state/ordered-store.js';
import type { Entry, RowStore } from '../state/row-store.js';
import { identityOf } from '../types/compare.js';
import { BIGINT, STRING, type SqlType } from '../types/sql-type.js';
import type { Key, Row, Value } from '../types/value.js';

/** For each call that shares a value, how many rows have given it to that call. A stream's stop at 1. */
export type Counts = readonly number[];

/** The values that groups have seen. A value is named by its collection, an integer and a text. */
export interface DistinctValues {
  get(name: Key): Counts | undefined;
  /** `values` are what the name was made from. */
  set(name: Key, counts: Counts | null, values: Row): void;
}

export const NAME_TYPES: readonly SqlType[] = [BIGINT, BIGINT, STRING];

const HELD_AS_INTEGERS = new Set<SqlType['kind']>([
  'INTEGER',
  'BIGINT',
  'DECIMAL',
  'DATE',
  'TIME',
  'TIMESTAMP',
]);

/** A stored format. Lists of values of these types have the same name exactly when they are equal. */
export function namerOf(types: readonly SqlType[]): (collection: number, values: Row) => Key {
  if (types.length !== 1) return (collection, values) => [collection, 0, identityOf(values)];
  if (HELD_AS_INTEGERS.has(types[0]!.kind)) return (collection, values) => [collection, values[0]!, ''];
  return (collection, values) => {
    const value: Value = values[0]!;
    return value === null ? [collection, null, ''] : [collection, 0, String(identityOf(value))];
  };
}

/** One entry for each value, where nothing has to list them. */
export function valuesAsEntries(
  store: RowStore,
  find: (name: Key) => Entry,
  paneMs: () => number,
): DistinctValues {
  let lastName: Key | undefined;
  let last: Entry;
  const entryOf = (name: Key): Entry => {
    if (name !== lastName || !last.isCached || last.pane.timeMs !== paneMs()) last = find((lastName = name));
    return last;
  };
  return {
    get: (name) => (entryOf(name).row as Counts | null) ?? undefined,
    set: (name, counts) => store.update(entryOf(name), counts as Row | null, 0),
  };
}

/** An item is the name, the counts and, where sessions will have to merge, the values themselves. */
export function valuesAsItems(store: OrderedStore, keepsValues: boolean): DistinctValues {
  return {
    get: (name) => store.get(name, [name[1]!, name[2]!, 0])?.[3] as Counts | undefined,
    set(name, counts, values) {
      const item = [name[1]!, name[2]!, 0, counts as Row | null, keepsValues ? values : null];
      if (counts === null) store.remove(name, item);
      else store.put(name, item);
    },
  };
}

/** Empties a collection of `valuesAsItems`, value by value. */
export function* takeValues(store: OrderedStore, collection: number): Generator<readonly [Row, Counts]> {
  const key = [collection];
  for (let item = store.first(key); item !== undefined; item = store.first(key)) {
    store.remove(key, item);
    yield [item[4] as Row, item[3] as Counts];
  }
}
