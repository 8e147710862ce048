// The conversions that happen without a CAST.
import { constant, constantValue } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { castValue } from '../../types/cast.js';
import { equalValues } from '../../types/compare.js';
import { DataError } from '../../types/errors.js';
import {
  arrayOf,
  containsType,
  decimal,
  isNumeric,
  mapOf,
  sameType,
  structOf,
  TIMESTAMP,
  type DecimalType,
  type Field,
  type SqlType,
  type StructType,
} from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';

const NUMBER_ORDER: readonly SqlType['kind'][] = ['INTEGER', 'BIGINT', 'DECIMAL', 'DOUBLE'];

/** How many steps up INTEGER, BIGINT, DECIMAL, DOUBLE lead from one number type to another. */
export function wideningSteps(from: SqlType, to: SqlType): number {
  return NUMBER_ORDER.indexOf(to.kind) - NUMBER_ORDER.indexOf(from.kind);
}

export function isTemporal({ kind }: SqlType): boolean {
  return kind === 'DATE' || kind === 'TIME' || kind === 'TIMESTAMP';
}

/** The types that take a STRING in the place of a literal. */
export function isWrittenAsText(type: SqlType): boolean {
  return isTemporal(type) || type.kind === 'BYTES';
}

/** The DECIMAL that an exact number type acts as. */
export function asDecimal(type: SqlType): DecimalType {
  return type.kind === 'DECIMAL' ? type : decimal(type.kind === 'INTEGER' ? 10 : 19, 0);
}

/** The narrowest type that holds the values of both, if there is one. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (b.kind === 'NULL' || sameType(a, b)) return a;
  if (a.kind === 'NULL') return b;
  if (isNumeric(a) && isNumeric(b)) return commonNumberType(a, b);
  if ([a, b].every(({ kind }) => kind === 'DATE' || kind === 'TIMESTAMP')) return TIMESTAMP;
  if (a.kind === 'ARRAY' && b.kind === 'ARRAY') {
    const item = commonType(a.item, b.item);
    return item && arrayOf(item);
  }
  if (a.kind === 'MAP' && b.kind === 'MAP') {
    const [key, value] = [commonType(a.key, b.key), commonType(a.value, b.value)];
    return key && value && mapOf(key, value);
  }
  return a.kind === 'STRUCT' && b.kind === 'STRUCT' ? commonStructType(a, b) : undefined;
}

/** Whether the type, or a part of it, comes from a bare NULL or an empty constructor. */
export function lacksType(type: SqlType): boolean {
  return containsType(type, ({ kind }) => kind === 'NULL');
}

/** The common type of two that differ only in their numbers and in parts that lack a type, or not at all. */
export function widerType(a: SqlType, b: SqlType): SqlType | undefined {
  return differOnlyInNumbers(a, b) ? commonType(a, b) : undefined;
}

function differOnlyInNumbers(a: SqlType, b: SqlType): boolean {
  if (a.kind === 'NULL' || b.kind === 'NULL') return true;
  if (a.kind === 'ARRAY' && b.kind === 'ARRAY') return differOnlyInNumbers(a.item, b.item);
  if (a.kind === 'MAP' && b.kind === 'MAP') {
    return differOnlyInNumbers(a.key, b.key) && differOnlyInNumbers(a.value, b.value);
  }
  if (a.kind === 'STRUCT' && b.kind === 'STRUCT') {
    const pairsUp = ({ name, type }: Field, index: number): boolean =>
      name === b.fields[index]!.name && differOnlyInNumbers(type, b.fields[index]!.type);
    return a.fields.length === b.fields.length && a.fields.every(pairsUp);
  }
  return a.kind === b.kind || (isNumeric(a) && isNumeric(b));
}

export function commonNumberType(a: SqlType, b: SqlType): SqlType {
  const wider = wideningSteps(a, b) > 0 ? b : a;
  if (wider.kind !== 'DECIMAL') return wider;
  const [left, right] = [asDecimal(a), asDecimal(b)];
  const scale = Math.max(left.scale, right.scale);
  return decimal(Math.max(left.precision - left.scale, right.precision - right.scale) + scale, scale);
}

/** The fields of `a`, then those that only `b` has. */
function commonStructType(a: StructType, b: StructType): StructType | undefined {
  const types = new Map(a.fields.map(({ name, type }) => [name, type]));
  for (const field of b.fields) {
    const known = types.get(field.name);
    const type = known === undefined ? field.type : commonType(known, field.type);
    if (type === undefined) return undefined;
    types.set(field.name, type);
  }
  return structOf([...types].map(([name, type]) => ({ name, type })));
}

/** Whether values of one type are accepted as they are where another is wanted. */
export function convertsImplicitly(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL' || sameType(from, to)) return true;
  if (isNumeric(from) && isNumeric(to)) return sameType(commonNumberType(from, to), to);
  switch (from.kind) {
    case 'STRING':
      return isWrittenAsText(to);
    case 'ARRAY':
      return to.kind === 'ARRAY' && convertsImplicitly(from.item, to.item);
    case 'MAP':
      return (
        to.kind === 'MAP' && convertsImplicitly(from.key, to.key) && convertsImplicitly(from.value, to.value)
      );
    case 'STRUCT':
      return (
        to.kind === 'STRUCT' &&
        from.fields.every(({ name, type }) =>
          to.fields.some((field) => field.name === name && convertsImplicitly(type, field.type)),
        )
      );
    default:
      return false;
  }
}

/** Converts to a type that the caller has found to be suitable. */
export function convert(expr: Expr, type: SqlType): Expr {
  if (sameType(expr.type, type)) return expr;
  const value = tryCast(constantValue(expr), expr.type, type);
  return value === undefined ? { kind: 'cast', operand: expr, implicit: true, type } : constant(value, type);
}

/** The expression as the given type, if it converts without a CAST. */
export function implicitCast(expr: Expr, type: SqlType): Expr | undefined {
  if (convertsImplicitly(expr.type, type)) return convert(expr, type);
  const mayFitByValue = type.kind === 'DECIMAL' && isNumeric(expr.type) && expr.type.kind !== 'DOUBLE';
  return mayFitByValue ? narrowConstant(expr, type) : undefined;
}

/** A double tells apart all decimals of up to this many digits. */
const DOUBLE_DIGITS = 15;

/** A constant as a narrower type, if values of that type compare with it exactly as they did before. */
export function narrowConstant(expr: Expr, type: SqlType): Expr | undefined {
  const value = constantValue(expr);
  if (value === undefined) return undefined;
  if (containsType(expr.type, ({ kind }) => kind === 'DOUBLE') && !sameType(expr.type, type)) {
    // Several large BIGINTs or long DECIMALs can widen to one double.
    const oneValueWidensToIt =
      type.kind === 'DECIMAL' ? type.precision <= DOUBLE_DIGITS : Number.isSafeInteger(value);
    if (!oneValueWidensToIt) return undefined;
  }
  const narrowed = tryCast(value, expr.type, type);
  const restored = tryCast(narrowed, type, expr.type);
  if (narrowed === undefined || restored === undefined || !equalValues(restored, value)) return undefined;
  return constant(narrowed, type);
}

function tryCast(value: Value | undefined, from: SqlType, to: SqlType): Value | undefined {
  if (value === undefined || value === null) return value;
  try {
    return castValue(value, from, to);
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
}
