import type { NewRow, Value } from './api.js';
import { Decimal } from './decimal.js';
import { quoteName } from './sql.js';

/** A column as DESCRIBE gives it. */
export interface DescribedField {
  readonly name: string;
  readonly schema: DescribedType;
}

interface DescribedType {
  readonly type: string;
  readonly fields: readonly DescribedField[] | null;
  readonly memberSchema: DescribedType | null;
}

/** Spells a value as JSON. One of the wrong type is left for the server to refuse. */
type Writer = (value: NonNullable<Value>) => string;

const UNKNOWN: DescribedType = { type: 'NULL', fields: null, memberSchema: null };

/** A name is upper-cased, unless it is in backticks or double quotes. */
export function readName(spelling: string): string {
  const [, quote, inner] = /^([`"])([^]*)\1$/.exec(spelling) ?? [];
  return inner === undefined ? spelling.toUpperCase() : inner.replaceAll(`${quote}${quote}`, quote!);
}

/** Makes the function that spells a row as a line of `/inserts-stream`. It throws TypeError. */
export function rowWriter(fields: readonly DescribedField[], owner: string): (row: NewRow) => string {
  const byName = new Map(
    fields.map(({ name, schema }) => {
      const label = `${JSON.stringify(quoteName(name))}:`;
      return [name, { label, write: writerOf(schema, quoteName(name)) }];
    }),
  );
  return (row) => {
    let text = '';
    for (const spelling of Object.keys(row)) {
      const value = row[spelling];
      const field = byName.get(spelling) ?? byName.get(readName(spelling));
      // The server would pass over it, and its value would be lost without a word.
      if (field === undefined) {
        const names = fields.map(({ name }) => quoteName(name)).join(', ');
        throw new TypeError(`${owner} has no ${JSON.stringify(spelling)}. It has ${names}.`);
      }
      if (value !== undefined && value !== null) text += `,${field.label}${field.write(value)}`;
    }
    return `{${text.slice(1)}}`;
  };
}

function writerOf({ type, fields, memberSchema }: DescribedType, path: string): Writer {
  const members = type === 'ARRAY' || type === 'MAP' ? writerOf(memberSchema ?? UNKNOWN, path) : undefined;
  const struct = type === 'STRUCT' ? rowWriter(fields ?? [], path) : undefined;
  const member = (value: Value | undefined): string =>
    value === null || value === undefined ? 'null' : members!(value);
  return (value) => {
    if (typeof value !== 'object') return primitive(value, type, path);
    if (value instanceof Decimal) return value.toString();
    if (value instanceof Date) return `"${dateText(value, type, path)}"`;
    if (value instanceof Uint8Array && type === 'BYTES') return `"${Buffer.from(value).toString('base64')}"`;
    if (Array.isArray(value)) {
      if (type === 'ARRAY') return `[${Array.from(value as Value[], member).join(',')}]`;
    } else if (type === 'MAP') {
      const entries = value instanceof Map ? [...(value as Map<string, Value>)] : Object.entries(value);
      return `{${entries.map(([key, item]) => `${JSON.stringify(String(key))}:${member(item as Value)}`).join(',')}}`;
    } else if (struct !== undefined) {
      return struct(value instanceof Map ? (Object.fromEntries(value) as NewRow) : (value as NewRow));
    }
    throw new TypeError(`${path} takes a ${type}, not a ${value.constructor?.name ?? 'plain object'}.`);
  };
}

function primitive(value: boolean | number | bigint | string, type: string, path: string): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'number') return String(value);
  if (type === 'BIGINT' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    throw new TypeError(`${path} got the number ${value}, which may have been rounded. Pass a bigint.`);
  }
  if (Object.is(value, -0) && type === 'DOUBLE') return '-0.0';
  return Number.isFinite(value) ? String(value) : `"${value}"`;
}

function dateText(date: Date, type: string, path: string): string {
  if (Number.isNaN(date.getTime())) throw new TypeError(`${path} got an invalid Date.`);
  // Which day or time of day a Date stands for depends on a time zone.
  if (type !== 'TIMESTAMP')
    throw new TypeError(`${path} takes a ${type}, and a Date is only for a TIMESTAMP.`);
  return date.toISOString();
}
