import { shiftTime, shiftTimestamp } from '../functions/datetime/arithmetic.js';
import { checkLength } from '../functions/limits.js';
import type { ExprOf } from '../plan/expr.js';
import { scaleOf } from '../types/cast.js';
import { divideRounding, powerOfTen } from '../types/decimals.js';
import { add, divide, multiply, negate, outOfRange, remainder, subtract, wrap64 } from '../types/integers.js';
import type { SqlType } from '../types/sql-type.js';
import type { Exact } from '../types/value.js';
import type { FunctionBody, Operand } from './function-body.js';
import { arithmeticResult, joinedText, nullIfAnyNull } from './null-rules.js';

type Arithmetic = ExprOf<'arithmetic'>;
type Operator = Arithmetic['operator'];

const EXACT_OPERATIONS = { '+': add, '-': subtract, '*': multiply, '/': divide, '%': remainder };
const SAFE = Number.MAX_SAFE_INTEGER;

export function writeArithmetic(
  expr: Arithmetic,
  left: Operand,
  right: Operand,
  body: FunctionBody,
): Operand {
  const { operator, type } = expr;
  if (type.kind === 'STRING') return joinedText(body, left, right);
  if (type.kind === 'BYTES') {
    const code = `${body.constant(joinBytes)}(${left.name}, ${right.name})`;
    return body.attempt(nullIfAnyNull([left, right], code), true, '||');
  }
  if (type.kind === 'TIMESTAMP' || type.kind === 'TIME') return writeShift(expr, left, right, body);
  return arithmeticResult(body, [left, right], operator, () => {
    const [a, b] = [left.name, right.name];
    if (type.kind === 'DOUBLE') return body.define(`${a} ${operator} ${b}`, false);
    if (operator === '/' || operator === '%') body.failIf(`${b} === 0`, 'Division by zero');
    if (type.kind === 'DECIMAL') return writeDecimal(expr, a, b, body);
    if (body.standard) return writeChecked(operator, a, b, type, body);
    if (type.kind === 'BIGINT') return writeExact(operator, a, b, body, 'wrap');
    return body.define(operator === '*' ? `Math.imul(${a}, ${b})` : `(${a} ${operator} ${b}) | 0`, false);
  });
}

export function writeNegation(type: SqlType, operand: Operand, body: FunctionBody): Operand {
  return arithmeticResult(body, [operand], '-', () => {
    if (type.kind === 'DOUBLE') return body.define(`-${operand.name}`, false);
    if (body.standard && type.kind !== 'DECIMAL') return writeChecked('-', '(0)', operand.name, type, body);
    if (type.kind === 'INTEGER') return body.define(`-${operand.name} | 0`, false);
    const negated = `${body.constant(negate)}(${operand.name})`;
    return body.define(type.kind === 'BIGINT' ? `${body.constant(wrap64)}(${negated})` : negated, false);
  });
}

function joinBytes(a: Uint8Array, b: Uint8Array): Uint8Array {
  checkLength(a.length + b.length);
  return Buffer.concat([a, b]);
}

/** Integer arithmetic that fails where the result does not fit its type. */
function writeChecked(operator: Operator, a: string, b: string, type: SqlType, body: FunctionBody): Operand {
  if (type.kind === 'BIGINT') {
    const result = writeExact(operator, a, b, body, 'grow');
    body.failIf(`${body.constant(wrap64)}(${result.name}) !== ${result.name}`, outOfRange(64));
    return result;
  }
  // A product that a double rounds is far out of range anyway.
  const wide = body.define(`${a} ${operator} ${b}`, false).name;
  body.failIf(`${wide} >= ${2 ** 31} || ${wide} < -${2 ** 31}`, outOfRange(32));
  return body.define(`${wide} | 0`, false);
}

/** Moves a time by milliseconds. ksqlDB has no such operator, so NULL gives NULL in either mode. */
function writeShift({ operator, type }: Arithmetic, time: Operand, ms: Operand, body: FunctionBody): Operand {
  const shift = body.constant(type.kind === 'TIME' ? shiftTime : shiftTimestamp);
  const code = `${shift}(${time.name}, ${operator === '-' ? '-' : ''}${ms.name})`;
  return body.attempt(nullIfAnyNull([time, ms], code), time.nullable || ms.nullable, 'INTERVAL');
}

/** Works in doubles while the operands and the result are safe integers, and in bigints otherwise. */
function writeExact(
  operator: Operator,
  a: string,
  b: string,
  body: FunctionBody,
  overflow: 'wrap' | 'grow',
): Operand {
  const inDoubles = operator === '/' ? `(${a} - ${a} % ${b}) / ${b}` : `${a} ${operator} ${b}`;
  const inBigints = `${body.constant(EXACT_OPERATIONS[operator])}(${a}, ${b})`;
  const slow = overflow === 'wrap' ? `${body.constant(wrap64)}(${inBigints})` : inBigints;
  // Adding zero turns -0 into 0.
  const result = body.define(
    `typeof ${a} === 'number' && typeof ${b} === 'number' ? (${inDoubles}) + 0 : Infinity`,
    false,
  );
  body.write(`if (${result.name} > ${SAFE} || ${result.name} < -${SAFE}) ${result.name} = ${slow};`);
  return result;
}

/** The result type has room for every result, so only a quotient can fail to fit. */
function writeDecimal(expr: Arithmetic, a: string, b: string, body: FunctionBody): Operand {
  const [scale, leftScale, rightScale] = [
    scaleOf(expr.type),
    scaleOf(expr.left.type),
    scaleOf(expr.right.type),
  ];
  const shifted = (name: string, digits: number): string =>
    digits === 0 ? name : writeExact('*', name, body.constant(powerOfTen(digits)), body, 'grow').name;
  switch (expr.operator) {
    case '*':
      return writeExact('*', a, b, body, 'grow');
    case '/': {
      const dividend = shifted(a, scale - leftScale + rightScale);
      if (body.standard) return body.define(`${body.constant(divideHalfUp)}(${dividend}, ${b})`, false);
      body.failIf(
        `${writeExact('%', dividend, b, body, 'grow').name} !== 0`,
        `The quotient has more than ${scale} decimal places, and DECIMAL division does not round; cast to DOUBLE`,
      );
      return writeExact('/', dividend, b, body, 'grow');
    }
    default:
      return writeExact(
        expr.operator,
        shifted(a, scale - leftScale),
        shifted(b, scale - rightScale),
        body,
        'grow',
      );
  }
}

function divideHalfUp(a: Exact, b: Exact): Exact {
  return b < 0 ? divideRounding(negate(a), negate(b), 'halfUp') : divideRounding(a, b, 'halfUp');
}
