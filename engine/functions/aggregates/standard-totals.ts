// SUM and AVG in standard mode: NULL without values, and wide enough not to overflow.
import { scaleOf } from '../../types/cast.js';
import { checkPrecision, powerOfTen } from '../../types/decimals.js';
import { add, checkInteger, multiply, subtract } from '../../types/integers.js';
import { BIGINT, decimal, MAX_DECIMAL_PRECISION, type SqlType } from '../../types/sql-type.js';
import type { Exact } from '../../types/value.js';
import type { Accumulator } from '../definition.js';
import { ratio } from './dyadic.js';
import { exactMean, exactSum } from './exact-moments.js';

/** The digits of a BIGINT, and so of the most rows that a group can count. */
const BIGINT_DIGITS = 19;

export function widenedSumType(type: SqlType): SqlType {
  if (type.kind === 'INTEGER') return BIGINT;
  if (type.kind === 'BIGINT') return decimal(2 * BIGINT_DIGITS, 0);
  if (type.kind !== 'DECIMAL') return type;
  return decimal(Math.min(type.precision + BIGINT_DIGITS, MAX_DECIMAL_PRECISION), type.scale);
}

type Tally = [sum: Exact, count: number];
type Operation = (a: Exact, b: Exact) => Exact;

const addDoubles: Operation = (a, b) => (a as number) + (b as number);
const subtractDoubles: Operation = (a, b) => (a as number) - (b as number);

function tally(plus: Operation, minus: Operation, finish: (sum: Exact, count: number) => Exact): Accumulator {
  const step = (change: Operation, weight: number) => (state: Tally, value: Exact | null) => {
    if (value !== null) {
      state[0] = change(state[0], value);
      state[1] += weight;
    }
    return state;
  };
  return {
    initial: () => [0, 0],
    add: step(plus, 1),
    remove: step(minus, -1),
    merge: (earlier: Tally, later: Tally) => [plus(earlier[0], later[0]), earlier[1] + later[1]],
    result: (state: Tally) => (state[1] === 0 ? null : finish(state[0], state[1])),
  };
}

/** Doubles are summed exactly, which is slower, only where rows are taken back. */
export function standardSum(resultType: SqlType, retracts: boolean): Accumulator {
  if (resultType.kind === 'DOUBLE')
    return retracts ? exactSum : tally(addDoubles, subtractDoubles, (sum) => sum);
  if (resultType.kind === 'DECIMAL') return tally(add, subtract, (sum) => checkPrecision(sum, resultType));
  return tally(add, subtract, (sum) => checkInteger(sum, 64));
}

export function standardMean(valueType: SqlType, retracts: boolean): Accumulator {
  if (valueType.kind === 'DOUBLE') {
    return retracts ? exactMean : tally(addDoubles, subtractDoubles, (sum, count) => (sum as number) / count);
  }
  const unit = powerOfTen(scaleOf(valueType));
  return tally(add, subtract, (sum, count) => ratio([sum, 0], [multiply(count, unit), 0]));
}
