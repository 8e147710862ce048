import type { ColumnDefinition, SourceKind } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { HeaderField, Schema } from '../../types/schema.js';
import {
  arrayOf,
  BYTES,
  formatType,
  sameType,
  STRING,
  structOf,
  type Field,
  type SqlType,
} from '../../types/sql-type.js';
import { withinLimits } from '../../types/type-size.js';
import { resolveType } from '../expressions/types.js';
import { checkKeyType } from '../query/key-type.js';
import { SYSTEM_COLUMNS } from '../query/namespace.js';

const ALL_HEADERS = arrayOf(
  structOf([
    { name: 'KEY', type: STRING },
    { name: 'VALUE', type: BYTES },
  ]),
);
const NO_COLUMNS: Schema = { keys: [], values: [], headers: [] };

export function storedColumns({ keys, values, headers }: Schema): Field[] {
  return [...keys, ...values, ...headers];
}

/** See `Source`. Of the columns that nobody declared, keys come first and values last. */
export function columnOrder(schema: Schema, declared: readonly string[]): readonly string[] | undefined {
  const isDeclared = new Set(declared);
  const inferred = (fields: readonly Field[]): string[] =>
    fields.map(({ name }) => name).filter((name) => !isDeclared.has(name));
  const order = [...inferred(schema.keys), ...declared, ...inferred(schema.values)];
  return storedColumns(schema).every(({ name }, index) => name === order[index]) ? undefined : order;
}

/** The schema that a column list declares, after the columns of `base`. */
export function declaredSchema(
  definitions: readonly ColumnDefinition[],
  kind: SourceKind,
  customTypes: ReadonlyMap<string, SqlType>,
  base = NO_COLUMNS,
): Schema {
  const schema = { keys: [...base.keys], values: [...base.values], headers: [...base.headers] };
  const taken = new Set(storedColumns(base).map((field) => field.name));
  for (const definition of definitions) {
    const { name, marker } = definition;
    if (SYSTEM_COLUMNS.includes(name.text)) {
      throw new SqlError(`${name.text} is a system column, and cannot be declared`, {
        span: name.span,
        hint: 'Leave it out: queries can read it all the same.',
      });
    }
    if (taken.has(name.text))
      throw new SqlError(`There is already a column named ${formatName(name.text)}`, { span: name.span });
    taken.add(name.text);

    const field = { name: name.text, type: resolveType(definition.type, customTypes) };
    if (marker === undefined) schema.values.push(field);
    else if (marker.kind === 'header')
      schema.headers.push(headerField(definition, { ...field, headerKey: marker.key }, schema.headers));
    else if (marker.kind === 'headers') schema.headers.push(headerField(definition, field, schema.headers));
    else schema.keys.push(keyField(definition, field, kind));
  }
  withinLimits({ kind: 'STRUCT', fields: storedColumns(schema) });
  return schema;
}

function keyField({ marker, span }: ColumnDefinition, field: Field, kind: SourceKind): Field {
  if ((marker?.kind === 'primaryKey') !== (kind === 'TABLE')) {
    const [right, wrong] = kind === 'TABLE' ? ['PRIMARY KEY', 'KEY'] : ['KEY', 'PRIMARY KEY'];
    throw new SqlError(`A ${kind.toLowerCase()} cannot have a ${wrong} column`, {
      span,
      hint: `Write ${right}.`,
    });
  }
  checkKeyType(field.type, span);
  return field;
}

function headerField(
  { span }: ColumnDefinition,
  field: HeaderField,
  earlier: readonly HeaderField[],
): HeaderField {
  const all = field.headerKey === undefined;
  const type = all ? ALL_HEADERS : BYTES;
  if (!sameType(field.type, type)) {
    throw new SqlError(`A ${all ? 'HEADERS' : 'HEADER'} column must have the type ${formatType(type)}`, {
      span,
    });
  }
  const overlapping = earlier.find(
    ({ headerKey }) => all || headerKey === undefined || headerKey === field.headerKey,
  );
  if (overlapping !== undefined) {
    throw new SqlError(
      `The columns ${formatName(overlapping.name)} and ${formatName(field.name)} would hold the same header`,
      {
        span,
        hint: 'Declare either one HEADERS column, or one HEADER column for each name.',
      },
    );
  }
  return field;
}
