import type { Expr, Select } from '../query-tree.js';
import type { Choices } from './choices.js';
import {
  allOf,
  areComparable,
  binary,
  generateAggregate,
  generateComparison,
  generateCondition,
  integer,
} from './expressions.js';
import { generateFrom, generatePair } from './from.js';
import { chooseKind, deeper, settledOnly, type Context, type Scope } from './scope.js';

/** An expression that reads a subquery. */
export interface Lookup {
  readonly expr: Expr;
  readonly settled: boolean;
}

type Outer = Pick<Scope, 'kind' | 'columns'>;

const type = 'BOOLEAN';

/** IN, EXISTS or a scalar subquery. */
export function generateLookup(choices: Choices, outer: Outer, outerContext: Context): Lookup {
  const context = deeper(outer.kind === 'stream' ? settledOnly(outerContext) : outerContext);
  const form = choices.weighted('form', { in: 2, exists: 2, scalar: 1 });
  const kind = form === 'scalar' ? chooseKind(choices, context) : 'table';
  const { from, columns, settled } = generateFrom(choices.part('from'), context, kind);
  const select = (expr: Expr, leastPairs: number): Select => {
    const correlations = choices.several('pair', leastPairs, leastPairs + 1, 30).map((pair) => {
      const [outside, inside] = generatePair(pair, outer.columns, columns);
      return binary(inside, '=', outside);
    });
    const test = (label: string, percent: number, operands: readonly Expr[]): Expr | undefined => {
      const part = choices.maybe(label, percent, 'condition');
      return part && generateCondition(part, operands, 1);
    };
    const where = allOf([...correlations, test('where', 45, columns), test('outerTest', 10, outer.columns)]);
    return { kind: 'select', items: [{ name: context.newName('c'), expr }], from, where };
  };
  const negated = choices.chance('negated', 45);
  switch (form) {
    case 'in': {
      const [operand, member] = generatePair(choices.part('member', 'pair'), outer.columns, columns);
      return { settled, expr: { kind: 'inQuery', type, operand, negated, query: select(member, 0) } };
    }
    case 'exists':
      return { settled, expr: { kind: 'exists', type, negated, query: select(integer(1), 1) } };
    case 'scalar': {
      const aggregate = generateAggregate(choices.part('aggregate'), columns);
      return { settled, expr: { kind: 'scalarQuery', type: aggregate.type, query: select(aggregate, 0) } };
    }
  }
}

/** A condition on a subquery's answer. Under NOT and OR, it matters whether that is false or NULL. */
export function generateLookupTest(choices: Choices, outer: Outer, context: Context): Lookup {
  const { expr, settled } = generateLookup(choices, outer, context);
  let test = expr;
  if (expr.type !== type) {
    const peers = outer.columns.filter((column) => areComparable(column, expr));
    test =
      peers.length > 0
        ? generateComparison(choices, choices.oneOf('peer', peers), expr)
        : { kind: 'isNull', type, operand: expr, negated: true };
  }
  const alternative = choices.maybe('or', 20, 'condition');
  if (alternative) test = binary(test, 'OR', generateCondition(alternative, outer.columns, 0));
  return { settled, expr: choices.chance('not', 15) ? { kind: 'not', type, operand: test } : test };
}
