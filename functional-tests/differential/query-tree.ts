/** DECIMAL has no fraction: it is the type of a sum of BIGINTs. */
export type ColumnType = 'INT' | 'BIGINT' | 'DECIMAL' | 'DOUBLE' | 'STRING' | 'BOOLEAN';
export type Cell = null | boolean | number | string;

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
}

export type Expr = Readonly<
  { type: ColumnType } & (
    | { kind: 'column'; source: string; name: string }
    | { kind: 'literal'; value: Cell }
    | { kind: 'binary'; operator: string; left: Expr; right: Expr }
    | { kind: 'not'; operand: Expr }
    | { kind: 'isNull'; operand: Expr; negated: boolean }
    | { kind: 'between'; operand: Expr; low: Expr; high: Expr; negated: boolean }
    | { kind: 'inList'; operand: Expr; list: readonly Expr[]; negated: boolean }
    | { kind: 'case'; operand?: Expr; when: Expr; result: Expr; otherwise?: Expr }
    | { kind: 'cast'; operand: Expr }
    | { kind: 'call'; name: string; args: readonly Expr[] }
    | { kind: 'aggregate'; name: string; argument?: Expr; distinct: boolean; filter?: Expr }
    | { kind: 'over'; call: Expr; partitionBy: readonly Expr[]; orderBy: readonly SortKey[]; frame?: string }
    | { kind: 'rowTime' }
    /** The start of the row's tumbling window. In GROUP BY, it makes the query a windowed one. */
    | { kind: 'windowStart'; sizeMs: number }
    | { kind: 'inQuery'; operand: Expr; query: Select; negated: boolean }
    | { kind: 'exists'; query: Select; negated: boolean }
    | { kind: 'scalarQuery'; query: Select }
    /** The key column that a persistent query adds to a FULL join on both keys. */
    | { kind: 'joinKey'; name: string; left: Expr; right: Expr }
    /** A name in the SELECT list of the same query. */
    | { kind: 'output'; name: string }
  )
>;

export interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nulls?: 'FIRST' | 'LAST';
}

export type JoinType = 'INNER' | 'LEFT' | 'RIGHT' | 'FULL';
export type JoinSides = 'table-table' | 'stream-stream' | 'stream-table' | 'table-stream';
/** Whose whole key the equalities cover. */
export type JoinMatch = 'both keys' | 'the right key' | 'the left key' | 'any columns' | 'no equality';

export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly sides: JoinSides;
  readonly match: JoinMatch;
  readonly left: From;
  readonly right: From;
  readonly equalities: readonly Expr[];
  readonly condition?: Expr;
}

export type From =
  | Readonly<{ kind: 'source'; name: string; alias: string }>
  | Readonly<{ kind: 'subquery'; query: Query; alias: string }>
  | Join;

export interface Item {
  readonly name: string;
  readonly expr: Expr;
}

export interface Select {
  readonly kind: 'select';
  readonly with?: Readonly<{ name: string; query: Query }>;
  readonly distinct?: boolean;
  readonly items: readonly Item[];
  readonly from: From;
  readonly where?: Expr;
  readonly groupBy?: readonly Expr[];
  readonly having?: Expr;
  /** Reads only `output` names. */
  readonly qualify?: Expr;
  readonly page?: Readonly<{ orderBy: readonly SortKey[]; limit?: number; offset?: number }>;
}

export type Query = Select | Readonly<{ kind: 'union'; branches: readonly Select[] }>;

export type TreeNode = Expr | From | Query;

/** Every node of a tree, its root included. A node that is used twice comes twice. */
export function nodesOf(tree: unknown, found: TreeNode[] = []): TreeNode[] {
  if (typeof tree !== 'object' || tree === null) return found;
  if ('kind' in tree) found.push(tree as TreeNode);
  for (const part of Object.values(tree)) nodesOf(part, found);
  return found;
}

/** The name of a stream, table or WITH query for each time that FROM reads one. */
export function namesReadBy(tree: TreeNode): string[] {
  return nodesOf(tree).flatMap((node) => (node.kind === 'source' ? [node.name] : []));
}
