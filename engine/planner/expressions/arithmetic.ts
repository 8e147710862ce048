import type { ArithmeticOperator, ExpressionOf } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { childrenOf } from '../../plan/expr-walk.js';
import type { Expr } from '../../plan/expr.js';
import { isStandard, STANDARD_SQL } from '../../types/settings.js';
import {
  decimal,
  formatType,
  isNumeric,
  STRING,
  type DecimalType,
  type SqlType,
  MAX_DECIMAL_PRECISION,
} from '../../types/sql-type.js';
import type { Binder } from './binder.js';
import { callOf } from './calls.js';
import { asDecimal, commonNumberType, convert, isTemporal } from './widening.js';

export function bindSign(node: ExpressionOf<'sign'>, binder: Binder): Expr {
  const operand = binder.bind(node.operand);
  if (operand.type.kind === 'NULL' && isStandard(binder.scope.settings)) return operand;
  if (!isNumeric(operand.type)) {
    throw new SqlError(`The sign ${node.operator} needs a number, not ${formatType(operand.type)}`, {
      span: node.span,
    });
  }
  return node.operator === '+' ? operand : { kind: 'negate', operand, type: operand.type };
}

export function bindArithmetic(node: ExpressionOf<'arithmetic'>, binder: Binder): Expr {
  const { operator, span } = node;
  const [left, right] = [binder.bind(node.left), binder.bind(node.right)];
  if (!isStandard(binder.scope.settings)) return arithmeticOf(operator, left, right, span);
  if (left.type.kind === 'NULL' && right.type.kind === 'NULL') return left;
  return arithmeticOf(operator, typedLike(left, right), typedLike(right, left), span);
}

function typedLike(operand: Expr, { type }: Expr): Expr {
  const hasOperators = isNumeric(type) || type.kind === 'STRING';
  return operand.type.kind === 'NULL' && hasOperators ? convert(operand, type) : operand;
}

/** `||` is CONCAT, which skips NULL. In standard mode it takes the same operands, and NULL gives NULL. */
export function bindConcat(node: ExpressionOf<'concat'>, binder: Binder): Expr {
  const call = callOf('CONCAT', [binder.bind(node.left), binder.bind(node.right)], node.span, binder.scope);
  if (!isStandard(binder.scope.settings)) return call;
  const [left, right] = childrenOf(call);
  return { kind: 'arithmetic', operator: '+', left: left!, right: right!, type: call.type };
}

/** Exact operands keep their own types, as the generated code aligns their scales. */
export function arithmeticOf(operator: ArithmeticOperator, left: Expr, right: Expr, span: Span): Expr {
  if (operator === '+' && left.type.kind === 'STRING' && right.type.kind === 'STRING') {
    return { kind: 'arithmetic', operator, left, right, type: STRING };
  }
  if (!isNumeric(left.type) || !isNumeric(right.type)) {
    throw new SqlError(`Cannot apply ${operator} to ${formatType(left.type)} and ${formatType(right.type)}`, {
      span,
      hint: operandHint(operator, [left.type, right.type]),
    });
  }
  const wider = commonNumberType(left.type, right.type);
  if (wider.kind === 'DOUBLE') {
    return {
      kind: 'arithmetic',
      operator,
      left: convert(left, wider),
      right: convert(right, wider),
      type: wider,
    };
  }
  const type =
    wider.kind === 'DECIMAL' ? decimalResult(operator, asDecimal(left.type), asDecimal(right.type)) : wider;
  if (type.kind === 'DECIMAL' && type.precision > MAX_DECIMAL_PRECISION) {
    throw new SqlError(`The result would be a DECIMAL of more than ${MAX_DECIMAL_PRECISION} digits`, {
      span,
      hint: 'Cast an operand to a smaller DECIMAL or to DOUBLE.',
    });
  }
  return { kind: 'arithmetic', operator, left, right, type };
}

function operandHint(operator: ArithmeticOperator, types: readonly SqlType[]): string {
  if (types.some(isTemporal)) {
    return (
      "Move a time by an INTERVAL, or compare a difference with one, as in b - a < INTERVAL '1' HOUR. " +
      'UNIX_TIMESTAMP gives a timestamp as milliseconds.'
    );
  }
  if (types.every((type) => type.kind === 'NULL' || isNumeric(type))) {
    return `Write CAST(NULL AS INT) for the result, or SET '${STANDARD_SQL}'='true'; and NULL gives NULL.`;
  }
  return `It takes two numbers${operator === '+' ? ' or two strings' : ''}. Use CAST to convert an operand.`;
}

function decimalResult(operator: ArithmeticOperator, left: DecimalType, right: DecimalType): DecimalType {
  const [leftWhole, rightWhole] = [left.precision - left.scale, right.precision - right.scale];
  const largerScale = Math.max(left.scale, right.scale);
  switch (operator) {
    case '+':
    case '-':
      return decimal(largerScale + Math.max(leftWhole, rightWhole) + 1, largerScale);
    case '*':
      return decimal(left.precision + right.precision + 1, left.scale + right.scale);
    case '/': {
      const scale = Math.max(6, left.scale + right.precision + 1);
      return decimal(leftWhole + right.scale + scale, scale);
    }
    case '%':
      return decimal(largerScale + Math.min(leftWhole, rightWhole), largerScale);
  }
}
