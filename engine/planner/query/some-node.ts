type AstNode = Readonly<{ kind: unknown }>;

/** Whether any node of a syntax tree passes the test. */
export function someNode(tree: unknown, test: (node: AstNode) => boolean): boolean {
  // Not recursive, as a chain of ORs may be thousands long.
  const pending = [tree];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) continue;
    if ('kind' in next && test(next)) return true;
    for (const child of Object.values(next)) pending.push(child);
  }
  return false;
}
