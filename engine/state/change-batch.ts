import { ByteWriter } from '../types/byte-writer.js';
import type { ByteSource } from '../types/bytes.js';
import type { EntryBytes } from './runs/block.js';

/** The keys from `low` up to, but without, `high`. */
export interface KeyRange {
  readonly low: Buffer;
  readonly high: Buffer;
  /** If all of them are in one group: the length of that. */
  readonly groupEnd?: number | undefined;
}

const INSERTION_SORT_LIMIT = 12;
/** One bucket per byte value, after one for the keys that have ended. */
const BUCKETS = 257;

/** One store's changes on their way to SQLite, packed into one buffer. */
export class ChangeBatch {
  /** The store's new header. */
  header: Buffer | undefined;
  /** The keys below this are deleted after the single changes were applied. */
  floor: Buffer | undefined;
  private readonly data = new ByteWriter();
  /** For each change: where its key starts, where its key ends, and where its value ends or -1. */
  private readonly bounds: number[] = [];

  get byteLength(): number {
    return this.data.length;
  }

  /** Copies a row's change, given as a `ChangeVisitor` gets it. The last byte of its key is the length of its group. */
  add(source: ByteSource, keyEnd: number, valueEnd: number): void {
    const start = this.data.length;
    this.data.appendRange(source, 0, Math.max(keyEnd, valueEnd));
    this.bounds.push(start, start + keyEnd - 1, valueEnd < 0 ? -1 : start + valueEnd);
  }

  /** Lends the last change of each key, in key order. */
  forEach(visit: (entry: EntryBytes) => void): void {
    const { bounds, data } = this;
    const entry = { bytes: data.bytes, view: data.view, keyStart: 0, keyEnd: 0, valueEnd: 0 };
    const order = this.sorted();
    for (let index = 0; index < order.length; index++) {
      const change = order[index]!;
      if (index + 1 < order.length && this.compare(change, order[index + 1]!, 0) === 0) continue;
      entry.keyStart = bounds[change]!;
      entry.keyEnd = bounds[change + 1]!;
      entry.valueEnd = bounds[change + 2]!;
      visit(entry);
    }
  }

  release(): void {
    this.data.release();
  }

  /** A stable radix sort of the changes' places in `bounds`, from the first key byte on. */
  private sorted(): Int32Array {
    const order = new Int32Array(this.bounds.length / 3);
    for (let index = 0; index < order.length; index++) order[index] = index * 3;
    const spare = new Int32Array(order.length);
    const places = new Int32Array(BUCKETS);
    const unsorted: [from: number, to: number, depth: number][] = [[0, order.length, 0]];
    for (let part = unsorted.pop(); part !== undefined; part = unsorted.pop()) {
      const [from, to, knownDepth] = part;
      if (to - from <= INSERTION_SORT_LIMIT) {
        this.insertionSort(order, from, to, knownDepth);
        continue;
      }
      const depth = this.sharedLength(order, from, to, knownDepth);
      places.fill(0);
      for (let index = from; index < to; index++) places[this.bucketOf(order[index]!, depth)]!++;
      for (let bucket = 0, start = from; start < to; bucket++) {
        const count = places[bucket]!;
        if (count > 1 && bucket > 0) unsorted.push([start, start + count, depth + 1]);
        places[bucket] = start;
        start += count;
      }
      for (let index = from; index < to; index++) {
        spare[places[this.bucketOf(order[index]!, depth)]!++] = order[index]!;
      }
      order.set(spare.subarray(from, to), from);
    }
    return order;
  }

  /** The length of the prefix that some keys share, given that it is at least `depth`. */
  private sharedLength(order: Int32Array, from: number, to: number, depth: number): number {
    const first = order[from]!;
    let shared = this.bounds[first + 1]! - this.bounds[first]!;
    for (let index = from + 1; index < to && shared > depth; index++) {
      let length = depth;
      while (length < shared && this.bucketOf(order[index]!, length) === this.bucketOf(first, length))
        length++;
      shared = length;
    }
    return shared;
  }

  private insertionSort(order: Int32Array, from: number, to: number, depth: number): void {
    for (let index = from + 1; index < to; index++) {
      const change = order[index]!;
      let place = index;
      for (; place > from && this.compare(order[place - 1]!, change, depth) > 0; place--) {
        order[place] = order[place - 1]!;
      }
      order[place] = change;
    }
  }

  private compare(a: number, b: number, depth: number): number {
    for (; ; depth++) {
      const bucket = this.bucketOf(a, depth);
      const difference = bucket - this.bucketOf(b, depth);
      if (difference !== 0 || bucket === 0) return difference;
    }
  }

  private bucketOf(change: number, depth: number): number {
    const at = this.bounds[change]! + depth;
    return at < this.bounds[change + 1]! ? this.data.bytes[at]! + 1 : 0;
  }
}
