import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { constant } from '../../plan/constants.js';
import { sameExpr } from '../../plan/expr-walk.js';
import { ONLY_GROUP } from '../../plan/steps.js';
import { listOf } from '../refusal.js';
import type { BoundQuery } from './bound-query.js';
import { SYSTEM_COLUMNS, WINDOW_BOUNDS } from './namespace.js';
import { checkDistinctNames, type Item } from './select-list.js';

export interface KeysAndValues {
  readonly keys: readonly Item[];
  readonly values: readonly Item[];
}

/**
 * Splits the SELECT list of a persistent query into a record's key and value.
 *
 * This is the one owner of key order: keys come in the order of the source, PARTITION BY or GROUP BY.
 * SELECT may rename them and list them anywhere, and must hold each exactly once. Where a join makes
 * several columns equal to its key, the first of them that is selected is the key, and the rest are values.
 */
export function splitKeysAndValues(query: BoundQuery, span: Span): KeysAndValues {
  const keys = query.relation.key.map(({ name, type, constant: isConstant, implied }, index): Item[] => {
    const items = itemsForKey(query, index);
    if (items.length > 0 || !(isConstant ?? implied)) return items;
    return [
      { name, expr: constant(isConstant ? ONLY_GROUP : null, type), span, form: 'column', fromStar: false },
    ];
  });
  const hidden = query.relation.key.find(
    (key, index) => !key.constant && !key.implied && query.keySpellings[index]?.texts.length === 0,
  );
  if (hidden !== undefined) {
    throw new SqlError(
      `A subquery leaves out the key column ${formatName(hidden.name)}, which tells the table's rows apart`,
      {
        span,
        hint: 'Select it there and here, or give the result another key with GROUP BY.',
      },
    );
  }
  const missing = query.keySpellings.filter((_, index) => keys[index]?.length === 0);
  if (missing.length > 0) {
    const wanted = listOf(
      missing.map(({ texts }) => listOf(texts, 'or')),
      'and',
    );
    throw new SqlError(`SELECT leaves out the key: it must include ${wanted}`, {
      span,
      hint: 'A stored result needs a name for each key column. Add it to the SELECT list.',
    });
  }
  for (const [first, second] of keys) {
    if (first === undefined || second === undefined) continue;
    throw new SqlError(
      `A key column is selected twice, as ${formatName(first.name)} and ${formatName(second.name)}`,
      {
        span: second.span,
        hint: 'To copy a key into the value, wrap it in AS_VALUE(…).',
      },
    );
  }
  const keyItems = keys.flat();
  // The window is part of the record's key, so `*` does not store its bounds again.
  const values = query.items.filter(
    (item) => !keyItems.includes(item) && !(item.fromStar && WINDOW_BOUNDS.includes(item.name)),
  );
  if (values.length > 0 || !query.keysSuffice) checkValues(values, span);
  checkDistinctNames([...keyItems, ...values]);
  return { keys: keyItems, values };
}

/** The items that select one key column. */
export function itemsForKey({ relation, items, keySpellings }: BoundQuery, index: number): Item[] {
  for (const expr of relation.key[index]?.equals ?? []) {
    const matches = items.filter(
      (item) => item.form === keySpellings[index]?.form && sameExpr(item.expr, expr),
    );
    if (matches.length > 0) return matches;
  }
  return [];
}

function checkValues(values: readonly Item[], span: Span): void {
  if (values.length === 0) {
    throw new SqlError('SELECT has only key columns, and a stored result needs a value column too', {
      span,
      hint: 'Add a column, or copy a key with AS_VALUE(…).',
    });
  }
  const system = values.find((item) => SYSTEM_COLUMNS.includes(item.name));
  if (system !== undefined) {
    throw new SqlError(`${system.name} is a system column, and cannot be stored under that name`, {
      span: system.span,
      hint: 'Rename it with AS.',
    });
  }
}
