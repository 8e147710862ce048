import type { ByteWriter } from '../../types/byte-writer.js';
import { DataError, UsageError } from '../../types/errors.js';
import { parseInteger } from '../../types/integers.js';
import * as sql from '../../types/sql-type.js';
import { formatType, quoteName, type Field, type MapType, type SqlType } from '../../types/sql-type.js';
import type { Value } from '../../types/value.js';
import type { Encoder, RecordSide } from '../codec.js';
import { bareField } from '../json/layout.js';
import {
  branchNames,
  describe,
  entryOf,
  nullBranchOf,
  optionalOf,
  type AvroType,
  type RecordType,
  type UnionType,
} from './avro-type.js';
import { absentBytes, nullBytes } from './defaults.js';
import { matchNames } from './names.js';
import { scalarWriter, type Writer } from './scalar-writers.js';
import { writeInt } from './write.js';

// A `path` names a column or a part of one, for messages. It is empty for the whole row.

const HINT = 'Declare the columns as the schema has them, or leave them out to have them inferred.';
/** They hold only some values of their SQL type, so any other branch of a union is better. */
const NARROW_KINDS: readonly AvroType['kind'][] = ['float', 'enum', 'fixed'];

/** Says which column it is about, so enclosing records pass it on as it is. */
class ColumnError extends DataError {}

export function createAvroEncoder(target: AvroType, side: RecordSide): Encoder {
  const bare = bareField(side);
  if (bare === undefined) {
    const write = presentWriter(target, sql.structOf(side.fields), '');
    return (row, out) => {
      write(row, out);
      return true;
    };
  }
  const path = quoteName(bare.name);
  const write = presentWriter(target, bare.type, path);
  const nullKey = side.format.nullKeys && nullBytes(target);
  return (row, out) => {
    const value = row[0] ?? null;
    if (value === null) {
      if (nullKey !== undefined) out.append(nullKey);
      return nullKey !== undefined;
    }
    try {
      write(value, out);
    } catch (error) {
      throw inColumn(path, error);
    }
    return true;
  };
}

/** `forNull` is what a NULL becomes. Without it, a NULL is an error. */
function nullableWriter(target: AvroType, type: SqlType, path: string, forNull = nullBytes(target)): Writer {
  const optional = target.kind === 'union' ? optionalOf(target) : undefined;
  if (optional !== undefined) {
    // The usual case, with the branch's index as its one byte.
    const write = presentWriter(optional, type, path);
    const nullByte = nullBranchOf(target) * 2;
    return (value, out) => {
      out.byte(value === null ? nullByte : 2 - nullByte);
      if (value !== null) write(value, out);
    };
  }
  const write = presentWriter(target, type, path);
  return (value, out) => {
    if (value !== null) write(value, out);
    else if (forNull !== undefined) out.append(forNull);
    else throw new ColumnError(`Cannot write ${path}: it is NULL, and its Avro type has no null or default`);
  };
}

function presentWriter(target: AvroType, type: SqlType, path: string): Writer {
  if (target.kind === 'union') {
    const isChoice = type.kind === 'STRUCT' && optionalOf(target) === undefined;
    return isChoice ? choiceWriter(target, type.fields, path) : branchWriter(target, type, path);
  }
  if (target.kind === 'record' && type.kind === 'STRUCT') return recordWriter(target, type.fields, path);
  if (target.kind === 'array' && type.kind === 'ARRAY') {
    return arrayWriter(nullableWriter(target.items, type.item, `${path}[]`));
  }
  const write = type.kind === 'MAP' ? mapWriter(target, type, path) : scalarWriter(target, type);
  if (write === undefined) throw misfit(target, type, path);
  return write;
}

function recordWriter(record: RecordType, columns: readonly Field[], path: string): Writer {
  const names = record.fields.map(({ name }) => name);
  const sources = assignColumns(columns, names, record, path);
  const paths = sources.map((source) => (source === -1 ? path : pathTo(columns[source]!, path)));
  const writers = record.fields.map((field, position): Writer => {
    const column = columns[sources[position]!];
    const absent = absentBytes(field);
    if (column !== undefined) {
      return nullableWriter(field.type, column.type, paths[position]!, nullBytes(field.type) ?? absent);
    }
    if (absent !== undefined) return (_value, out) => out.append(absent);
    throw new UsageError(
      `The field ${field.name} of Avro's ${describe(record)} needs a value, and no column gives one`,
      'Add the column, or give the field a default.',
    );
  });
  // A field without a column ignores its value, and an index of -1 would be slow.
  const slots = sources.map((source) => Math.max(source, 0));
  return (struct, out) => {
    let position = 0;
    try {
      for (; position < writers.length; position++) {
        writers[position]!((struct as Value[])[slots[position]!] ?? null, out);
      }
    } catch (error) {
      throw inColumn(paths[position]!, error);
    }
  };
}

