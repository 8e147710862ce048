import { ByteWriter } from '../../types/byte-writer.js';
import { fitDecimal } from '../../types/decimals.js';
import { DataError, UsageError } from '../../types/errors.js';
import { wrap32 } from '../../types/integers.js';
import {
  formatType,
  quoteName,
  sameType,
  structOf,
  type Field,
  type MapType,
  type SqlType,
} from '../../types/sql-type.js';
import type { Exact, Value } from '../../types/value.js';
import type { Encoder, RecordSide } from '../codec.js';
import { createJsonEncoder } from '../json/encoder.js';
import { bareField } from '../json/layout.js';
import { writeBytes, writeDecimal, writeDouble, writeInteger, writeString } from '../json/write.js';
import { findNamed } from './connect-names.js';
import { formatNode } from './json-text.js';
import { pathTo } from './readers.js';
import { readsDirectly, storedKind } from './scalars.js';
import {
  describeShape,
  shapeOf,
  type MapShape,
  type Property,
  type ScalarShape,
  type Shape,
  type UnionShape,
} from './shape.js';
import { ANYTHING, type Subschema } from './subschema.js';

type Write = (value: Value, out: ByteWriter) => void;

interface Writer {
  readonly write: Write;
  /** The type, with the schema's names, for which the generated JSON encoder writes the same bytes, if any. */
  readonly plain?: SqlType;
}

const COMMA = 0x2c;
const [OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] = [0x5b, 0x5d, 0x7b, 0x7d];

export function createSchemaEncoder(schema: Subschema, side: RecordSide): Encoder {
  const encode = presentEncoder(schema, side);
  if (!side.format.nullKeys || !shapeOf(schema).nullable) return encode;
  return (key, out) => {
    if (!encode(key, out)) out.utf8('null');
    return true;
  };
}

function presentEncoder(schema: Subschema, side: RecordSide): Encoder {
  const bare = bareField(side);
  const { write, plain } = presentWriter(
    shapeOf(schema),
    bare?.type ?? structOf(side.fields),
    bare ? quoteName(bare.name) : '',
  );
  if (bare !== undefined && plain !== undefined)
    return createJsonEncoder({ ...side, fields: [{ ...bare, type: plain }] });
  if (plain?.kind === 'STRUCT') return createJsonEncoder({ ...side, fields: plain.fields });
  return (row, out) => {
    const value = bare === undefined ? row : row[0]!;
    if (value !== null) write(value, out);
    return value !== null;
  };
}

function writerFor(schema: Subschema, type: SqlType, path: string): Writer {
  const shape = shapeOf(schema);
  const { write, plain } = presentWriter(shape, type, path);
  return {
    write: (value, out) => (value === null ? writeNull(shape, path, out) : write(value, out)),
    plain: shape.nullable ? plain : undefined,
  };
}

/** For values that are not NULL. */
function presentWriter(shape: Shape, type: SqlType, path: string): Writer {
  const isFree = shape.kind === 'any';
  if (type.kind === 'ARRAY') {
    if (shape.kind === 'array' || isFree)
      return arrayWriter(writerFor(shape.kind === 'array' ? shape.item : ANYTHING, type.item, `${path}[…]`));
  } else if (type.kind === 'MAP') {
    if (shape.kind === 'map') return mapWriter(shape, type, path);
    if (isFree) return mapWriter({ kind: 'map', value: ANYTHING }, type, path);
    if (shape.kind === 'object' && shape.properties.length === 0)
      return mapWriter({ kind: 'map', value: shape.others }, type, path);
  } else if (type.kind === 'STRUCT') {
    if (shape.kind === 'object') return objectWriter(shape.properties, type.fields, path);
    if (shape.kind === 'union') return unionWriter(shape, type.fields, path);
    if (isFree)
      return objectWriter(
        type.fields.map(({ name }) => ({ name, schema: ANYTHING, required: false })),
        type.fields,
        path,
      );
  } else if (isFree) {
    return { write: scalarWrite(type), plain: type };
  } else if (shape.kind === 'scalar' && readsDirectly(type, shape.type)) {
    // Only what the same column can read back is written.
    return scalarWriter(shape, type, path);
  }
  throw new UsageError(
    path === ''
      ? `The columns are written as an object, but the JSON schema has ${describeShape(shape)}`
      : `The column ${path} is ${formatType(type)}, but the JSON schema has ${describeShape(shape)} there`,
  );
}

function scalarWriter({ type: field, choices }: ScalarShape, column: SqlType, path: string): Writer {
  const write = scalarWrite(field);
  const convert = converterTo(field, column);
  if (convert === undefined && choices === undefined) return { write, plain: column };
  const allowed = field.kind === 'STRING' && choices !== undefined ? new Set<unknown>(choices) : undefined;
  return {
    write(value, out) {
      if (allowed?.has(value) === false)
        throw failure(path, 'The value is not one of those that its schema lists');
      try {
        write(convert === undefined ? value : convert(value as Exact), out);
      } catch (error) {
        throw error instanceof DataError ? failure(path, error.message) : error;
      }
    },
  };
}

/** Undefined when the field holds every value of the column as it is. */
function converterTo(field: SqlType, column: SqlType): ((value: Exact) => Exact) | undefined {
  if (field.kind === 'DECIMAL' && column.kind === 'DECIMAL' && !sameType(field, column))
    return (unscaled) => fitDecimal({ unscaled, scale: column.scale }, field, 'none');
  if (storedKind(field) === storedKind(column)) return undefined;
  return (value) => {
    if (wrap32(value) !== value)
      throw new DataError('The number is out of range for the 32 bits that its schema has');
    return value;
  };
}

