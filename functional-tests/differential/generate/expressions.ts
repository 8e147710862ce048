import type { ColumnType, Expr, SortKey } from '../query-tree.js';
import type { Choices } from './choices.js';
import { CELLS } from './data-set.js';

export const ROW_NUMBER: Expr = { kind: 'call', type: 'BIGINT', name: 'ROW_NUMBER', args: [] };
const INTEGER_TYPES: readonly ColumnType[] = ['INT', 'BIGINT', 'DECIMAL'];
const NUMBER_TYPES: readonly ColumnType[] = [...INTEGER_TYPES, 'DOUBLE'];
const NULL_LITERAL = { kind: 'literal', value: null } as const;

export function isInteger({ type }: Pick<Expr, 'type'>): boolean {
  return INTEGER_TYPES.includes(type);
}

/** The type that holds the values of all the others. Only those of numbers may differ. */
export function widest(...types: readonly ColumnType[]): ColumnType {
  return NUMBER_TYPES.findLast((type) => types.includes(type)) ?? types[0]!;
}

export function areComparable(a: Pick<Expr, 'type'>, b: Pick<Expr, 'type'>): boolean {
  return a.type === b.type || (isInteger(a) && isInteger(b));
}

export function binary(left: Expr, operator: string, right: Expr, type: ColumnType = 'BOOLEAN'): Expr {
  return { kind: 'binary', type, operator, left, right };
}

export function integer(value: number): Expr {
  return { kind: 'literal', type: 'INT', value };
}

export function allOf(conditions: readonly (Expr | undefined)[]): Expr | undefined {
  const [first, ...rest] = conditions.filter((condition) => condition !== undefined);
  return first && rest.reduce((left, right) => binary(left, 'AND', right), first);
}

export function withoutRepeats(exprs: readonly Expr[]): Expr[] {
  return [...new Map(exprs.map((expr) => [JSON.stringify(expr), expr])).values()];
}

export function generateSortKey(choices: Choices, expr: Expr): SortKey {
  return {
    expr,
    descending: choices.chance('descending', 40),
    nulls: choices.oneOf('nulls', [undefined, undefined, 'FIRST', 'LAST'] as const),
  };
}

/** An expression of any type that reads at least one of the operands. */
export function generateValue(choices: Choices, operands: readonly Expr[], depth = 2): Expr {
  if (depth === 0 || !choices.chance('computed', 30)) return choices.oneOf('operand', operands);
  return computeFrom(choices, generateValue(choices.part('base', 'value'), operands, depth - 1), operands);
}

function computeFrom(choices: Choices, base: Expr, operands: readonly Expr[]): Expr {
  const other = (): Expr => generatePeer(choices.part('other'), base, operands);
  const wider = (peer: Expr): ColumnType => widest(base.type, peer.type);
  const ifInteger = Number(isInteger(base));
  const form = choices.weighted('form', {
    coalesce: 2,
    case: 2,
    simpleCase: 1,
    condition: 1,
    sum: 3 * ifInteger,
    scale: 3 * ifInteger,
    cast: ifInteger,
    concatenate: base.type === 'STRING' ? 3 : 0,
  });
  switch (form) {
    case 'coalesce': {
      const peer = other();
      return { kind: 'call', type: wider(peer), name: 'COALESCE', args: [base, peer] };
    }
    case 'case': {
      const otherwise = choices.chance('else', 70) ? other() : undefined;
      const when = generateCondition(choices.part('when', 'condition'), operands, 0);
      return { kind: 'case', type: wider(otherwise ?? base), when, result: base, otherwise };
    }
    case 'simpleCase': {
      const result = choices.oneOf('result', operands);
      return { kind: 'case', type: result.type, operand: base, when: other(), result };
    }
    case 'condition':
      return generateTest(choices.part('test'), base, operands);
    case 'sum': {
      const peer = other();
      return binary(base, choices.oneOf('operator', ['+', '-']), peer, wider(peer));
    }
    case 'scale': {
      // A small constant cannot overflow or divide by zero, where the two engines rightly differ.
      const factor = integer(choices.oneOf('factor', [2, 3, -2]));
      const operator = choices.oneOf('operator', ['%', '/', '*']);
      // SQLite has no decimals, and would drop the quotient's fraction.
      const left: Expr =
        operator === '/' && base.type === 'DECIMAL' ? { kind: 'cast', type: 'BIGINT', operand: base } : base;
      return binary(left, operator, factor, left.type);
    }
    case 'cast':
      return { kind: 'cast', type: choices.oneOf('type', ['BIGINT', 'STRING'] as const), operand: base };
    case 'concatenate':
      return binary(base, '||', other(), 'STRING');
  }
}

