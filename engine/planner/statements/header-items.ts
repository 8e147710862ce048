import type { CreateAsSelect } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { HeaderField } from '../../types/schema.js';
import { formatType } from '../../types/sql-type.js';
import { implicitCast } from '../expressions/assign.js';
import { checkEnabled } from '../features.js';
import type { PlanContext } from '../planned.js';
import { declaredSchema } from './columns.js';
import type { StoredResult } from './persistent-query.js';

/** For the header columns that CREATE … AS SELECT lists, all of which SELECT must fill. */
export function withDeclaredHeaders(
  { headerColumns, sourceKind }: CreateAsSelect,
  bound: StoredResult,
  { catalog, settings }: PlanContext,
): StoredResult {
  if (headerColumns?.[0] === undefined) return bound;
  checkEnabled('ksql.headers.columns.enabled', settings, headerColumns[0].span);
  const result = withHeaderItems(bound, declaredSchema(headerColumns, sourceKind, catalog.types).headers);
  const unfilled = headerColumns.find(
    ({ name }) => !result.headers.some(({ item }) => item.name === name.text),
  );
  if (unfilled !== undefined) {
    const name = formatName(unfilled.name.text);
    throw new SqlError(`SELECT has no item for the header column ${name}`, {
      span: unfilled.span,
      hint: `Add one, with AS ${name}.`,
    });
  }
  if (result.values.length === 0) {
    throw new SqlError('SELECT has only keys and headers, and a stored result needs a value column too', {
      span: headerColumns[0].span,
      hint: 'Add a column to SELECT.',
    });
  }
  return result;
}

/** Takes the items that are named as the sink's header columns out of the record's value. */
export function withHeaderItems(result: StoredResult, columns: readonly HeaderField[]): StoredResult {
  const key = result.keys.find(({ name }) => columns.some((column) => column.name === name));
  if (key !== undefined) {
    throw new SqlError(`${formatName(key.name)} is both the query's key and a header column`, {
      span: key.span,
      hint: 'Give the key another name, and select AS_VALUE(…) of it for the header.',
    });
  }
  const headers = columns.flatMap((column) => {
    const item = result.values.find(({ name }) => name === column.name);
    if (item === undefined) return [];
    // The implicit conversion would read text as base64.
    const expr = item.expr.type.kind === 'STRING' ? undefined : implicitCast(item.expr, column.type);
    if (expr !== undefined) return [{ column, item: { ...item, expr } }];
    throw new SqlError(
      `The header column ${formatName(column.name)} is ${formatType(column.type)}, and this is ${formatType(item.expr.type)}`,
      { span: item.span, hint: "TO_BYTES(text, 'utf8') makes the bytes of a header." },
    );
  });
  const values = result.values.filter(({ name }) => !columns.some((column) => column.name === name));
  return { ...result, values, headers };
}
