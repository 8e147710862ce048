// What each kind of operator does with NULL: by ksqlDB's rules, or in standard mode by the SQL standard's.
import type { FunctionBody, Operand } from './function-body.js';

function anyNull(operands: readonly Operand[]): string | undefined {
  const tests = operands.filter(({ nullable }) => nullable).map(({ name }) => `${name} === null`);
  return tests.length === 0 ? undefined : tests.join(' || ');
}

/** Source for `code`, or for NULL when an operand is NULL. */
export function nullIfAnyNull(operands: readonly Operand[], code: string): string {
  const test = anyNull(operands);
  return test === undefined ? code : `${test} ? null : ${code}`;
}

/** A NULL side of a comparison gives false, or NULL in standard mode. */
export function comparisonResult(body: FunctionBody, operands: readonly Operand[], code: string): Operand {
  const test = anyNull(operands);
  if (test === undefined) return body.define(code, false);
  return body.define(body.standard ? `${test} ? null : ${code}` : `!(${test}) && ${code}`, body.standard);
}

/** Outside standard mode, a NULL operand of AND, OR, NOT, WHEN or LIKE is an error. */
export function checkLogicOperands(body: FunctionBody, operands: readonly Operand[], operator: string): void {
  if (!body.standard) failOnNull(body, operands, operator);
}

/** The result of NOT or LIKE, which `code` gives for operands that are not NULL. */
export function logicResult(
  body: FunctionBody,
  operands: readonly Operand[],
  operator: string,
  code: string,
): Operand {
  if (body.standard) return comparisonResult(body, operands, code);
  failOnNull(body, operands, operator);
  return body.define(code, false);
}

function failOnNull(body: FunctionBody, operands: readonly Operand[], operator: string): void {
  const test = anyNull(operands);
  if (test !== undefined) body.failIf(test, `An operand of ${operator} is NULL`);
}

function propagatesNull(body: FunctionBody): boolean {
  return body.standard || body.context.tablePull === true;
}

/** Arithmetic on NULL is an error, except in standard mode and in a table pull query, where it is NULL. */
export function arithmeticResult(
  body: FunctionBody,
  operands: readonly Operand[],
  operator: string,
  write: () => Operand,
): Operand {
  const test = anyNull(operands);
  if (test === undefined || !propagatesNull(body)) {
    failOnNull(body, operands, operator);
    return write();
  }
  const result = body.define('null', true);
  body.write(`if (!(${test})) {`);
  body.write(`${result.name} = ${write().name}; }`);
  return result;
}

/** `+` on strings spells a NULL side `null`, except where arithmetic gives NULL. */
export function joinedText(body: FunctionBody, left: Operand, right: Operand): Operand {
  const code = `'' + ${left.name} + ${right.name}`;
  if (!propagatesNull(body)) return body.attempt(code, false, '+');
  return body.attempt(nullIfAnyNull([left, right], code), true, '+');
}