function scalarWrite(type: SqlType): Write {
  switch (type.kind) {
    case 'BOOLEAN':
      return (value, out) => out.utf8(value === true ? 'true' : 'false');
    case 'STRING':
      return (value, out) => writeString(value as string, out);
    case 'BYTES':
      return (value, out) => writeBytes(value as Uint8Array, out);
    case 'DOUBLE':
      return (value, out) => writeDouble(value as number, out);
    case 'DECIMAL':
      return (value, out) => writeDecimal(value as Exact, type.scale, out);
    default:
      return (value, out) => writeInteger(value as Exact, out);
  }
}

function arrayWriter({ write, plain }: Writer): Writer {
  return {
    write(value, out) {
      const items = value as Value[];
      out.byte(OPEN_BRACKET);
      for (let index = 0; index < items.length; index++) {
        if (index > 0) out.byte(COMMA);
        write(items[index]!, out);
      }
      out.byte(CLOSE_BRACKET);
    },
    plain: plain && { kind: 'ARRAY', item: plain },
  };
}

function mapWriter({ entryKey, value: valueSchema }: MapShape, type: MapType, path: string): Writer {
  const item = writerFor(valueSchema, type.value, `${path}[…]`);
  const key = entryKey && writerFor(entryKey, type.key, `a key of ${path}`);
  return {
    write(value, out) {
      let count = 0;
      out.byte(key === undefined ? OPEN_BRACE : OPEN_BRACKET);
      for (const entry of value as Map<Value, Value>) {
        if (count++ > 0) out.byte(COMMA);
        if (key === undefined) {
          if (entry[0] === null) throw failure(path, 'A key is NULL, which a JSON object cannot hold');
          writeString(entry[0] as string, out);
          out.utf8(':');
        } else {
          out.utf8('{"key":');
          key.write(entry[0], out);
          out.utf8(',"value":');
        }
        item.write(entry[1], out);
        if (key !== undefined) out.byte(CLOSE_BRACE);
      }
      out.byte(key === undefined ? CLOSE_BRACE : CLOSE_BRACKET);
    },
  };
}

/**
 * Members come in the schema's order. One without a column takes its default. A NULL that the schema does
 * not allow takes the default too, and else is left out, unless it is required.
 */
function objectWriter(properties: readonly Property[], fields: readonly Field[], path: string): Writer {
  const slots = slotsOf(properties, fields, path);
  const members = properties.map((property) => {
    const { name, schema, required } = property;
    const slot = slots.get(property) ?? -1;
    const field = fields[slot];
    const memberPath = pathTo(path, field?.name ?? name);
    const { nullable } = shapeOf(schema);
    const preset = schema.annotation('default') ?? null;
    const takesPreset = preset !== null && !(nullable && field !== undefined);
    const forNull = takesPreset ? formatNode(preset) : nullable ? 'null' : undefined;
    if (field === undefined && required && forNull === undefined)
      throw new UsageError(`The JSON schema requires the field ${memberPath}, and no column gives it`);
    const writer = field && writerFor(schema, field.type, memberPath);
    return { name, slot, required, forNull, writer, path: memberPath, lead: leadOf(name) };
  });
  const plainFields = members.flatMap(({ name, slot, writer }, index) =>
    slot === index && writer?.plain !== undefined ? [{ name, type: writer.plain }] : [],
  );
  return {
    write(value, out) {
      let count = 0;
      out.byte(OPEN_BRACE);
      for (const member of members) {
        const item = member.writer === undefined ? null : (value as Value[])[member.slot]!;
        if (item === null && member.forNull === undefined) {
          if (member.required) throw failure(member.path, 'It is NULL, and its schema requires a value');
          continue;
        }
        if (count++ > 0) out.byte(COMMA);
        out.utf8(member.lead);
        if (item === null) out.utf8(member.forNull!);
        else member.writer!.write(item, out);
      }
      out.byte(CLOSE_BRACE);
    },
    plain: plainFields.length === members.length ? structOf(plainFields) : undefined,
  };
}

/** Writes the first field that is set. */
function unionWriter(union: UnionShape & Shape, fields: readonly Field[], path: string): Writer {
  const writers = [...slotsOf(union.branches, fields, path)].map(([{ shape }, slot]) =>
    presentWriter(shape, fields[slot]!.type, pathTo(path, fields[slot]!.name)),
  );
  return {
    write(value, out) {
      const items = value as Value[];
      const slot = writers.findIndex((_, index) => items[index] !== null);
      if (slot < 0) writeNull(union, path, out);
      else writers[slot]!.write(items[slot]!, out);
    },
  };
}

/** Which column each of the schema's fields takes, in the columns' order. */
function slotsOf<Named extends { readonly name: string }>(
  all: readonly Named[],
  fields: readonly Field[],
  path: string,
): Map<Named, number> {
  const slots = new Map<Named, number>();
  fields.forEach(({ name }, slot) => {
    const named = findNamed(all, name);
    if (named === undefined || slots.has(named))
      throw new UsageError(`The JSON schema has no field for the column ${pathTo(path, name)}`);
    slots.set(named, slot);
  });
  return slots;
}

function leadOf(name: string): string {
  const lead = new ByteWriter();
  writeString(name, lead);
  return `${lead.take().toString()}:`;
}

function writeNull({ nullable }: Shape, path: string, out: ByteWriter): void {
  if (!nullable) throw failure(path, 'It is NULL, and its schema requires a value');
  out.utf8('null');
}

function failure(path: string, reason: string): DataError {
  return new DataError(`Cannot write ${path || 'the record'}: ${reason}`);
}
