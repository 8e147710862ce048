import type { Expression, StatementOf } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { Field } from '../../types/sql-type.js';
import { equalValues } from '../../types/compare.js';
import type { Key, Value } from '../../types/value.js';
import type { Source } from '../catalog.js';
import { evaluateAs } from '../expressions/assign.js';
import type { Scope } from '../expressions/scope.js';
import { describeSource, suggestName } from '../find-source.js';
import type { PlanContext, PlannedRows } from '../planned.js';
import { listOf } from '../refusal.js';
import { storedColumns } from './columns.js';
import { findDeleteTarget } from './insert-target.js';
import { constantScope } from './insert-values.js';

/** IN lists on several columns multiply. */
const MAX_KEYS = 100_000;

/** The values that one alternative of a condition gives to key columns, by their position. */
type PartialKey = ReadonlyMap<number, Value>;

/** A tombstone for each key that WHERE spells out. No row is read, so a key need not exist. */
export function planDelete(statement: StatementOf<'deleteRows'>, context: PlanContext): PlannedRows {
  const table = findDeleteTarget(statement.target, context);
  const finder = new KeyFinder(table, constantScope('DELETE', context));
  const { where } = statement;
  if (where === undefined)
    return finder.refuse('DELETE needs a WHERE that gives the keys to delete', statement.target.span);
  const keys = finder.alternatives(where).map((partial) => finder.complete(partial, where.span));
  return { layout: table.layout, rows: keys.map((key) => ({ key, values: null })) };
}

class KeyFinder {
  private readonly keys: readonly Field[];

  constructor(
    private readonly table: Source,
    private readonly scope: Scope,
  ) {
    this.keys = table.layout.schema.keys;
  }

  alternatives(condition: Expression): PartialKey[] {
    if (condition.kind === 'logical') {
      const [left, right] = [this.alternatives(condition.left), this.alternatives(condition.right)];
      const count = condition.operator === 'OR' ? left.length + right.length : left.length * right.length;
      if (count > MAX_KEYS) {
        throw new SqlError(`DELETE takes at most ${MAX_KEYS} keys, and this gives ${count}`, {
          span: condition.span,
          hint: 'Split it into several statements.',
        });
      }
      if (condition.operator === 'OR') return [...left, ...right];
      return left.flatMap((one) => right.flatMap((other) => merged(one, other)));
    }
    if (condition.kind === 'comparison' && condition.operator === '=') {
      const { left, right } = condition;
      return left.kind === 'column' ? this.equalTo(left, [right]) : this.equalTo(right, [left]);
    }
    if (condition.kind === 'in' && !condition.negated)
      return this.equalTo(condition.operand, condition.items);
    if (condition.kind === 'isNull' && !condition.negated) return this.nullIn(condition.operand);
    return this.refuse(
      'DELETE does not search the table, so it takes only =, IN and IS NULL',
      condition.span,
    );
  }

  complete(partial: PartialKey, span: Span): Key {
    return this.keys.map(({ name }, index) => {
      if (!partial.has(index))
        this.refuse(`DELETE needs the whole key, and this leaves ${formatName(name)} open`, span);
      return partial.get(index) ?? null;
    });
  }

  refuse(message: string, span: Span): never {
    const example = this.keys.map(({ name }) => `${formatName(name)} = …`).join(' AND ');
    throw new SqlError(message, {
      span,
      hint: `Write WHERE ${example}, or list the values with IN. A SELECT finds the keys of other rows.`,
    });
  }

  private equalTo(column: Expression, items: readonly Expression[]): PartialKey[] {
    const index = this.keyIndex(column);
    const { name, type } = this.keys[index]!;
    return items.map((item) => {
      const value = evaluateAs(item, type, this.scope);
      if (value !== null) return new Map([[index, value]]);
      throw new SqlError('No key equals NULL', {
        span: item.span,
        hint: `Write ${formatName(name)} IS NULL.`,
      });
    });
  }

  private nullIn(column: Expression): PartialKey[] {
    const index = this.keyIndex(column);
    const { bare, nullKeys } = this.table.layout.keyFormat;
    // Such a tombstone would be a record without a key, and the table has no such row.
    return bare && nullKeys !== true ? [] : [new Map([[index, null]])];
  }

  private keyIndex(column: Expression): number {
    if (column.kind !== 'column')
      return this.refuse('DELETE compares a key column itself with constants', column.span);
    const { source, name } = column;
    if (source !== undefined && source.text !== this.table.name)
      throw new SqlError(`DELETE reads only ${describeSource(this.table)}`, { span: source.span });
    const index = this.keys.findIndex((key) => key.name === name.text);
    if (index >= 0) return index;
    const names = storedColumns(this.table.layout.schema).map((field) => field.name);
    const suggestion = names.includes(name.text) ? undefined : suggestName(name.text, names);
    if (suggestion !== undefined) {
      throw new SqlError(`The ${describeSource(this.table)} has no column ${formatName(name.text)}`, {
        span: name.span,
        hint: suggestion,
      });
    }
    const keys = listOf(
      this.keys.map((key) => formatName(key.name)),
      'and',
    );
    return this.refuse(
      `DELETE finds rows by ${keys} alone, and ${formatName(name.text)} is not a key column`,
      name.span,
    );
  }
}

/** Nothing if the two contradict each other. */
function merged(one: PartialKey, other: PartialKey): PartialKey[] {
  const agree = [...one].every(
    ([index, value]) => !other.has(index) || equalValues(value, other.get(index) ?? null),
  );
  return agree ? [new Map([...one, ...other])] : [];
}
