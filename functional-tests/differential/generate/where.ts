import type { Expr } from '../query-tree.js';
import type { Choices } from './choices.js';
import { allOf, generateCondition } from './expressions.js';
import { generateLookupTest } from './lookups.js';
import type { Context, Scope } from './scope.js';

/** A FROM clause with the WHERE that follows it. */
export type Filtered = Scope & Readonly<{ where?: Expr }>;

export function generateWhere(choices: Choices, scope: Scope, context: Context): Filtered {
  const plain = choices.maybe('where', 35, 'condition');
  const lookups = (context.depth > 0 ? choices.several('lookup', 0, 2, 8) : []).map((lookup) =>
    generateLookupTest(lookup, scope, context),
  );
  return {
    ...scope,
    settled: scope.settled && lookups.every(({ settled }) => settled),
    where: allOf([plain && generateCondition(plain, scope.columns), ...lookups.map(({ expr }) => expr)]),
  };
}
