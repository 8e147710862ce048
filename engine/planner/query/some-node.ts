type AstNode = Readonly<{ kind: unknown }>;

/** Whether a node of a syntax tree passes the test. Of a node that `enters` rejects, only the node itself is tested. */
export function someNode(
  tree: unknown,
  test: (node: AstNode) => boolean,
  enters: (node: AstNode) => boolean = () => true,
): boolean {
  // Not recursive, as a chain of ORs may be thousands long.
  const pending = [tree];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) continue;
    if ('kind' in next && test(next)) return true;
    if (!('kind' in next) || enters(next)) for (const child of Object.values(next)) pending.push(child);
  }
  return false;
}
