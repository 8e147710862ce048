import type { Expression, SelectItem } from '../../../parser/ast.js';

/** The nodes of a clause that have a kind and are no expression. A CAST's type is never looked into. */
const OTHER_KINDS: ReadonlySet<unknown> = new Set<
  SelectItem['kind'] | 'currentRow' | 'PRECEDING' | 'FOLLOWING'
>(['expression', 'all', 'allFields', 'currentRow', 'PRECEDING', 'FOLLOWING']);

/** Every expression in some clauses, from left to right, but none inside a subquery. */
export function* expressionsIn(clauses: unknown): Generator<Expression> {
  // A loop, as a chain of ANDs can be deeper than the stack.
  const pending = [clauses];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    if ('kind' in node && !OTHER_KINDS.has(node.kind)) yield node as Expression;
    for (const [field, child] of Object.entries(node).reverse())
      if (field !== 'query' && field !== 'type' && field !== 'span') pending.push(child);
  }
}
