import type { Row, Value } from './api.js';
import { Decimal } from './decimal.js';
import type { ColumnType, Field } from './schema.js';

/** JSON in which each number has become text. */
type Spelt = null | boolean | string | readonly Spelt[] | { readonly [name: string]: Spelt };
type Reader = (spelt: Spelt) => Value;

const MS_PER_DAY = 86_400_000;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g;

/** Parses a line without rounding: a column's type then says what each of its numbers is. */
export function parseKeepingDigits(json: string): unknown {
  return JSON.parse(
    json.replace(STRING_OR_NUMBER, (token, digits?: string) => (digits ? `"${digits}"` : token)),
  );
}

export function rowReader(fields: readonly Field[]): (values: readonly unknown[]) => Row {
  const readers = fields.map(({ type }) => readerOf(type, false));
  return (values) =>
    Object.fromEntries(fields.map(({ name }, index) => [name, readers[index]!(values[index] as Spelt)]));
}

function readerOf(type: ColumnType, inStruct: boolean): Reader {
  const read = compositeReader(type, inStruct) ?? (scalarReader(type.kind, inStruct) as Reader);
  return (spelt) => (spelt === null || spelt === undefined ? null : read(spelt));
}

function compositeReader({ kind, members, fields }: ColumnType, inStruct: boolean): Reader | undefined {
  type Members = Readonly<Record<string, Spelt>>;
  switch (kind) {
    case 'ARRAY': {
      const item = readerOf(members[0]!, inStruct);
      return (spelt) => (spelt as Spelt[]).map((each) => item(each));
    }
    case 'MAP': {
      // A key is always text, inside a STRUCT too.
      const [key, item] = [readerOf(members[0]!, false), readerOf(members[1]!, inStruct)];
      return (spelt) =>
        new Map(Object.entries(spelt as Members).map(([name, each]) => [key(name), item(each)]));
    }
    case 'STRUCT': {
      const readers = fields.map(({ name, type }) => [name, readerOf(type, true)] as const);
      return (spelt) =>
        Object.fromEntries(readers.map(([name, read]) => [name, read((spelt as Members)[name] ?? null)]));
    }
    default:
      return undefined;
  }
}

/** Inside a STRUCT, dates and times are numbers. */
function scalarReader(kind: string, inStruct: boolean): (text: string) => Value {
  switch (kind) {
    case 'BOOLEAN':
      return (text) => String(text) === 'true';
    case 'INTEGER':
    case 'DOUBLE':
      return Number;
    case 'BIGINT':
      return BigInt;
    case 'DECIMAL':
      return (text) => new Decimal(text);
    case 'BYTES':
      return (text) => new Uint8Array(Buffer.from(text, 'base64'));
    case 'TIMESTAMP':
      return (text) => new Date(inStruct ? Number(text) : `${text}Z`);
    case 'DATE':
      return (text) => (inStruct ? new Date(Number(text) * MS_PER_DAY).toISOString().slice(0, -14) : text);
    case 'TIME':
      return (text) => (inStruct ? timeOfDay(Number(text)) : text.padEnd(8, ':00'));
    default:
      return (text) => text;
  }
}

function timeOfDay(ms: number): string {
  return new Date(ms).toISOString().slice(11, ms % 1000 === 0 ? 19 : 23);
}
