import { parseBase64 } from './bytes.js';
import { identityOf } from './compare.js';
import { decimalToDouble, fitDecimal, parseScaled, rescale } from './decimals.js';
import { parseDouble } from './doubles.js';
import { DataError } from './errors.js';
import { checkedWhole, checkInteger, parseInteger, wrap32, wrap64 } from './integers.js';
import { isNumeric, sameType, type DecimalType, type SqlType, type StructType } from './sql-type.js';
import { MS_PER_DAY, parseDate, parseTime, parseTimestamp } from './temporal.js';
import { formatValue } from './text.js';
import { exact, type Exact, type Value } from './value.js';

/** Converts a value that is not NULL. Throws DataError. */
export type Caster = (value: never) => Value;

/** The caster between types whose values are held alike. Generated code leaves it out. */
export const keepValue = (value: Value): Value => value;

/** What becomes of a number that is too large for an integer type. */
export type Overflow = 'lenient' | 'error';

/** How CAST converts one type to another, or undefined when it cannot. */
export function findCaster(from: SqlType, to: SqlType, overflow: Overflow = 'lenient'): Caster | undefined {
  if (from.kind === 'NULL' || sameType(from, to)) return keepValue;
  if (to.kind === 'STRING') return from.kind === 'BYTES' ? undefined : (value) => formatValue(value, from);
  const checked = overflow === 'error' ? checkedCaster(from, to) : undefined;
  if (checked !== undefined) return checked;
  switch (from.kind) {
    case 'STRING':
      return textCaster(to);
    case 'INTEGER':
    case 'BIGINT':
    case 'DECIMAL':
      return isNumeric(to) ? exactCaster(from, to) : undefined;
    case 'DOUBLE':
      return doubleCaster(to);
    case 'DATE':
      return to.kind === 'TIMESTAMP' ? (days: number) => days * MS_PER_DAY : undefined;
    case 'TIMESTAMP':
      if (to.kind === 'DATE') return (ms: number) => Math.floor(ms / MS_PER_DAY);
      return to.kind === 'TIME' ? (ms: number) => ((ms % MS_PER_DAY) + MS_PER_DAY) % MS_PER_DAY : undefined;
    case 'ARRAY': {
      const item = to.kind === 'ARRAY' ? partCaster(from.item, to.item, overflow) : undefined;
      return item && ((items: Value[]) => items.map(item));
    }
    case 'MAP': {
      if (to.kind !== 'MAP') return undefined;
      const castKey = partCaster(from.key, to.key, overflow);
      const castItem = partCaster(from.value, to.value, overflow);
      if (castKey === undefined || castItem === undefined) return undefined;
      return (map: Map<Value, Value>) =>
        mapFrom([...map].map(([key, item]) => [castKey(key), castItem(item)]));
    }
    case 'STRUCT':
      return to.kind === 'STRUCT' ? structCaster(from, to, overflow) : undefined;
    default:
      return undefined;
  }
}

/** Casts one value, NULL included. Throws DataError. */
export function castValue(value: Value, from: SqlType, to: SqlType): Value {
  const cast = partCaster(from, to);
  if (cast === undefined) throw new DataError(`${from.kind} cannot be cast to ${to.kind}`);
  return cast(value);
}

/** A MAP value in which the last of equal keys wins, even when the keys are bytes or composite. */
export function mapFrom(entries: readonly (readonly [Value, Value])[]): Map<Value, Value> {
  if (entries.every(([key]) => typeof key !== 'object')) return new Map(entries);
  return new Map(new Map(entries.map((entry) => [identityOf(entry[0]), entry])).values());
}

/** The digits after the point of an exact number type. */
export function scaleOf(type: SqlType): number {
  return type.kind === 'DECIMAL' ? type.scale : 0;
}

/** Reads any non-empty prefix of `true`, `yes`, `false` or `no`, in any case. */
export function readBoolean(text: string): boolean | undefined {
  const word = text.trim().toLowerCase();
  if (word === '') return undefined;
  if ('true'.startsWith(word) || 'yes'.startsWith(word)) return true;
  return 'false'.startsWith(word) || 'no'.startsWith(word) ? false : undefined;
}

