import type { Expr } from './expr.js';

export interface SortDirection {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** One key of an ORDER BY. It is stored inside plans. */
export interface SortKey extends SortDirection {
  readonly expr: Expr;
}

/** As in PostgreSQL, NULL counts as the largest value unless NULLS FIRST or LAST is written. */
export function sortKey(
  expr: Expr,
  { descending, nulls }: Readonly<{ descending: boolean; nulls?: 'FIRST' | 'LAST' | undefined }>,
): SortKey {
  return { expr, descending, nullsFirst: nulls === undefined ? descending : nulls === 'FIRST' };
}

/** What follows the key's expression in SQL. Defaults are left out. */
export function directionText({ descending, nullsFirst }: SortDirection): string {
  const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
  return (descending ? ' DESC' : '') + nulls;
}
