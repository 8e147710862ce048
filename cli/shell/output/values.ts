import type { Value } from '../../../client/api.js';
import { Decimal } from '../../../client/index.js';
import { formatDouble } from '../../../engine/types/doubles.js';

/** A column's value as a cell spells it. Arrays, maps and structs are JSON. */
export function cellOf(value: Value, type = ''): string {
  if (value === null) return 'NULL';
  if (typeof value === 'number' && type === 'DOUBLE') return formatDouble(value);
  if (typeof value !== 'object' || value instanceof Decimal) return value.toString();
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString().slice(0, -1);
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : jsonOf(value);
}

/** BIGINT and DECIMAL are numbers with all their digits. */
function jsonOf(value: Value): string {
  if (value === null) return 'null';
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`;
  if (typeof value === 'string' || value instanceof Date || value instanceof Uint8Array)
    return JSON.stringify(cellOf(value));
  if (typeof value !== 'object' || value instanceof Decimal) return value.toString();
  if (isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  return jsonObjectOf(isMap(value) ? [...value] : Object.entries(value));
}

export function jsonObjectOf(entries: readonly (readonly [Value, Value])[]): string {
  return `{${entries.map(([key, value]) => `${JSON.stringify(cellOf(key))}:${jsonOf(value)}`).join(',')}}`;
}

/** NULL is an empty field, and the empty string a pair of quotes. */
export function csvLineOf(fields: readonly (string | null)[]): string {
  const spell = (field: string): string =>
    /[",\r\n]|^\s|\s$|^$/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
  return fields.map((field) => (field === null ? '' : spell(field))).join(',');
}

function isArray(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

function isMap(value: Value): value is ReadonlyMap<Value, Value> {
  return value instanceof Map;
}