function partCaster(from: SqlType, to: SqlType, overflow?: Overflow): ((value: Value) => Value) | undefined {
  const cast = findCaster(from, to, overflow);
  return cast && ((value) => (value === null ? null : cast(value as never)));
}

function textCaster(to: SqlType): Caster | undefined {
  switch (to.kind) {
    case 'BOOLEAN':
      return (text: string) => readBoolean(text) === true;
    case 'INTEGER':
      return (text: string) => parseInteger(text.trim(), 32);
    case 'BIGINT':
      return (text: string) => parseInteger(text.trim(), 64);
    case 'DOUBLE':
      return (text: string) => finite(parseDouble(text));
    case 'DECIMAL':
      return (text: string) => fitDecimal(parseScaled(text.trim()), to, 'halfUp');
    case 'BYTES':
      return parseBase64;
    case 'DATE':
      return parseDate;
    case 'TIME':
      return parseTime;
    case 'TIMESTAMP':
      return parseTimestamp;
    default:
      return undefined;
  }
}

/** Undefined for a cast that cannot overflow an integer. */
function checkedCaster(from: SqlType, to: SqlType): Caster | undefined {
  if (!isNumeric(from) || from.kind === 'INTEGER' || (to.kind !== 'INTEGER' && to.kind !== 'BIGINT'))
    return undefined;
  const [bits, scale] = [to.kind === 'INTEGER' ? 32 : 64, scaleOf(from)] as const;
  if (from.kind === 'DOUBLE') return (value: number) => checkedWhole(value, bits);
  return (value: Exact) => checkInteger(rescale(value, scale, 0, 'down'), bits);
}

function exactCaster(from: SqlType, to: SqlType): Caster {
  const scale = scaleOf(from);
  switch (to.kind) {
    case 'INTEGER':
      return (value: Exact) => wrap32(rescale(value, scale, 0, 'down'));
    case 'BIGINT':
      return from.kind === 'INTEGER' ? keepValue : (value: Exact) => wrap64(rescale(value, scale, 0, 'down'));
    case 'DECIMAL':
      return (unscaled: Exact) => fitDecimal({ unscaled, scale }, to, 'halfUp');
    default:
      if (from.kind === 'INTEGER') return keepValue;
      return scale === 0 ? Number : (value: Exact) => decimalToDouble(value, scale);
  }
}

function doubleCaster(to: SqlType): Caster | undefined {
  switch (to.kind) {
    case 'INTEGER':
      return (value: number) => Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, value)) | 0;
    case 'BIGINT':
      return doubleToBigint;
    case 'DECIMAL':
      return (value: number) => doubleToDecimal(value, to);
    default:
      return undefined;
  }
}

function doubleToBigint(value: number): Exact {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return Math.trunc(value) + 0;
  if (Number.isNaN(value)) return 0;
  if (value >= 2 ** 63) return 2n ** 63n - 1n;
  return exact(BigInt(Math.max(value, -(2 ** 63))));
}

/** The most digits that `toPrecision` gives. */
const MAX_SIGNIFICANT_DIGITS = 100;

function doubleToDecimal(value: number, type: DecimalType): Exact {
  const digits = finite(value).toPrecision(Math.min(type.precision, MAX_SIGNIFICANT_DIGITS));
  return fitDecimal(parseScaled(digits), type, 'halfUp');
}

function finite(value: number): number {
  if (!Number.isFinite(value)) throw new DataError('The value is not a finite number');
  return value;
}

/** Fields pair up by name. Extra ones are dropped, and missing ones are NULL. */
function structCaster(from: StructType, to: StructType, overflow: Overflow): Caster | undefined {
  const readers: ((struct: Value[]) => Value)[] = [];
  for (const { name, type } of to.fields) {
    const index = from.fields.findIndex((field) => field.name === name);
    const cast = index < 0 ? () => null : partCaster(from.fields[index]!.type, type, overflow);
    if (cast === undefined) return undefined;
    readers.push((struct) => cast(struct[index] ?? null));
  }
  return (struct: Value[]) => readers.map((read) => read(struct));
}
