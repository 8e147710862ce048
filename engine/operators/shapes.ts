import type { Shape } from '../plan/steps.js';
import { BIGINT, type SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';

export function keyColumnTypes(shape: Shape): SqlType[] {
  return shape.key.map((field) => field.type);
}

/** The key columns, and then the window's bounds if there are any. */
export function wholeKeyTypes(shape: Shape): SqlType[] {
  return shape.window === undefined ? keyColumnTypes(shape) : [...keyColumnTypes(shape), BIGINT, BIGINT];
}

export function isWholeKey(key: Key | null): key is Key {
  if (key === null) return false;
  for (let index = 0; index < key.length; index++) if (key[index] === null) return false;
  return true;
}

export function windowedKey(key: Key, startMs: number, endMs: number): Key {
  return key.length === 1 ? [key[0]!, startMs, endMs] : [...key, startMs, endMs];
}

export function nullRow(width: number): Row {
  return Array.from({ length: width }, () => null);
}

/** For rows that were stored before CREATE OR REPLACE appended columns. */
export function padTo(width: number): (row: Row) => Row {
  return (row) => (row.length < width ? row.concat(nullRow(width - row.length)) : row);
}

/** The row of an entry whose key says all. */
export const NO_COLUMNS: Row = [];
