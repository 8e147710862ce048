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
import { deeper, settledOnly, type Context, type Scope } from './scope.js';

/** A FROM clause with the WHERE that follows it. */
export type Filtered = Scope & Readonly<{ where?: Expr }>;

export function generateWhere(choices: Choices, scope: Scope, context: Context): Filtered {
  const plain = choices.maybe('where', 35, 'condition');
  const lookups = (context.depth > 0 ? choices.several('lookup', 0, 2, 9) : []).map((lookup) =>
    generateLookup(lookup, scope, deeper(scope.kind === 'stream' ? settledOnly(context) : context)),
  );
  return {
    ...scope,
    settled: scope.settled && lookups.every(({ settled }) => settled),
    where: allOf([plain && generateCondition(plain, scope.columns), ...lookups.map(({ test }) => test)]),
  };
}

/** A condition that reads another table. */
function generateLookup(choices: Choices, outer: Scope, context: Context): { test: Expr; settled: boolean } {
  const inner = generateFrom(choices.part('from'), context, 'table');
  const { from, columns, settled } = inner;
  const filtering = choices.maybe('where', 45, 'condition');
  const where = filtering && generateCondition(filtering, columns, 1);
  const select = (expr: Expr, correlations: readonly Expr[]): Select => ({
    kind: 'select',
    items: [{ name: context.newName('c'), expr }],
    from,
    where: allOf([...correlations, where]),
  });
  const correlate = (least: number, most: number): Expr[] =>
    choices.several('pair', least, most, 25).map((pair) => {
      const [outside, inside] = generatePair(pair, outer.columns, columns);
      return binary(inside, '=', outside);
    });
  const type = 'BOOLEAN';
  const negated = choices.chance('negated', 45);
  switch (choices.weighted('form', { in: 4, exists: 4, scalar: 1 })) {
    case 'in': {
      const [operand, member] = generatePair(choices.part('member', 'pair'), outer.columns, columns);
      return {
        settled,
        test: { kind: 'inQuery', type, operand, negated, query: select(member, correlate(0, 1)) },
      };
    }
    case 'exists':
      return { settled, test: { kind: 'exists', type, negated, query: select(integer(1), correlate(1, 2)) } };
    case 'scalar': {
      const aggregate = generateAggregate(choices.part('aggregate'), columns);
      const value: Expr = {
        kind: 'scalarQuery',
        type: aggregate.type,
        query: select(aggregate, correlate(0, 1)),
      };
      const peers = outer.columns.filter((column) => areComparable(column, value));
      const test: Expr =
        peers.length > 0
          ? generateComparison(choices, choices.oneOf('peer', peers), value)
          : { kind: 'isNull', type, operand: value, negated };
      return { settled, test };
    }
  }
}
