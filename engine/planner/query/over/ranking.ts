import { formatExpression } from '../../../../parser/format.js';
import { constant } from '../../../plan/constants.js';
import { sameExpr } from '../../../plan/expr-walk.js';
import { column, type Expr } from '../../../plan/expr.js';
import { ONLY_GROUP } from '../../../plan/steps.js';
import { BIGINT, INTEGER } from '../../../types/sql-type.js';
import { keyIndexOf } from '../../keys.js';
import { headingOf, type KeyColumn, type Over, type Relation } from '../../relation.js';
import type { BoundQuery, KeySpelling } from '../bound-query.js';
import { arrivalColumn } from './event-time.js';
import { freeName } from '../generated-names.js';
import type { OverCall } from './calls.js';
import type { QueryContext } from '../query-context.js';

export interface Ranking extends Pick<BoundQuery, 'relation' | 'keySpellings'> {
  /** What ROW_NUMBER stands for. */
  readonly rank: Expr;
}

const FIRST = constant(1, BIGINT);

/** Keeps the rows whose ROW_NUMBER is at most `limit`. */
export function planRanking(
  bound: BoundQuery,
  call: OverCall,
  limit: number,
  { pull }: QueryContext,
): Ranking {
  const { relation: input } = bound;
  const { partitionBy, orderBy, site } = call;
  if (limit <= 1 && !pull && wantsFirstToArrive(input, call)) {
    const work = { kind: 'firstRow', partitionBy } as const;
    const relation: Over = { op: 'over', name: 'first', ...headingOf(input), input, work };
    return { relation, keySpellings: bound.keySpellings, rank: FIRST };
  }

  const names: string[] = [];
  const keyColumn = (expr: Expr, name: string): KeyColumn => {
    names.push(freeName(name, (other) => names.includes(other)));
    // A join makes several columns equal.
    const equals = input.key[keyIndexOf(input, expr)]?.equals ?? [];
    return {
      name: names.at(-1)!,
      type: expr.type,
      equals: [expr, ...equals.filter((each) => !sameExpr(each, expr))],
    };
  };
  const written = site.over.partitionBy ?? [];
  const key = partitionBy.map((expr, index) =>
    keyColumn(
      expr,
      expr.kind === 'column' ? input.columns[expr.index]!.name : formatExpression(written[index]!),
    ),
  );
  const keySpellings = written.map((each): KeySpelling => ({
    form: each.kind,
    texts: [formatExpression(each)],
  }));
  const rank = limit > 1 ? column(input.columns.length, BIGINT) : FIRST;
  const isOneRow = limit <= 1 && key.length === 0;
  if (limit > 1) {
    key.push(keyColumn(rank, 'ROW_NUMBER'));
    keySpellings.push({ form: 'call', texts: [formatExpression(site)] });
  } else if (isOneRow) {
    key.push({ name: 'ROWKEY', type: INTEGER, equals: [], constant: true });
    keySpellings.push({ form: 'column', texts: [] });
  }
  const relation: Over = {
    op: 'over',
    name: 'rank',
    kind: 'table',
    key,
    columns: limit > 1 ? [...input.columns, { name: 'ROW_NUMBER', type: BIGINT }] : input.columns,
    input,
    work: {
      kind: 'top',
      partitionBy: isOneRow ? [constant(ONLY_GROUP, INTEGER)] : partitionBy,
      orderBy,
      limit: Math.min(Math.max(1, limit), Number.MAX_SAFE_INTEGER - 1),
      retracts: input.kind === 'table',
    },
  };
  return { relation, keySpellings, rank };
}

/** No later row takes the place of such a one, so the result is a stream. */
function wantsFirstToArrive(input: Relation, { orderBy }: OverCall): boolean {
  return (
    input.kind === 'stream' &&
    orderBy.every(({ expr, descending }) => !descending && arrivalColumn(input, expr) !== undefined)
  );
}
