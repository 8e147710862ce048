import { ByteWriter } from '../types/byte-writer.js';
import type { SqlType } from '../types/sql-type.js';
import type { Key, Row, Value } from '../types/value.js';
import type { KeyRange } from './change-batch.js';
import { KeyReader, writeInteger, writeKey } from './key-codec.js';
import type { StoreSelection } from './task-state.js';
import { ValueReader, writeValue } from './value-codec.js';

/*
 * How entries are laid out, in SQLite and in changelogs alike. A row's value is its timestamp and then
 * its columns. Its key is ROWS, followed by:
 *
 * | Store | Key |
 * |---|---|
 * | key-value, group | columns |
 * | window | segment of the start, columns, start |
 * | list | segment of the time, columns, time, tag |
 * | buffer | segment of the last time, columns, last time, number |
 * | queue | due time, columns |
 *
 * One more byte ends a row's key: how many of its first bytes name a group, whose rows are read together, or 0.
 * The first byte of a key is the version of a changelog record: a new layout takes a new one.
 */
const HEADER = 0;
const ROWS = 1;
/** Above the first byte of any column or time. */
const BEYOND = Buffer.from([0xff, 0xff]);

const MAX_GROUP_LENGTH = 255;

export const NO_GROUP = 0;
export const HEADER_KEY = Buffer.from([HEADER]);
export const ALL_ROWS: KeyRange = { low: Buffer.from([ROWS]), high: Buffer.from([ROWS + 1]) };

/** What a store remembers besides its rows. */
export interface StoreHeader {
  /** The highest time that the store's operator has seen, or -1. */
  clockMs: number;
  /** The last number handed out to tell apart rows of one key and time. */
  sequence: number;
  /** The span of time that expires together. It is fixed at first use, as stored keys depend on it. */
  segmentMs: number;
}

export interface TimedRow {
  readonly row: Row;
  readonly timeMs: number;
}

export function isKnownLayout(key: Buffer): boolean {
  return key[0] === HEADER || key[0] === ROWS;
}

const reader = new ValueReader();
const scratch = new ByteWriter();

export function writeHeader({ clockMs, sequence, segmentMs }: StoreHeader, out: ByteWriter): void {
  writeValue([clockMs, sequence, segmentMs], out);
}

export function readHeader(bytes: Buffer): StoreHeader {
  reader.open(bytes, 0, bytes.length);
  const [clockMs, sequence, segmentMs] = reader.read() as [number, number, number];
  return { clockMs, sequence, segmentMs };
}

export function writeTimedRow(row: Row, timeMs: number, out: ByteWriter): void {
  writeValue(timeMs, out);
  writeValue(row, out);
}

export function readTimedRow(bytes: Buffer): TimedRow {
  reader.open(bytes, 0, bytes.length);
  const timeMs = reader.read() as number;
  return { timeMs, row: reader.read() as Row };
}

/** Starts a row's key. `lead` is its segment or due time, where the layout has one. */
export function writeRowKey(lead: number | null, key: Key, types: readonly SqlType[], out: ByteWriter): void {
  out.byte(ROWS);
  if (lead !== null) writeInteger(lead, out);
  writeKey(key, types, out);
}

/** A row's key, or a prefix of some: `key` may have fewer columns than `types`. */
export function rowKey(lead: number | null, key: Key, types: readonly SqlType[], ...times: number[]): Buffer {
  scratch.length = 0;
  writeRowKey(lead, key, key.length < types.length ? types.slice(0, key.length) : types, scratch);
  for (const time of times) writeInteger(time, scratch);
  return scratch.take();
}

export function readRowKey(bytes: Buffer): KeyReader {
  return new KeyReader(bytes, 1);
}

/** The keys that start with `first`, with `last`, or with anything in between. */
export function prefixRange(first: Buffer, last = first): KeyRange {
  return { low: first, high: Buffer.concat([last, BEYOND]) };
}

/** The rows whose segment or due time is at least `lead`. */
export function rowsFrom(lead: number): KeyRange {
  return { low: rowKey(lead, [], []), high: ALL_ROWS.high };
}

/** Longer groups go by their first bytes. */
export function groupLength(groupEnd: number): number {
  return Math.min(groupEnd, MAX_GROUP_LENGTH);
}

/** The rows of a group, or those between two times that follow its key. */
export function groupRange(
  lead: number | null,
  key: Key,
  types: readonly SqlType[],
  { fromMs, toMs }: Readonly<{ fromMs?: number; toMs?: number }> = {},
): KeyRange {
  const group = rowKey(lead, key, types);
  const at = (timeMs: number | undefined): Buffer =>
    timeMs === undefined ? group : rowKey(lead, key, types, timeMs);
  return { ...prefixRange(at(fromMs), at(toMs)), groupEnd: groupLength(group.length) };
}

export function firstColumnRange(
  lead: number | null,
  bounds: StoreSelection['firstColumn'],
  types: readonly SqlType[],
): KeyRange {
  const prefix = (value: Value | undefined): Buffer =>
    rowKey(lead, value === undefined ? [] : [value], types);
  return prefixRange(prefix(bounds?.low), prefix(bounds?.high));
}
