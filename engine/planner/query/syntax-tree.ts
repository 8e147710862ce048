import type { Expression, FromItem, Query } from '../../../parser/ast.js';

type Part = Expression | Query;

/** Copies a piece of a syntax tree from the top down. A replacement is not looked into. */
export function mapSyntax<Tree>(tree: Tree, replace: (node: Part) => Part | undefined): Tree {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((item: unknown) => mapSyntax(item, replace)) as Tree;
  const replacement = 'kind' in tree ? replace(tree as unknown as Part) : undefined;
  if (replacement !== undefined) return replacement as Tree;
  const fields = Object.entries(tree).map(([field, child]: [string, unknown]) => [
    field,
    mapSyntax(child, replace),
  ]);
  return Object.fromEntries(fields) as Tree;
}

/** Whether any expression, query or source in a piece of a syntax tree passes the test. */
export function someNode(tree: unknown, test: (node: Part | FromItem) => boolean): boolean {
  // Not recursive, as a chain of ORs may be thousands long.
  const pending = [tree];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) continue;
    if ('kind' in next && test(next as Part | FromItem)) return true;
    for (const child of Object.values(next)) pending.push(child);
  }
  return false;
}

export function hasOver(tree: unknown): boolean {
  return someNode(tree, (node) => node.kind === 'call' && node.over !== undefined);
}

/** An aggregate without arguments, such as `MAX(*)`, reads it too. */
export function mentionsRowTime(tree: unknown): boolean {
  return someNode(tree, (node) =>
    node.kind === 'call'
      ? node.args.length === 0 && node.name.text !== 'COUNT' && node.name.text !== 'ROW_NUMBER'
      : node.kind === 'column' && node.name.text === 'ROWTIME',
  );
}
