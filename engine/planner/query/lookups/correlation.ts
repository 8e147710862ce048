import type { ColumnReference, Expression, Query } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { formatExpression } from '../../../../parser/format.js';
import { WINDOW_BOUNDS, type Namespace } from '../namespace.js';
import { expressionsIn } from '../written-expressions.js';

/** A subquery's WHERE, sorted by what each of its conditions reads. */
export interface Correlation {
  readonly equalities: readonly Readonly<{ inner: Expression; outer: Expression }>[];
  /** Conditions on the outer row alone. */
  readonly guards: readonly Expression[];
  /** Conditions on the subquery's own rows. */
  readonly own: readonly Expression[];
}

/** `enclosing` has the names of the queries around the subquery, the nearest first. */
export function correlationOf(query: Query, inner: Namespace, enclosing: readonly Namespace[]): Correlation {
  const ownNames = [
    ...(query.window === undefined ? [] : WINDOW_BOUNDS),
    ...[...expressionsIn([query.select, query.where, query.groupBy, query.having])].flatMap((node) =>
      node.kind === 'lambda' ? node.params.map(({ text }) => text) : [],
    ),
  ];
  /** 0 for the subquery's own, 1 for the query around it, and so on. An unknown name is left to the binder. */
  const levelOf = ({ source, name }: ColumnReference): number => {
    if (source === undefined && ownNames.includes(name.text)) return 0;
    return [inner, ...enclosing].findIndex((names) =>
      source === undefined ? names.has(name.text) : names.sources.includes(source.text),
    );
  };
  const columnsIn = (node: unknown): ColumnReference[] =>
    [...expressionsIn(node)].filter((each) => each.kind === 'column');
  const readsOuter = (node: Expression): boolean => columnsIn(node).some((each) => levelOf(each) > 0);
  const readsInner = (node: Expression): boolean => columnsIn(node).some((each) => levelOf(each) === 0);

  const misplaced =
    columnsIn([query.select, query.groupBy, query.having]).find((each) => levelOf(each) > 0) ??
    columnsIn(query.where).find((each) => levelOf(each) > 1);
  if (misplaced !== undefined) {
    throw new SqlError(
      `A subquery can read only the query right around it, and only in WHERE, so not ${formatExpression(misplaced)}`,
      { span: misplaced.span, hint: 'Move that part out of the subquery, or write a JOIN.' },
    );
  }

  const conditions = query.where === undefined ? [] : conjunctsIn(query.where);
  const correlated = conditions.filter(readsOuter);
  const isOuter = (node: Expression): boolean => !readsInner(node) && !hasSubquery(node);
  const equalities = correlated
    .filter((condition) => !isOuter(condition))
    .map((condition) => {
      if (condition.kind === 'comparison' && condition.operator === '=') {
        const { left, right } = condition;
        if (isOuter(left) && !readsOuter(right)) return { inner: right, outer: left };
        if (isOuter(right) && !readsOuter(left)) return { inner: left, outer: right };
      }
      throw new SqlError(
        'A subquery is looked up by the outer row, so only equalities joined by AND can tie it to that row',
        {
          span: condition.span,
          hint: 'Write each as inner.x = outer.y. For any other condition, put it in the ON of a JOIN, and group the result.',
        },
      );
    });
  return {
    equalities,
    guards: correlated.filter(isOuter),
    own: conditions.filter((condition) => !readsOuter(condition)),
  };
}

function hasSubquery(node: Expression): boolean {
  return [...expressionsIn(node)].some((each) => 'query' in each);
}

function conjunctsIn(condition: Expression): Expression[] {
  const conjuncts: Expression[] = [];
  const pending = [condition];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (next.kind === 'logical' && next.operator === 'AND') pending.push(next.right, next.left);
    else conjuncts.push(next);
  }
  return conjuncts;
}
