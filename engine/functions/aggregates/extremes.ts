import { compareValues } from '../../types/compare.js';
import type { Value } from '../../types/value.js';
import { aggregate, firstArgType, over, signatures } from '../builders.js';
import type { Accumulator, Example, Overload } from '../definition.js';
import { larger, smaller } from '../ordering.js';
import { boolean, decimal, ORDERED, T } from '../params.js';
import { nextArrival } from './arrival.js';

// Over a table these need a sorted store, so the aggregate operator computes them itself.

type End = 'smallest' | 'largest';

/** The state is the value itself. */
function streamExtreme(end: End): Accumulator {
  const pick = end === 'smallest' ? smaller : larger;
  return { initial: () => null, add: pick, merge: pick, result: (value: Value) => value };
}

type Leader = [order: Value, value: Value, arrival: number] | null;

function streamExtremeBy(end: End): Accumulator {
  const sign = end === 'smallest' ? -1 : 1;
  return {
    initial: () => null,
    add: (leader: Leader, value: Value, order: Value) =>
      order !== null && (leader === null || sign * compareValues(order, leader[0]) > 0)
        ? [order, value, nextArrival()]
        : leader,
    merge(a: Leader, b: Leader) {
      if (a === null || b === null) return a ?? b;
      return (sign * compareValues(b[0], a[0]) || a[2] - b[2]) > 0 ? b : a;
    },
    result: (leader: Leader) => (leader === null ? null : leader[1]),
  };
}

function extreme(end: End): Overload<Accumulator>[] {
  const prepare = (): Accumulator => streamExtreme(end);
  return [
    ...[...ORDERED, boolean].flatMap((kind) => signatures([kind('value')], kind, { prepare })),
    ...signatures([decimal('value')], decimal, { prepare, resultType: firstArgType }),
  ];
}

function extremeBy(end: End): Overload<Accumulator>[] {
  const prepare = (): Accumulator => streamExtremeBy(end);
  return [...ORDERED, boolean, decimal].flatMap((kind) =>
    signatures([T('value'), kind('order')], T, { prepare }),
  );
}

const TREES: Example['rows'] = [
  ["'elm'", '3'],
  ["'oak'", '8'],
  ["'ash'", '8'],
];

function docOfBy(end: End): string {
  return `The value of the row with the ${end} order. On a tie the earlier row stays. Rows whose order is NULL are skipped.`;
}

export const extremeAggregates = [
  aggregate('MIN', {
    doc: 'The smallest value, or NULL without values.',
    examples: [over(['5', 'NULL', '3'], 'MIN(X)', '3')],
    overloads: extreme('smallest'),
  }),
  aggregate('MAX', {
    doc: 'The largest value, or NULL without values.',
    examples: [over(["'elm'", "'oak'", "'ash'"], 'MAX(X)', 'oak'), over(['false', 'true'], 'MAX(X)', 'true')],
    overloads: extreme('largest'),
  }),
  aggregate('MIN_BY', {
    doc: docOfBy('smallest'),
    examples: [{ sql: 'MIN_BY(X, Y)', rows: TREES, result: 'elm' }],
    overloads: extremeBy('smallest'),
  }),
  aggregate('MAX_BY', {
    doc: docOfBy('largest'),
    examples: [{ sql: 'MAX_BY(X, Y)', rows: TREES, result: 'oak' }],
    overloads: extremeBy('largest'),
  }),
];