/** A literal or an operand that can be compared with `base`. */
function generatePeer(choices: Choices, base: Expr, operands: readonly Expr[]): Expr {
  const peers = operands.filter((operand) => operand !== base && areComparable(operand, base));
  if (peers.length > 0 && choices.chance('isOperand', 45)) return choices.oneOf('peer', peers);
  if (choices.chance('isNull', 4))
    return { kind: 'cast', type: base.type, operand: { ...NULL_LITERAL, type: base.type } };
  return generateLiteral(choices, base.type);
}

function generateLiteral(choices: Choices, type: ColumnType): Expr {
  const value = choices.oneOf('literal', CELLS[type]);
  if (typeof value !== 'number') return { kind: 'literal', type, value };
  return { kind: 'literal', type: value < 2 ** 31 ? 'INT' : 'BIGINT', value };
}

export function generateCondition(choices: Choices, operands: readonly Expr[], depth = 2): Expr {
  const nests = Number(depth > 0);
  const form = choices.weighted('form', { test: 12, OR: 4 * nests, AND: 2 * nests, NOT: 2 * nests });
  const inner = (label: string): Expr =>
    generateCondition(choices.part(label, 'condition'), operands, depth - 1);
  if (form === 'test')
    return generateTest(choices, generateValue(choices.part('value'), operands, depth), operands);
  if (form === 'NOT') return { kind: 'not', type: 'BOOLEAN', operand: inner('left') };
  return binary(inner('left'), form, inner('right'));
}

export function generateComparison(choices: Choices, left: Expr, right: Expr): Expr {
  const equalities = ['<>', '=', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM'];
  const operators = left.type === 'BOOLEAN' ? equalities : [...equalities, '<', '<=', '>', '>=', '>='];
  return binary(left, choices.oneOf('operator', operators), right);
}

function generateTest(choices: Choices, operand: Expr, operands: readonly Expr[]): Expr {
  const type = 'BOOLEAN';
  const peer = (label: string): Expr => generatePeer(choices.part(label, 'other'), operand, operands);
  const form = choices.weighted('test', {
    itself: operand.type === type ? 6 : 0,
    comparison: 10,
    isNull: 2,
    inList: 2,
    between: operand.type === type ? 0 : 1,
    like: operand.type === 'STRING' ? 2 : 0,
  });
  const negated = choices.chance('negated', 60);
  switch (form) {
    case 'itself':
      return operand;
    case 'comparison':
      return generateComparison(choices, operand, peer('right'));
    case 'isNull':
      return { kind: 'isNull', type, operand, negated };
    case 'inList': {
      const list = choices.several('item', 1, 3).map((item) => generatePeer(item, operand, operands));
      if (choices.chance('listsNull', 15)) list.push({ ...NULL_LITERAL, type: operand.type });
      return { kind: 'inList', type, operand, list, negated };
    }
    case 'between':
      return { kind: 'between', type, operand, low: peer('low'), high: peer('high'), negated };
    case 'like': {
      const value = choices.oneOf('pattern', ['a%', '%b', '_']);
      return binary(operand, negated ? 'NOT LIKE' : 'LIKE', { kind: 'literal', type: 'STRING', value });
    }
  }
}

export function generateAggregate(
  choices: Choices,
  operands: readonly Expr[],
): Extract<Expr, { kind: 'aggregate' }> {
  const filtering = choices.maybe('filter', 20, 'condition');
  const call = { kind: 'aggregate', filter: filtering && generateCondition(filtering, operands, 1) } as const;
  const valuing = choices.maybe('value', 85);
  if (valuing === undefined) return { ...call, type: 'BIGINT', name: 'COUNT', distinct: false };
  const argument = generateValue(valuing, operands, 1);
  // SQLite's sum of doubles depends on its order, and its average is never a decimal.
  const adds = Number(isInteger(argument));
  const averages = argument.type === 'DECIMAL' ? 0 : adds;
  const name = choices.weighted('name', { COUNT: 3, MIN: 2, MAX: 2, SUM: 5 * adds, AVG: averages });
  const types = {
    COUNT: 'BIGINT',
    SUM: argument.type === 'INT' ? 'BIGINT' : 'DECIMAL',
    AVG: 'DOUBLE',
    MIN: argument.type,
    MAX: argument.type,
  } as const;
  return { ...call, type: types[name], name, argument, distinct: choices.chance('distinct', 25) };
}
