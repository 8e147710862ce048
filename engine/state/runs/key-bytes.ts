/** This many bytes fit into a double. */
const HEAD_BYTES = 6;

export function compareBytes(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  for (; aStart < aEnd && bStart < bEnd; aStart++, bStart++) {
    if (a[aStart] !== b[bStart]) return a[aStart]! - b[bStart]!;
  }
  return aEnd - aStart - (bEnd - bStart);
}

/** A key's first bytes as a number. A key with a lower head is the lower one. */
export function headOf(key: Uint8Array, end: number): number {
  let head = 0;
  for (let at = 0; at < HEAD_BYTES; at++) head = head * 256 + (at < end ? key[at]! : 0);
  return head;
}

/** A stored format, as filters are made of it: FNV-1a, and then a mix that spreads the last byte. */
export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** A key that is looked for, or the start of some: `bytes[0, end)`. */
export class Probe {
  bytes: Uint8Array = new Uint8Array(0);
  end = 0;
  head = 0;
  hash = 0;

  aimAt(bytes: Uint8Array, end: number): this {
    this.bytes = bytes;
    this.end = end;
    this.head = headOf(bytes, end);
    this.hash = hashBytes(bytes, 0, end);
    return this;
  }

  /** Negative if the probe comes before the key. */
  compareTo(key: Uint8Array, start = 0, end = key.length): number {
    return compareBytes(this.bytes, 0, this.end, key, start, end);
  }
}
