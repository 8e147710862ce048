import { DataError } from '../../types/errors.js';
import { isStandard } from '../../types/settings.js';
import type { Value } from '../../types/value.js';
import { nullAware, scalarsIn, strict } from '../builders.js';
import { array, boolean, lambda, map, T, variable } from '../params.js';
import { inHashOrder } from './hash-order.js';

const scalar = scalarsIn('LAMBDA');
const K = variable('K');
const V = variable('V');
const R = variable('R');
const S = variable('S');

/** In standard mode, a condition that is NULL does not hold. */
function isKept(verdict: boolean | null, standard: boolean): boolean {
  if (verdict === null && !standard) throw new DataError('The condition of FILTER gave NULL');
  return verdict === true;
}

function checkedMap(
  entries: readonly (readonly [Value, Value])[],
  functionName: string,
  standard: boolean,
): Map<Value, Value> {
  if (!standard && entries.some(([, value]) => value === null))
    throw new DataError(`${functionName} cannot put a NULL value in a map`);
  const result = new Map(entries);
  if (result.size < entries.length) throw new DataError(`${functionName} gave two entries the same key`);
  return result;
}

export const lambdaFunctions = [
  scalar('FILTER', {
    doc: 'The items of an array, or the entries of a map, for which the condition holds.',
    examples: {
      'FILTER(ARRAY[1, 5, 9], n => n > 3)': '[5, 9]',
      "FILTER(MAP('a' := 1, 'b' := 5), (k, v) => v > 3)": '{b=5}',
    },
    overloads: [
      strict([array(T)('items'), lambda([T], boolean)('condition')], array(T), {
        prepare({ settings }) {
          const standard = isStandard(settings);
          return (items, condition) => items.filter((item) => isKept(condition(item), standard));
        },
      }),
      strict([map(K, V)('map'), lambda([K, V], boolean)('condition')], map(K, V), {
        prepare({ settings }) {
          const standard = isStandard(settings);
          return (entries, condition) => {
            const kept = [...entries].filter(([key, value]) => isKept(condition(key, value), standard));
            return checkedMap(kept, 'FILTER', standard);
          };
        },
      }),
    ],
  }),
  scalar('TRANSFORM', {
    doc: 'Computes a new item from each item of an array, or a new key and value from each entry of a map.',
    examples: {
      'TRANSFORM(ARRAY[1, 2], n => n * 10)': '[10, 20]',
      "TRANSFORM(MAP('a' := 1), (k, v) => UCASE(k), (k, v) => v + 1)": '{A=2}',
    },
    overloads: [
      strict([array(T)('items'), lambda([T], R)('newItem')], array(R), (items, newItem) =>
        items.map((item) => newItem(item)),
      ),
      strict([map(K, V)('map'), lambda([K, V], R)('newKey'), lambda([K, V], S)('newValue')], map(R, S), {
        prepare({ settings }) {
          const standard = isStandard(settings);
          return (entries, newKey, newValue) =>
            checkedMap(
              [...entries].map(([key, value]) => [newKey(key, value), newValue(key, value)]),
              'TRANSFORM',
              standard,
            );
        },
      }),
    ],
  }),
  scalar('REDUCE', {
    doc: 'Folds the items of an array, or the entries of a map, into a state. Entries come in the order of a Java HashMap. A NULL collection gives the initial state.',
    examples: {
      'REDUCE(ARRAY[1, 2, 3], 0, (total, n) => total + n)': '6',
      "REDUCE(MAP('a' := 1, 'b' := 2), 10, (total, k, v) => total + v)": '13',
    },
    overloads: [
      nullAware([array(T)('items'), S('initial'), lambda([S, T], S)('step')], S, (items, initial, step) => {
        if (items === null || initial === null || step === null) return initial;
        return items.reduce((state, item) => step(state, item), initial);
      }),
      nullAware(
        [map(K, V)('map'), S('initial'), lambda([S, K, V], S)('step')],
        S,
        (entries, initial, step) => {
          if (entries === null || initial === null || step === null) return initial;
          return inHashOrder(entries).reduce<Value>(
            (state, [key, value]) => step(state, key, value),
            initial,
          );
        },
      ),
    ],
  }),
];
