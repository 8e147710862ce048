import { add, multiply, subtract } from '../../types/integers.js';
import type { Exact } from '../../types/value.js';
import { aggregate, byMode, over, signatures } from '../builders.js';
import type { Accumulator, Overload } from '../definition.js';
import { bigint, double, integer, type Kind } from '../params.js';
import { exactCorrelation, exactDeviation } from './exact-moments.js';

type Operation = (a: Exact, b: Exact) => Exact;
type Arithmetic = Readonly<{ plus: Operation; minus: Operation; times: Operation }>;

/** Sums of integers stay exact, so large values that lie close together keep their differences. */
const EXACT: Arithmetic = { plus: add, minus: subtract, times: multiply };
const FLOATING: Arithmetic = {
  plus: (a, b) => (a as number) + (b as number),
  minus: (a, b) => (a as number) - (b as number),
  times: (a, b) => (a as number) * (b as number),
};
const NUMBERS: readonly (readonly [Kind<Exact>, Arithmetic])[] = [
  [integer, EXACT],
  [bigint, EXACT],
  [double, FLOATING],
];

/** `squares` is the sum of squared distances from the mean. */
type Spread = [count: number, sum: Exact, squares: number];

/** Uses the Youngs-Cramer update, which never subtracts one large square from another. */
function spread({ plus, minus, times }: Arithmetic, finish: (variance: number) => number): Accumulator {
  /** What a value adds to `squares` in a state whose count and sum include it. */
  function share([count, sum]: Spread, value: Exact): number {
    if (count < 2) return 0;
    const distance = Number(minus(times(value, count), sum));
    return (distance * distance) / (count * (count - 1));
  }
  return {
    initial: () => [0, 0, 0],
    add(state: Spread, value: Exact | null) {
      if (value === null) return state;
      state[0]++;
      state[1] = plus(state[1], value);
      state[2] += share(state, value);
      return state;
    },
    remove(state: Spread, value: Exact | null) {
      if (value === null) return state;
      // Rounding must not leave a remainder behind, or a negative variance.
      state[2] = state[0] <= 2 ? 0 : Math.max(0, state[2] - share(state, value));
      state[1] = state[0] === 1 ? 0 : minus(state[1], value);
      state[0]--;
      return state;
    },
    merge(a: Spread, b: Spread) {
      const count = a[0] + b[0];
      const distance = Number(minus(times(a[1], b[0]), times(b[1], a[0])));
      const between = a[0] === 0 || b[0] === 0 ? 0 : (distance * distance) / (a[0] * b[0] * count);
      return [count, plus(a[1], b[1]), a[2] + b[2] + between];
    },
    result: ([count, , squares]: Spread) => (count < 2 ? 0 : finish(squares / (count - 1))),
  };
}

function spreadOverloads(finish: (variance: number) => number): Overload<Accumulator>[] {
  return NUMBERS.flatMap(([kind, arithmetic]) =>
    signatures([kind('value')], double, byMode(spread(arithmetic, finish), exactDeviation)),
  );
}

type Sums = [count: Exact, x: Exact, y: Exact, xx: Exact, yy: Exact, xy: Exact];

function correlation({ plus, minus, times }: Arithmetic): Accumulator {
  const step = (change: Operation) => (sums: Sums, x: Exact | null, y: Exact | null) => {
    if (x === null || y === null) return sums;
    sums[0] = change(sums[0], 1);
    sums[1] = change(sums[1], x);
    sums[2] = change(sums[2], y);
    sums[3] = change(sums[3], times(x, x));
    sums[4] = change(sums[4], times(y, y));
    sums[5] = change(sums[5], times(x, y));
    return sums;
  };
  return {
    initial: () => [0, 0, 0, 0, 0, 0],
    add: step(plus),
    remove: step(minus),
    merge: (a: Sums, b: Sums) => a.map((sum, index) => plus(sum, b[index]!)),
    result([count, x, y, xx, yy, xy]: Sums) {
      const moment = (products: Exact, a: Exact, b: Exact): number =>
        Number(minus(times(count, products), times(a, b)));
      const scale = Math.sqrt(moment(xx, x, x) * moment(yy, y, y));
      return count < 2 || scale === 0 ? NaN : moment(xy, x, y) / scale;
    },
  };
}

export const statisticalAggregates = [
  aggregate('STDDEV_SAMPLE', {
    doc: 'The sample standard deviation, or 0.0 with fewer than two values (NULL in standard mode).',
    examples: [over(['2', '5', '8'], 'STDDEV_SAMPLE(X)', '3.0')],
    overloads: spreadOverloads(Math.sqrt),
  }),
  aggregate('STDDEV_SAMP', {
    doc: 'The sample variance, despite the name, as in ksqlDB. STDDEV_SAMPLE gives the standard deviation, and so does this in standard mode.',
    examples: [over(['2', '5', '8'], 'STDDEV_SAMP(X)', '9.0')],
    overloads: spreadOverloads((variance) => variance),
  }),
  aggregate('CORRELATION', {
    doc: "Pearson's coefficient over the rows where neither value is NULL, or NaN where it is undefined (NULL in standard mode).",
    examples: [
      {
        sql: 'CORRELATION(X, Y)',
        rows: [
          ['1', '9'],
          ['2', '7'],
          ['3', '5'],
        ],
        result: '-1.0',
      },
    ],
    overloads: NUMBERS.map(([kind, arithmetic]) =>
      signatures([kind('x'), kind('y')], double, byMode(correlation(arithmetic), exactCorrelation)),
    ),
  }),
];