/** A STRUCT with a field for each branch, of which one is set. */
function choiceWriter(union: UnionType, columns: readonly Field[], path: string): Writer {
  const choices = assignColumns(columns, branchNames(union), union, path).flatMap((source, branch) => {
    const column = columns[source];
    if (column === undefined) return [];
    return [
      { source, branch, write: presentWriter(union.branches[branch]!, column.type, pathTo(column, path)) },
    ];
  });
  const nullBranch = nullBranchOf(union);
  return (value, out) => {
    const struct = value as Value[];
    const [chosen, another] = choices.filter(({ source }) => (struct[source] ?? null) !== null);
    if (another !== undefined || (chosen === undefined && nullBranch === -1)) {
      throw new DataError(`Avro's ${describe(union)} needs exactly one of its fields to be set`);
    }
    writeInt(chosen?.branch ?? nullBranch, out);
    chosen?.write(struct[chosen.source]!, out);
  };
}

/** Always the same branch: the first that can hold the type. */
function branchWriter(union: UnionType, type: SqlType, path: string): Writer {
  const isNarrow = (branch: AvroType): number => Number(NARROW_KINDS.includes(branch.kind));
  for (const branch of union.branches.toSorted((a, b) => isNarrow(a) - isNarrow(b))) {
    if (branch.kind === 'null') continue;
    try {
      const write = presentWriter(branch, type, path);
      const index = union.branches.indexOf(branch);
      return (value, out) => {
        writeInt(index, out);
        write(value, out);
      };
    } catch (error) {
      if (!(error instanceof UsageError) || optionalOf(union) !== undefined) throw error;
    }
  }
  throw misfit(union, type, path);
}

function arrayWriter(writeItem: Writer): Writer {
  return (value, out) => {
    const items = value as Value[];
    if (items.length > 0) writeInt(items.length, out);
    for (const item of items) writeItem(item, out);
    out.byte(0);
  };
}

function mapWriter(target: AvroType, type: MapType, path: string): Writer | undefined {
  const entry = entryOf(target);
  if (entry === undefined) return undefined;
  const writeKey = keyWriter(entry.key, `a key of ${path}`);
  const writeValue = nullableWriter(entry.value, type.value, `${path}[]`);
  return (value, out) => {
    const map = value as Map<Value, Value>;
    if (map.size > 0) writeInt(map.size, out);
    for (const [key, item] of map) {
      writeKey(key, out);
      writeValue(item, out);
    }
    out.byte(0);
  };
}

/** SQL has integer and boolean keys as text. */
function keyWriter(target: AvroType, path: string): Writer {
  const { kind } = (target.kind === 'union' ? optionalOf(target) : undefined) ?? target;
  const parsing = (type: SqlType, parse: (text: string) => Value): Writer => {
    const write = nullableWriter(target, type, path);
    return (key: Value, out: ByteWriter) => write(key === null ? null : parse(key as string), out);
  };
  if (kind === 'int') return parsing(sql.INTEGER, (text) => parseInteger(text, 32));
  if (kind === 'long') return parsing(sql.BIGINT, (text) => parseInteger(text, 64));
  return kind === 'boolean' ? parsing(sql.BOOLEAN, parseBoolean) : nullableWriter(target, sql.STRING, path);
}

function parseBoolean(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new DataError("A key is neither 'true' nor 'false'");
  return text === 'true';
}

/** For each name, the index of its column, or -1. Every column needs a name of its own. */
function assignColumns(
  columns: readonly Field[],
  names: readonly (string | undefined)[],
  owner: AvroType,
  path: string,
): number[] {
  const sources = names.map(() => -1);
  matchNames(columns, names).forEach((position, index) => {
    if (sources[position] !== -1) {
      const column = pathTo(columns[index]!, path);
      throw new UsageError(`Avro's ${describe(owner)} has no field of its own for ${column}`, HINT);
    }
    sources[position] = index;
  });
  return sources;
}

function pathTo({ name }: Field, path: string): string {
  return path === '' ? quoteName(name) : `${path}->${quoteName(name)}`;
}

function misfit(target: AvroType, type: SqlType, path: string): UsageError {
  const what = path === '' ? 'a record of columns' : `${path}, which is ${formatType(type)}`;
  return new UsageError(`Avro's ${describe(target)} cannot hold ${what}`, HINT);
}

function inColumn(path: string, error: unknown): unknown {
  if (!(error instanceof DataError) || error instanceof ColumnError) return error;
  return new ColumnError(`Cannot write ${path}: ${error.message}`);
}
