import type { ExpressionOf, Literal } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { constant } from '../../plan/constants.js';
import type { Expr } from '../../plan/expr.js';
import { parseScaled, rescale } from '../../types/decimals.js';
import { DataError } from '../../types/errors.js';
import { negate, wrap32, wrap64 } from '../../types/integers.js';
import {
  BIGINT,
  BOOLEAN,
  decimal,
  DOUBLE,
  INTEGER,
  NULL,
  STRING,
  MAX_DECIMAL_PRECISION,
} from '../../types/sql-type.js';
import { parseDate, parseTime, parseTimestamp, withIsoSeparators } from '../../types/temporal.js';

export function bindLiteral(literal: Literal): Expr {
  switch (literal.kind) {
    case 'null':
      return constant(null, NULL);
    case 'boolean':
      return constant(literal.value, BOOLEAN);
    case 'string':
      return constant(literal.value, STRING);
    case 'number':
      return bindNumber(literal);
  }
}

const TEMPORAL_READERS = {
  DATE: parseDate,
  TIME: parseTime,
  TIMESTAMP: (text: string) => parseTimestamp(withIsoSeparators(text)),
};

export function bindTypedLiteral({ type, text, span }: ExpressionOf<'typed'>): Expr {
  try {
    return constant(TEMPORAL_READERS[type](text.trim()), { kind: type });
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    throw new SqlError(`Cannot read '${text}' as ${type}`, { span, hint: `${error.message}.` });
  }
}

function bindNumber({ form, text, span }: Extract<Literal, { kind: 'number' }>): Expr {
  if (text.length > MAX_DECIMAL_PRECISION) throw new SqlError('The number has too many digits', { span });
  if (form === 'double') {
    if (Number.isFinite(Number(text))) return constant(Number(text), DOUBLE);
    throw new SqlError(`The number ${text} is out of range for DOUBLE`, { span });
  }
  const number = exactNumber(text);
  if (form === 'integer' && number.type.kind === 'DECIMAL') {
    throw new SqlError(`The number ${text} is out of range for BIGINT`, {
      span,
      hint: 'End it with a point to make it a DECIMAL.',
    });
  }
  return number;
}

/** Digits alone are the narrowest of INTEGER, BIGINT and DECIMAL; other numbers are DECIMAL. Throws DataError. */
export function exactNumber(text: string): Expr {
  const parsed = parseScaled(text);
  const scale = Math.max(parsed.scale, 0);
  const value = rescale(parsed.unscaled, parsed.scale, scale, 'none');
  if (/^[+-]?\d+$/.test(text)) {
    if (wrap32(value) === value) return constant(value, INTEGER);
    if (wrap64(value) === value) return constant(value, BIGINT);
  }
  const digits = String(value < 0 ? negate(value) : value).length;
  return constant(value, decimal(Math.max(digits, scale + 1), scale));
}
