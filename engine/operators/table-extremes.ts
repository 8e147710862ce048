import type { Accumulator } from '../functions/definition.js';
import type { OrderedStore } from '../state/ordered-store.js';
import { compareValues, equalValues, identityOf } from '../types/compare.js';
import type { Row, Value } from '../types/value.js';
import type { Boxed } from './group-collections.js';

export type Retracting = Required<Pick<Accumulator, 'add' | 'remove'>> & Pick<Accumulator, 'replace'>;

/** MIN, MAX, MIN_BY or MAX_BY over a table. The box holds the result, and its collection every row's value. */
export function tableExtreme(name: string, sorted: OrderedStore): Retracting {
  const sign = name.startsWith('MAX') ? 1 : -1;
  return name.endsWith('_BY') ? extremeBy(sign, sorted) : extreme(sign, sorted);
}

function edgeOf(sorted: OrderedStore, collection: number, sign: number): Row | undefined {
  return sign > 0 ? sorted.last([collection]) : sorted.first([collection]);
}

/** An item is a value and the number of rows that have it. */
function extreme(sign: number, sorted: OrderedStore): Retracting {
  const add = (box: Boxed, value: Value): Boxed => {
    if (value === null) return box;
    const key = [box[1]];
    const count = (sorted.get(key, [value, '', 0])?.[3] ?? 0) as number;
    sorted.put(key, [value, '', 0, count + 1]);
    if (box[0] === null || sign * compareValues(value, box[0]) > 0) box[0] = value;
    return box;
  };
  const remove = (box: Boxed, value: Value): Boxed => {
    if (value === null) return box;
    const key = [box[1]];
    const count = (sorted.get(key, [value, '', 0])?.[3] ?? 0) as number;
    if (count > 1) sorted.put(key, [value, '', 0, count - 1]);
    else {
      sorted.remove(key, [value, '', 0]);
      if (equalValues(value, box[0])) box[0] = edgeOf(sorted, box[1], sign)?.[0] ?? null;
    }
    return box;
  };
  return {
    add,
    remove,
    replace: (box: Boxed, [old]: [Value], value: Value) =>
      equalValues(old, value) ? box : remove(add(box, value), old),
  };
}

/**
 * A row has two items. One sorts by order and then arrival, so that the earliest of a tie comes first. The other
 * sorts after all those of its order, by value, and finds the arrival of a row that leaves.
 */
function extremeBy(sign: number, sorted: OrderedStore): Retracting {
  const spell = (value: Value): string => identityOf([value]) as string;

  const put = ([, collection]: Boxed, value: Value, order: Value, arrival: number): void => {
    if (order === null) return;
    sorted.put([collection], [order, '', arrival, value]);
    sorted.put([collection], [order, spell(value), arrival]);
  };
  /** Rows that agree in both arguments cannot be told apart, so the last of them gives way. */
  const take = ([, collection]: Boxed, value: Value, order: Value): number | undefined => {
    if (order === null) return undefined;
    const text = spell(value);
    const item = sorted.before([collection], [order, text, Infinity]);
    if (item?.[1] !== text || !equalValues(item[0]!, order)) return undefined;
    sorted.remove([collection], item);
    sorted.remove([collection], [order, '', item[2]!]);
    return item[2] as number;
  };
  const settle = (box: Boxed): Boxed => {
    const edge = edgeOf(sorted, box[1], sign);
    box[0] = edge === undefined ? null : sorted.after([box[1]], [edge[0]!, '', -1])![3]!;
    return box;
  };
  return {
    add(box: Boxed, value: Value, order: Value) {
      put(box, value, order, sorted.nextSequence());
      return settle(box);
    },
    remove(box: Boxed, value: Value, order: Value) {
      take(box, value, order);
      return settle(box);
    },
    replace(box: Boxed, [oldValue, oldOrder]: [Value, Value], value: Value, order: Value) {
      const arrival = take(box, oldValue, oldOrder);
      put(box, value, order, (equalValues(oldOrder, order) ? arrival : undefined) ?? sorted.nextSequence());
      return settle(box);
    },
  };
}
