type AstNode = Readonly<{ kind: unknown }>;

/** Whether a node of a syntax tree passes the test. Of a node that `enters` rejects, only the node itself is tested. */
export function someNode(
  tree: unknown,
  test: (node: AstNode) => boolean,
  enters: (node: AstNode) => boolean = () => true,
): boolean {
  if (typeof tree !== 'object' || tree === null) return false;
  if ('kind' in tree && test(tree)) return true;
  if ('kind' in tree && !enters(tree)) return false;
  return Object.values(tree).some((child) => someNode(child, test, enters));
}
