import type { Probe } from './key-bytes.js';

/** About one absent key in a hundred passes the filter. */
const BITS_PER_HASH = 10;
const PROBES = 6;
const MIN_FILTER_BYTES = 8;
const END_BYTES = 4;

/**
 * A stored format: what a look-up needs to know of a part. Its sections are a Bloom filter of the part's keys
 * and groups, and then each block's last key. Before them stands where each one ends.
 */
export class Outline {
  private readonly filterStart: number;
  private readonly filterBits: number;

  constructor(
    readonly bytes: Buffer,
    private readonly blockCount: number,
  ) {
    this.filterStart = END_BYTES * (blockCount + 1);
    this.filterBits = 8 * (this.endOf(0) - this.filterStart);
  }

  static of(hashes: readonly number[], lastKeys: readonly Buffer[]): Outline {
    const filter = Buffer.alloc(Math.max(MIN_FILTER_BYTES, Math.ceil((hashes.length * BITS_PER_HASH) / 8)));
    for (const hash of hashes) {
      for (let probe = 0; probe < PROBES; probe++) {
        const bit = bitOf(hash, probe, 8 * filter.length);
        filter[bit >> 3]! |= 1 << (bit & 7);
      }
    }
    const sections = [filter, ...lastKeys];
    const ends = Buffer.allocUnsafe(END_BYTES * sections.length);
    let end = ends.length;
    sections.forEach(({ length }, index) => ends.writeUInt32LE((end += length), END_BYTES * index));
    return new Outline(Buffer.concat([ends, ...sections]), lastKeys.length);
  }

  mayHave(hash: number): boolean {
    const { bytes, filterStart, filterBits } = this;
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(hash, probe, filterBits);
      if ((bytes[filterStart + (bit >> 3)]! & (1 << (bit & 7))) === 0) return false;
    }
    return true;
  }

  /** The first block whose last key is not below the probe, which must not be above the part's last. */
  blockOf(probe: Probe): number {
    let low = 0;
    for (let high = this.blockCount - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (probe.compareTo(this.bytes, this.endOf(middle), this.endOf(middle + 1)) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private endOf(section: number): number {
    return this.bytes.readUInt32LE(END_BYTES * section);
  }
}

function bitOf(hash: number, probe: number, bits: number): number {
  const step = (hash >>> 17) | (hash << 15) | 1;
  return ((hash + Math.imul(probe, step)) & 0x3fffffff) % bits;
}
