import type { FromItem } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { planJoin } from './join.js';
import { planProcess } from './process.js';
import type { QueryContext } from './query-context.js';
import { planScan, type NamedRelation } from './scan.js';
import { planSubquery } from './subquery.js';
import { planUnion } from './union.js';

export async function planFrom(item: FromItem, context: QueryContext): Promise<NamedRelation> {
  switch (item.kind) {
    case 'source': {
      const named = context.named.get(item.name.text);
      if (named === undefined) return planScan(item, context);
      if (item.asOf === undefined) return named((item.alias ?? item.name).text);
      throw new SqlError('FOR SYSTEM_TIME AS OF reads a table, and this is a WITH query', {
        span: item.asOf.span,
        hint: 'Write it after the table inside that query.',
      });
    }
    case 'process':
      return planProcess(item, context);
    case 'subquery':
      return planSubquery(item.query, item.alias?.text ?? 'SUBQUERY', context);
    case 'union':
      return planUnion(item, context);
    case 'join':
      return planJoin(item, await planFrom(item.left, context), await planFrom(item.right, context), context);
  }
}
