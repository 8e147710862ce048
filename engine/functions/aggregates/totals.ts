import { scaleOf } from '../../types/cast.js';
import { decimalToDouble, powerOfTen, rescale } from '../../types/decimals.js';
import { UsageError } from '../../types/errors.js';
import { add, divide, subtract, wrap64 } from '../../types/integers.js';
import { isStandard } from '../../types/settings.js';
import { formatType, type ArrayType, type DecimalType, type SqlType } from '../../types/sql-type.js';
import type { Exact, Value } from '../../types/value.js';
import { aggregate, firstArgType, over, signatures } from '../builders.js';
import type { Accumulator, CallSite, Overload } from '../definition.js';
import { array, bigint, decimal, double, integer, T, type Kind } from '../params.js';
import { standardMean, standardSum, widenedSumType } from './standard-totals.js';

/** The state is the total itself. */
interface Total extends Accumulator {
  add(this: void, total: Exact, value: Exact | null): Exact;
  remove(this: void, total: Exact, value: Exact | null): Exact;
}

const zero = (): number => 0;
const itself = (state: Value): Value => state;

function total(plus: Total['add'], minus: Total['remove']): Total {
  return { initial: zero, add: plus, remove: minus, merge: plus, result: itself };
}

const integerSum = total(
  (sum, value) => (value === null ? sum : ((sum as number) + (value as number)) | 0),
  (sum, value) => (value === null ? sum : ((sum as number) - (value as number)) | 0),
);
const bigintSum = total(
  (sum, value) => (value === null ? sum : wrap64(add(sum, value))),
  (sum, value) => (value === null ? sum : wrap64(subtract(sum, value))),
);
const doubleSum = total(
  (sum, value) => (value === null ? sum : (sum as number) + (value as number)),
  (sum, value) => (value === null ? sum : (sum as number) - (value as number)),
);

const unboundedSum = total(
  (sum, value) => (value === null ? sum : add(sum, value)),
  (sum, value) => (value === null ? sum : subtract(sum, value)),
);

/** An overflow stops the query, as every later total would be wrong if the row were skipped. */
function decimalSum(type: DecimalType): Total {
  const limit = powerOfTen(type.precision);
  const checked = (sum: Exact): Exact => {
    if (sum < limit && sum > -limit) return sum;
    throw new UsageError(
      `A total has outgrown ${formatType(type)}. Create the query again, and CAST what it sums to a DECIMAL of more digits`,
    );
  };
  return total(
    (sum, value) => (value === null ? sum : checked(add(sum, value))),
    (sum, value) => (value === null ? sum : checked(subtract(sum, value))),
  );
}

const NUMBERS: readonly Kind<Exact>[] = [integer, bigint, double, decimal];

function sumOf(type: SqlType): Total {
  if (type.kind === 'DECIMAL') return decimalSum(type);
  return type.kind === 'INTEGER' ? integerSum : type.kind === 'BIGINT' ? bigintSum : doubleSum;
}

function takesBack({ retracts, slides }: CallSite): boolean {
  return retracts === true || slides === true;
}

/** What is summed has the type that `valueType` finds. */
function summing(
  valueType: (site: CallSite) => SqlType,
  adapt = (sum: Accumulator): Accumulator => sum,
): Pick<Overload<Accumulator>, 'resultType' | 'prepare'> {
  return {
    resultType: (site) => (isStandard(site.settings) ? widenedSumType(valueType(site)) : valueType(site)),
    prepare: (site, type) =>
      adapt(isStandard(site.settings) ? standardSum(type, takesBack(site)) : sumOf(type)),
  };
}

const countRows: Accumulator = {
  initial: zero,
  add: (count: number) => count + 1,
  remove: (count: number) => count - 1,
  merge: (earlier: number, later: number) => earlier + later,
  result: itself,
};

const countValues: Accumulator = {
  ...countRows,
  add: (count: number, value: Value) => (value === null ? count : count + 1),
  remove: (count: number, value: Value) => (value === null ? count : count - 1),
};

function listSum(sum: Accumulator): Accumulator {
  const each = (method: 'add' | 'remove') => (state: Value, items: Value[] | null) =>
    (items ?? []).reduce((sofar, item) => sum[method]!(sofar as never, item as never), state);
  return { ...sum, add: each('add'), remove: each('remove') };
}

type Mean = [sum: Exact, count: number];

/** Digits beyond those that a double holds, so that the cut-off part of a quotient does not show. */
const SPARE_DIGITS = 40;

function quotient(sum: Exact, count: number, scale: number): number {
  if (scale === 0) return Number(sum) / count;
  return decimalToDouble(divide(rescale(sum, 0, SPARE_DIGITS, 'none'), count), scale + SPARE_DIGITS);
}

/** The total counts in units of 10^-scale. */
function average(sum: Total, scale = 0): Accumulator {
  const step = (change: Total['add'], weight: number) => (state: Mean, value: Exact | null) => {
    if (value !== null) {
      state[0] = change(state[0], value);
      state[1] += weight;
    }
    return state;
  };
  return {
    initial: () => [0, 0],
    add: step(sum.add, 1),
    remove: step(sum.remove, -1),
    merge: (earlier: Mean, later: Mean) => [sum.add(earlier[0], later[0]), earlier[1] + later[1]],
    result: (state: Mean) => (state[1] === 0 ? 0 : quotient(state[0], state[1], scale)),
  };
}

function prepareMean(site: CallSite): Accumulator {
  const type = firstArgType(site);
  if (isStandard(site.settings)) return standardMean(type, takesBack(site));
  return average(type.kind === 'DECIMAL' ? unboundedSum : sumOf(type), scaleOf(type));
}

const itemType = (site: CallSite): SqlType => (firstArgType(site) as ArrayType).item;

export const totalAggregates = [
  aggregate('COUNT', {
    doc: 'The number of rows, or of rows where the value is not NULL.',
    examples: [over(['5', 'NULL', '7'], 'COUNT(X)', '2')],
    overloads: [
      signatures([], bigint, { prepare: () => countRows }),
      signatures([T('value')], bigint, { prepare: () => countValues }),
    ],
  }),
  aggregate('SUM', {
    doc: 'The total, in the type of the values, starting from 0. Integers wrap; a DECIMAL that overflows stops the query, so cast to a precision that holds the total. In standard mode the type widens, and the total of no values is NULL.',
    examples: [over(['5', 'NULL', '7'], 'SUM(X)', '12'), over(['1.25', '2.50'], 'SUM(X)', '3.75')],
    overloads: NUMBERS.map((kind) => signatures([kind('value')], kind, summing(firstArgType))),
  }),
  aggregate('SUM_LIST', {
    doc: 'The SUM of all items of all the arrays.',
    examples: [over(['ARRAY[1, 2]', 'ARRAY[4]'], 'SUM_LIST(X)', '7')],
    overloads: NUMBERS.map((kind) => signatures([array(kind)('values')], kind, summing(itemType, listSum))),
  }),
  aggregate('AVG', {
    doc: 'The mean, or 0.0 without values. Integers wrap as in SUM, so cast INTEGER values whose total may pass 32 bits. In standard mode nothing wraps, and the mean of no values is NULL.',
    examples: [over(['4', 'NULL', '7'], 'AVG(X)', '5.5'), over(['0.10', '0.20'], 'AVG(X)', '0.15')],
    overloads: NUMBERS.map((kind) => signatures([kind('value')], double, { prepare: prepareMean })),
  }),
];
