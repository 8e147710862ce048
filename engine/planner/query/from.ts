import type { FromItem } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { currentRows, planFiniteJoin } from './finite.js';
import { planJoin } from './joins/join.js';
import { planProcess } from './process.js';
import type { QueryContext } from './query-context.js';
import { planScan, type NamedRelation } from './scan.js';
import { planSubquery } from './subquery.js';
import { planUnion } from './union.js';

export async function planFrom(item: FromItem, context: QueryContext): Promise<NamedRelation> {
  switch (item.kind) {
    case 'source': {
      const named = context.named.get(item.name.text);
      if (named === undefined) {
        const scanned = await planScan(item, context);
        return context.pull ? currentRows(item, scanned, context) : scanned;
      }
      if (item.asOf === undefined) return named((item.alias ?? item.name).text);
      throw new SqlError('FOR SYSTEM_TIME AS OF reads a table, and this is a WITH query', {
        span: item.asOf.span,
        hint: 'Write it after the table inside that query.',
      });
    }
    case 'process':
      if (!context.pull) return planProcess(item, context);
      throw new SqlError('A SELECT without EMIT is a pull query, which cannot have PROCESS', {
        span: item.span,
        hint: 'Add EMIT CHANGES to follow the result, or store it with CREATE STREAM … AS SELECT and query that.',
      });
    case 'subquery':
      return planSubquery(item.query, item.alias?.text ?? 'SUBQUERY', context);
    case 'union':
      return planUnion(item, context);
    case 'join': {
      const left = await planFrom(item.left, context);
      const right = await planFrom(item.right, context);
      return (context.pull ? planFiniteJoin : planJoin)(item, left, right, context);
    }
  }
}
