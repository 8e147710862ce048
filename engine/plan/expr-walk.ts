import { isDeepStrictEqual } from 'node:util';
import { column, type Expr } from './expr.js';

/** Rewrites from the top down, lambda bodies included. A replacement is not looked into. */
export function mapExpr(expr: Expr, replace: (expr: Expr) => Expr | undefined): Expr {
  const visit = (node: Expr): Expr => replace(node) ?? mapChildren(node, visit);
  return visit(expr);
}

/** The direct operands, in the order of evaluation. A lambda counts as its body. */
export function childrenOf(expr: Expr): Expr[] {
  const children: Expr[] = [];
  mapChildren(expr, (child) => {
    children.push(child);
    return child;
  });
  return children;
}

/** The indexes of the columns that the expression reads. */
export function columnsOf(expr: Expr): Set<number> {
  const indexes = new Set<number>();
  mapExpr(expr, (node) => {
    if (node.kind === 'column') indexes.add(node.index);
    return undefined;
  });
  return indexes;
}

export function columnsIn(expressions: readonly Expr[]): number[] {
  return expressions.flatMap((expression) => [...columnsOf(expression)]);
}

/** For the same columns in a row where they stand `by` places later. */
export function shiftColumns(expr: Expr, by: number): Expr {
  return mapExpr(expr, (node) => (node.kind === 'column' ? column(node.index + by, node.type) : undefined));
}

/** The operands of a chain of ANDs, in order. */
export function conjunctsOf(expr: Expr): Expr[] {
  const conjuncts: Expr[] = [];
  const pending = [expr];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (next.kind === 'logical' && next.operator === 'AND') pending.push(next.right, next.left);
    else conjuncts.push(next);
  }
  return conjuncts;
}

/** Undefined for none. */
export function conjunction(conjuncts: readonly Expr[]): Expr | undefined {
  if (conjuncts.length === 0) return undefined;
  return conjuncts.reduce((left, right) => ({
    kind: 'logical',
    operator: 'AND',
    left,
    right,
    type: left.type,
  }));
}

export function sameExpr(a: Expr, b: Expr): boolean {
  const pending: [Expr, Expr][] = [[a, b]];
  // Compared one node at a time, as a recursive deep comparison overflows the stack on long chains.
  for (let pair = pending.pop(); pair !== undefined; pair = pending.pop()) {
    const [left, right] = pair;
    if (left.kind !== right.kind || !isDeepStrictEqual(withoutChildren(left), withoutChildren(right))) {
      return false;
    }
    const others = childrenOf(right);
    childrenOf(left).forEach((child, index) => pending.push([child, others[index]!]));
  }
  return true;
}

const BLANK: Expr = { kind: 'constant', value: null, type: { kind: 'NULL' } };

function withoutChildren(expr: Expr): Expr {
  return mapChildren(expr, () => BLANK);
}

function mapChildren(expr: Expr, map: (child: Expr) => Expr): Expr {
  switch (expr.kind) {
    case 'constant':
    case 'column':
    case 'lambdaParam':
      return expr;
    case 'field':
      return { ...expr, base: map(expr.base) };
    case 'subscript':
      return { ...expr, base: map(expr.base), index: map(expr.index) };
    case 'negate':
    case 'isNull':
    case 'not':
    case 'cast':
      return { ...expr, operand: map(expr.operand) };
    case 'arithmetic':
    case 'comparison':
    case 'distinctFrom':
    case 'logical':
      return { ...expr, left: map(expr.left), right: map(expr.right) };
    case 'in':
      return { ...expr, operand: map(expr.operand), items: expr.items.map(map) };
    case 'like':
      return { ...expr, operand: map(expr.operand), pattern: map(expr.pattern) };
    case 'case':
      return {
        ...expr,
        branches: expr.branches.map(({ when, then }) => ({ when: map(when), then: map(then) })),
        otherwise: map(expr.otherwise),
      };
    case 'array':
      return { ...expr, items: expr.items.map(map) };
    case 'map':
      return {
        ...expr,
        entries: expr.entries.map(({ key, value }) => ({ key: map(key), value: map(value) })),
      };
    case 'struct':
      return { ...expr, fields: expr.fields.map(map) };
    case 'call':
      return {
        ...expr,
        args: expr.args.map((arg) => (arg.kind === 'lambda' ? { ...arg, body: map(arg.body) } : map(arg))),
      };
  }
}
