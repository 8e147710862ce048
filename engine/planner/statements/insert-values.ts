import type { Expression, InsertValues, Name } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { BIGINT, type Field } from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';
import { MAX_WEIGHT, wholeWeightOf } from '../../types/value-weight.js';
import type { Source } from '../catalog.js';
import { evaluateAs } from '../expressions/assign.js';
import type { Scope } from '../expressions/scope.js';
import { describeSource, suggestName } from '../find-source.js';
import type { PlanContext, PlannedRow, PlannedRows } from '../planned.js';
import { Namespace, rowScope, SYSTEM_COLUMNS, type NameContext } from '../query/namespace.js';
import { findInsertTarget } from './insert-target.js';

const ROWTIME: Field = { name: 'ROWTIME', type: BIGINT };

export function planInsert(statement: InsertValues, context: PlanContext): PlannedRows {
  const target = findInsertTarget(statement.target, 'VALUES', context);
  const { layout } = target;
  const fields =
    statement.columns.length === 0
      ? unnamedFields(statement.rows[0]!.values.length, target)
      : namedFields(statement.columns, target);
  const weigh = insertScale();
  return { layout, rows: statement.rows.map((row) => weigh(planRow(row, fields, target, context))) };
}

/** The result adds up rows and returns each, or throws SqlError once they are too large to hold. */
export function insertScale(): <Weighed extends Pick<PlannedRow, 'key' | 'values'>>(row: Weighed) => Weighed {
  let weight = 0;
  return (row) => {
    if ((weight += wholeWeightOf([row.key, row.values])) <= MAX_WEIGHT) return row;
    throw new SqlError(`The request inserts more than ${MAX_WEIGHT} bytes`, {
      hint: 'Send its rows in several.',
    });
  };
}

function planRow(
  { values: expressions, span }: InsertValues['rows'][number],
  fields: readonly Field[],
  target: Source,
  context: NameContext,
): PlannedRow {
  const { keys, values, headers } = target.layout.schema;
  const given = evaluateValues(fields, expressions, span, context);

  const missingKey =
    target.kind === 'TABLE' ? keys.find((key) => (given.get(key.name) ?? null) === null) : undefined;
  if (missingKey !== undefined) {
    throw new SqlError(
      `A row of ${describeSource(target)} needs its primary key, ${formatName(missingKey.name)}`,
      {
        span,
        hint: 'Give it a value other than NULL.',
      },
    );
  }
  const timeMs = given.get(ROWTIME.name) ?? undefined;
  if (timeMs !== undefined && (typeof timeMs !== 'number' || timeMs < 0)) {
    throw new SqlError('ROWTIME must be a time in milliseconds since 1970', {
      span: expressions[fields.indexOf(ROWTIME)]?.span,
    });
  }
  const row = (columns: readonly Field[]): Value[] => columns.map(({ name }) => given.get(name) ?? null);
  return {
    key: keys.length === 0 ? null : row(keys),
    values: row(values),
    headers: row(headers),
    timeMs,
    span,
  };
}

/** The value of each field, by name. */
export function evaluateValues(
  fields: readonly Field[],
  expressions: readonly Expression[],
  span: Span,
  context: NameContext,
): Map<string, Value> {
  if (fields.length !== expressions.length) {
    throw new SqlError(`VALUES has ${counted(expressions, 'value')} for ${counted(fields, 'column')}`, {
      span: expressions[fields.length]?.span ?? expressions.at(-1)?.span ?? span,
      hint: `Give one value for each of ${fields.map((field) => formatName(field.name)).join(', ')}.`,
    });
  }
  const scope = constantScope('VALUES', context);
  return new Map(fields.map(({ name, type }, index) => [name, evaluateAs(expressions[index]!, type, scope)]));
}

export function constantScope(clause: 'VALUES' | 'DELETE', context: NameContext): Scope {
  return {
    ...rowScope(new Namespace([], []), clause, context),
    column(reference) {
      throw new SqlError(
        `${clause} cannot read a column, and ${formatName(reference.name.text)} is not a constant`,
        {
          span: reference.span,
          hint: "Write a string in single quotes, as in 'text'.",
        },
      );
    },
  };
}

function counted({ length }: readonly unknown[], noun: string): string {
  return `${length} ${noun}${length === 1 ? '' : 's'}`;
}

/** Keys, then values. A row that is longer also has the header columns, each where it was declared. */
function unnamedFields(count: number, { layout, columnOrder = [] }: Source): Field[] {
  const { keys, values, headers } = layout.schema;
  if (count <= keys.length + values.length) return [...keys, ...values];
  const place = ({ name }: Field): number => columnOrder.indexOf(name);
  return [...keys, ...[...values, ...headers].sort((a, b) => place(a) - place(b))];
}

function namedFields(names: readonly Name[], target: Source): Field[] {
  const { keys, values, headers } = target.layout.schema;
  const settable = new Map([ROWTIME, ...keys, ...values, ...headers].map((field) => [field.name, field]));
  const seen = new Set<string>();
  return names.map(({ text, span }) => {
    if (seen.has(text)) throw new SqlError(`The column ${formatName(text)} is listed twice`, { span });
    seen.add(text);
    const field = settable.get(text);
    if (field !== undefined) return field;
    if (SYSTEM_COLUMNS.includes(text))
      throw new SqlError(`${text} is set by the log, and cannot be inserted`, { span });
    throw new SqlError(`The ${describeSource(target)} has no column ${formatName(text)}`, {
      span,
      hint: suggestName(text, settable.keys()),
    });
  });
}
