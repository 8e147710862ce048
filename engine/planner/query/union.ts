import { isDeepStrictEqual } from 'node:util';
import type { Query, Union as UnionClause } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { formatType, type SqlType } from '../../types/sql-type.js';
import { convert, widerType } from '../expressions/widening.js';
import type { Relation, Union } from '../relation.js';
import type { BoundQuery } from './bound-query.js';
import { withoutKey } from './finite.js';
import { checkKnownType } from './key-type.js';
import { Namespace } from './namespace.js';
import { innerContext, type QueryContext } from './query-context.js';
import type { NamedRelation } from './scan.js';
import { checkDistinctNames } from './select-list.js';
import { bindSubquery, derive, ownItems } from './subquery.js';

const ALIAS = 'UNION';

interface Branch {
  readonly query: Query;
  readonly bound: BoundQuery;
  readonly context: QueryContext;
}

/** Columns pair by place, and have the first branch's names. The key stays if every branch has it in the same places. */
export async function planUnion(clause: UnionClause, outer: QueryContext): Promise<NamedRelation> {
  const branches: Branch[] = [];
  for (const [index, query] of clause.branches.entries()) {
    const context = { ...innerContext(outer, `branch${index + 1}`), typesNulls: true };
    const branch = await bindSubquery(query, context);
    // No key outlives a pull query, and without them any rows can be merged.
    const bound = context.pull ? { ...branch, relation: withoutKey(branch.relation) } : branch;
    if (bound.relation.kind === 'table') {
      throw new SqlError(
        'UNION ALL merges streams, and this query yields a table, whose keys could clash with the others',
        {
          span: query.span,
          hint: 'Merge the streams first and group the result, or combine two tables with FULL JOIN.',
        },
      );
    }
    branches.push({ query, bound: { ...bound, items: ownItems(bound) }, context });
  }
  const named = branches[0]!.bound.items;
  checkDistinctNames(named);
  const types = sharedTypes(branches);
  const derived = branches.map(({ bound, context }) => {
    const items = bound.items.map((item, index) => ({
      ...item,
      name: named[index]!.name,
      expr: convert(item.expr, types[index]!),
    }));
    return derive({ ...bound, items }, ALIAS, context);
  });
  const inputs = derived.map(({ relation }) => relation);
  const { relation: first, names } = derived[0]!;
  const keepsKey = inputs.every((input) => hasSameKey(input, first));
  if (!keepsKey && inputs.some(({ window }) => window !== undefined)) {
    throw new SqlError('Streams with windowed keys can only be merged if all have the same key and window', {
      span: clause.span,
      hint: 'Select the key in each branch, or drop it there with PARTITION BY NULL.',
    });
  }
  const relation: Union = {
    op: 'union',
    name: 'union',
    kind: 'stream',
    key: keepsKey ? first.key : [],
    window: first.window,
    columns: first.columns,
    inputs,
  };
  return { relation, names: new Namespace([ALIAS], names.columns) };
}

function sharedTypes([first, ...others]: readonly Branch[]): SqlType[] {
  const { items } = first!.bound;
  const misfit = others.find(({ bound }) => bound.items.length !== items.length);
  if (misfit !== undefined) {
    throw new SqlError(
      `Each branch of UNION ALL must have the same number of columns, and this has ${misfit.bound.items.length} where the first has ${items.length}`,
      { span: misfit.query.span, hint: 'Select NULL for a column that a branch lacks.' },
    );
  }
  return items.map(({ name, expr, span }, index) => {
    let type = expr.type;
    for (const { bound } of others) {
      const other = bound.items[index]!;
      const shared = widerType(type, other.expr.type);
      if (shared === undefined) {
        throw new SqlError(
          `The column ${formatName(name)} of UNION ALL is ${formatType(type)}, and here it is ${formatType(other.expr.type)}`,
          { span: other.span, hint: 'Columns pair by their places. Reorder them, or CAST one.' },
        );
      }
      type = shared;
    }
    checkKnownType(type, span);
    return type;
  });
}

function hasSameKey(a: Relation, b: Relation): boolean {
  const placesOf = ({ key }: Relation): unknown[] => key.map(({ equals }) => equals[0]);
  const places = placesOf(a);
  return !places.includes(undefined) && isDeepStrictEqual([places, a.window], [placesOf(b), b.window]);
}
