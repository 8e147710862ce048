// Standard mode's aggregates of numbers that must not drift: taking a row back leaves no trace of it.
import type { Exact } from '../../types/value.js';
import type { Accumulator } from '../definition.js';
import { dyadicOf, minus, plus, ratio, times, type Dyadic } from './dyadic.js';

/** `count` includes the rows with NaN or an infinity, which `sums` leave out. */
type Moments = [
  count: number,
  nans: number,
  positiveInfinities: number,
  negativeInfinities: number,
  sums: Dyadic[],
];

type Finish = (count: number, ...sums: Dyadic[]) => number | null;

interface MomentRules {
  /** What a row adds to each sum. */
  readonly terms: (x: Dyadic, y: Dyadic) => Dyadic[];
  /** With fewer rows the result is NULL. */
  readonly leastRows: number;
  readonly finish: Finish;
}

const ZERO: Dyadic = [0, 0];
const isFinite = (value: Exact): boolean => typeof value === 'bigint' || Number.isFinite(value);

function moments({ terms, leastRows, finish }: MomentRules): Accumulator {
  const initial = (): Moments => [0, 0, 0, 0, terms(ZERO, ZERO)];
  const step =
    (weight: 1 | -1) =>
    (state: Moments, x: Exact | null, y: Exact | null = 0): Moments => {
      if (x === null || y === null) return state;
      state[0] += weight;
      if (isFinite(x) && isFinite(y)) {
        const change = weight > 0 ? plus : minus;
        state[4] = terms(dyadicOf(x), dyadicOf(y)).map((term, index) => change(state[4][index]!, term));
      } else {
        state[x === Infinity ? 2 : x === -Infinity ? 3 : 1] += weight;
      }
      return state;
    };
  return {
    initial,
    add: step(1),
    remove: step(-1),
    merge: (a: Moments, b: Moments): Moments => [
      a[0] + b[0],
      a[1] + b[1],
      a[2] + b[2],
      a[3] + b[3],
      a[4].map((sum, index) => plus(sum, b[4][index]!)),
    ],
    result([count, nans, positives, negatives, sums]: Moments) {
      if (count < leastRows) return null;
      if (nans + positives + negatives === 0) return finish(count, ...sums);
      // Only a plain total can be infinite; a spread around an infinite mean is undefined.
      if (nans > 0 || sums.length > 1) return NaN;
      return (positives > 0 ? Infinity : 0) - (negatives > 0 ? Infinity : 0);
    },
  };
}

/** `count` times the sum of the products of the distances from the means. */
function comoment(count: number, products: Dyadic, a: Dyadic, b: Dyadic): Dyadic {
  return minus(times([count, 0], products), times(a, b));
}

export const exactSum = moments({ terms: (x) => [x], leastRows: 1, finish: (_, sum) => ratio(sum, [1, 0]) });

export const exactMean = moments({
  terms: (x) => [x],
  leastRows: 1,
  finish: (count, sum) => ratio(sum, [count, 0]),
});

export const exactDeviation = moments({
  terms: (x) => [x, times(x, x)],
  leastRows: 2,
  finish: (count, sum, squares) =>
    Math.sqrt(ratio(comoment(count, squares, sum, sum), times([count, 0], [count - 1, 0]))),
});

export const exactCorrelation = moments({
  terms: (x, y) => [x, y, times(x, x), times(y, y), times(x, y)],
  leastRows: 2,
  finish(count, x, y, xx, yy, xy) {
    const spreads = times(comoment(count, xx, x, x), comoment(count, yy, y, y));
    if (spreads[0] === 0) return null;
    const shared = comoment(count, xy, x, y);
    return (shared[0] < 0 ? -1 : 1) * Math.sqrt(ratio(times(shared, shared), spreads));
  },
});
