import type { Value } from './value.js';

/** The most that one expression may build for one row, and that one request may insert. */
export const MAX_WEIGHT = 256 << 20;
/** Of one item of a collection. */
export const ITEM_WEIGHT = 8;

/** About a value's own bytes, without those of the values in it. It takes no walk, as it is on the hot path. */
export function weightOf(value: Value): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (Array.isArray(value)) return ITEM_WEIGHT * value.length;
  return value instanceof Map ? 4 * ITEM_WEIGHT * value.size : value.length;
}

/** With all the values in it. It gives up once it is past the limit. */
export function wholeWeightOf(value: Value): number {
  let weight = weightOf(value);
  if (!Array.isArray(value) && !(value instanceof Map)) return weight;
  for (const inner of value.values()) if ((weight += wholeWeightOf(inner)) > MAX_WEIGHT) break;
  return weight;
}
