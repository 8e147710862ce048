import { asBuffer } from './bytes.js';
import type { Value } from './value.js';

/** Orders two non-NULL values of one scalar type. NaN is the largest double, and bytes are signed. */
export function compareValues(a: Value, b: Value): number {
  if (a === b) return 0;
  if (typeof a === 'object') return compareBytes(a as Uint8Array, b as Uint8Array);
  if ((a as number) < (b as number)) return -1;
  if ((a as number) > (b as number)) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a[index] !== b[index]) return (a[index]! ^ 0x80) - (b[index]! ^ 0x80);
  }
  return a.length - b.length;
}

/** Whether two values of one type are the same. NULL equals NULL, and NaN equals NaN. */
export function equalValues(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || a === null || b === null) return Object.is(a, b);
  if (a instanceof Uint8Array) return asBuffer(a).equals(b as Uint8Array);
  if (a instanceof Map) {
    return a.size === (b as Map<Value, Value>).size && identityOf(a) === identityOf(b);
  }
  const others = b as Value[];
  return a.length === others.length && a.every((item, index) => equalValues(item, others[index] ?? null));
}

export type Identity = null | boolean | number | bigint | string;

/** A primitive for Map and Set, the same for exactly the equal values of one type. */
export function identityOf(value: Value): Identity {
  return typeof value === 'object' && value !== null ? spell(value) : value;
}

function spell(value: Value): string {
  if (typeof value === 'string') return `${value.length}"${value}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Uint8Array) return `${value.length}x${asBuffer(value).toString('latin1')}`;
  if (value instanceof Map) return `{${[...value].map(spell).sort().join()}}`;
  let text = '[';
  for (const item of value) text += `${spell(item)},`;
  return `${text}]`;
}
