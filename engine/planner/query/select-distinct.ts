import type { Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { column } from '../../plan/expr.js';
import { fieldsOf, type Aggregate } from '../relation.js';
import type { BoundQuery } from './bound-query.js';
import { checkKeyType } from './key-type.js';

/** SELECT DISTINCT groups a query's rows by all their columns. */
export function planDistinct(query: Query, { relation: input, items }: BoundQuery): BoundQuery {
  if (query.partitionBy !== undefined) {
    throw new SqlError('A query cannot have both SELECT DISTINCT and PARTITION BY', {
      span: query.partitionBy[0]?.span,
      hint: 'DISTINCT already makes all its columns the key.',
    });
  }
  for (const { expr, span } of items) checkKeyType(expr.type, span);
  const key = items.map(({ name, expr: { type } }, index) => ({ name, type, equals: [column(index, type)] }));
  const relation: Aggregate = {
    op: 'aggregate',
    name: 'distinct-rows',
    kind: 'table',
    key,
    columns: fieldsOf(key),
    input,
    groupBy: items.map(({ expr }) => expr),
    calls: [],
    emitFinal: false,
    groupsNull: true,
    dropsEmpty: true,
  };
  return {
    relation,
    items: items.map((item, index) => ({ ...item, expr: column(index, item.expr.type), form: 'column' })),
    keySpellings: items.map(({ name }) => ({ form: 'column', texts: [formatName(name)] })),
  };
}
