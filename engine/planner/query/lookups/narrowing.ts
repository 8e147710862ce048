import { constant } from '../../../plan/constants.js';
import type { Expr } from '../../../plan/expr.js';
import { isNumeric, sameType, type SqlType } from '../../../types/sql-type.js';
import { exact } from '../../../types/value.js';
import { commonNumberType, convert } from '../../expressions/widening.js';
import { allOf, choose, holds } from './conditions.js';

/**
 * The value of `type` that equals a number, or NULL if there is none. It is undefined where there may be several,
 * as large exact numbers widen to one DOUBLE, and where the number widens to `type` anyway.
 */
export function narrowedTo(type: SqlType, number: Expr): Expr | undefined {
  if (!isNumeric(type) || !isNumeric(number.type)) return undefined;
  const common = commonNumberType(type, number.type);
  if (sameType(common, type) || (common.kind === 'DOUBLE' && type.kind !== 'INTEGER')) return undefined;
  const wide = convert(number, common);
  const [least, most] = rangeOf(type).map((bound) => convert(constant(exact(bound), type), common));
  const fits = allOf([holds(least!, '<=', wide), holds(wide, '<=', most!)]);
  const narrow = convert(number, type);
  if (common.kind === 'BIGINT') return choose(fits, narrow);
  // The cast may cut a fraction off.
  return choose(fits, choose(holds(convert(narrow, common), '=', wide), narrow));
}

/** A DECIMAL's bounds are its digits without the point. */
function rangeOf(type: SqlType): bigint[] {
  if (type.kind === 'DECIMAL') return [-1n, 1n].map((sign) => sign * (10n ** BigInt(type.precision) - 1n));
  const limit = type.kind === 'INTEGER' ? 2n ** 31n : 2n ** 63n;
  return [-limit, limit - 1n];
}
