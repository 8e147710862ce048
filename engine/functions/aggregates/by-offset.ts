import { UsageError } from '../../types/errors.js';
import type { Value } from '../../types/value.js';
import { aggregate, over, signatures } from '../builders.js';
import type { Accumulator, Overload } from '../definition.js';
import { array, boolean, integer, literal, optional, T } from '../params.js';
import { nextArrival } from './arrival.js';

/** The state is a list of these, oldest first. */
type Entry = [arrival: number, value: Value];
type End = 'earliest' | 'latest';

function byArrival(a: Entry[], b: Entry[]): Entry[] {
  return a.concat(b).sort((first, second) => first[0] - second[0]);
}

function several(end: End, count: number, ignoreNulls: boolean): Accumulator {
  return {
    initial: () => [],
    add(entries: Entry[], value: Value) {
      if (value === null && ignoreNulls) return entries;
      if (entries.length >= count) {
        if (end === 'earliest') return entries;
        entries.shift();
      }
      entries.push([nextArrival(), value]);
      return entries;
    },
    // ksqlDB keeps the oldest entries of merged sessions for either end.
    merge: (a: Entry[], b: Entry[]) => byArrival(a, b).slice(0, count),
    result: (entries: Entry[]) => entries.map((entry) => entry[1]),
  };
}

function single(end: End, ignoreNulls: boolean): Accumulator {
  return {
    ...several(end, 1, ignoreNulls),
    merge: (a: Entry[], b: Entry[]) =>
      end === 'earliest' ? byArrival(a, b).slice(0, 1) : byArrival(a, b).slice(-1),
    result: (entries: Entry[]) => entries[0]?.[1] ?? null,
  };
}

function overloadsFor(end: End): Overload<Accumulator>[] {
  const ignoreNulls = optional(literal(boolean('ignoreNulls')));
  return [
    ...signatures([T('value'), ignoreNulls], T, {
      prepare: ({ constants }) => single(end, constants[1] !== false),
    }),
    ...signatures([T('value'), literal(integer('n')), ignoreNulls], array(T), {
      prepare({ constants: [, count, ignore], slides }) {
        if (typeof count !== 'number' || count < 1)
          throw new UsageError('The number of values to keep must be 1 or more');
        const accumulator = several(end, count, ignore !== false);
        if (!slides || end === 'earliest') return accumulator;
        return { ...accumulator, merge: (a: Entry[], b: Entry[]) => a.concat(b).slice(-count) };
      },
    }),
  ];
}

export const offsetAggregates = [
  aggregate('EARLIEST_BY_OFFSET', {
    doc: 'The first value to arrive, or the first n. NULLs are skipped unless ignoreNulls is false.',
    examples: [
      over(['NULL', '4', '6'], 'EARLIEST_BY_OFFSET(X)', '4'),
      over(['NULL', '4', '6'], 'EARLIEST_BY_OFFSET(X, 2, false)', '[null, 4]'),
    ],
    overloads: overloadsFor('earliest'),
  }),
  aggregate('LATEST_BY_OFFSET', {
    doc: 'The last value to arrive, or the last n, oldest first; merged sessions keep their oldest n. NULLs are skipped unless ignoreNulls is false.',
    examples: [
      over(['4', '6', 'NULL'], 'LATEST_BY_OFFSET(X)', '6'),
      over(['4', '6', '9'], 'LATEST_BY_OFFSET(X, 2)', '[6, 9]'),
    ],
    overloads: overloadsFor('latest'),
  }),
];
