import { ByteWriter } from '../../types/byte-writer.js';
import { ValueReader, writeValue } from '../value-codec.js';
import { BlockCursor, type Blocks } from './block.js';
import { compareBytes, headOf, Probe } from './key-bytes.js';
import { Part, type PartRecord } from './part.js';

export const NO_FLOOR: Buffer = Buffer.alloc(0);

/** Entries in key order, one to a key. It never changes, but that its first keys may expire. */
export class Run {
  /** The keys below it have expired. */
  floor = NO_FLOOR;
  /** Of the parts that have not expired. */
  bytes = 0;
  entries = 0;
  deletions = 0;
  merging = false;
  /** Of each part's last key. */
  private readonly heads: Float64Array;
  private expiredParts = 0;
  private lastBlock: Readonly<{ id: number; bytes: Buffer }> | undefined;

  /** `id` is the block that lists the parts. */
  private constructor(
    readonly id: number,
    readonly parts: readonly Part[],
    private readonly blocks: Blocks,
  ) {
    this.heads = Float64Array.from(parts, ({ lastKey }) => headOf(lastKey, lastKey.length));
    for (const part of parts) this.count(part, 1);
  }

  static store(parts: readonly Part[], blocks: Blocks): Run {
    const out = new ByteWriter();
    writeValue(
      parts.map(({ record }) => record),
      out,
    );
    return new Run(blocks.add(out.take()), parts, blocks);
  }

  static load(id: number, blocks: Blocks): Run {
    const bytes = blocks.read(id);
    const reader = new ValueReader();
    reader.open(bytes, 0, bytes.length);
    const parts = (reader.read() as PartRecord[]).map((record) => new Part(record, blocks));
    return new Run(id, parts, blocks);
  }

  /** Returns the parts that have expired as a whole by this. */
  raiseFloor(floor: Buffer): readonly Part[] {
    if (floor.compare(this.floor) <= 0) return [];
    this.floor = floor;
    const first = this.expiredParts;
    this.expiredParts = this.partOf(new Probe().aimAt(floor, floor.length));
    const expired = this.parts.slice(first, this.expiredParts);
    for (const part of expired) this.count(part, -1);
    return expired;
  }

  /** Moves the cursor to the key's entry, if the run has one. */
  find(key: Probe, cursor: BlockCursor): boolean {
    const part = this.parts[this.partOf(key)];
    if (part === undefined || key.compareTo(part.firstKey) < 0 || key.compareTo(this.floor) < 0) return false;
    const { outline } = part;
    if (!outline.mayHave(key.hash)) return false;
    cursor.openBlock(this.block(part, outline.blockOf(key)));
    while (cursor.nextInBlock()) {
      const order = key.compareTo(cursor.bytes, cursor.keyStart, cursor.keyEnd);
      if (order <= 0) return order === 0;
    }
    return false;
  }

  /** Whether a key may be in the group. If one is, so is one in the first part that reaches the group. */
  mayHaveGroup(group: Probe): boolean {
    const part = this.parts[this.partOf(group)];
    if (part === undefined) return false;
    const { firstKey } = part;
    return (
      group.compareTo(firstKey, 0, Math.min(group.end, firstKey.length)) >= 0 &&
      part.outline.mayHave(group.hash)
    );
  }

  /** The place of the first live part whose last key is not below the probe. It may be past the last. */
  partOf(probe: Probe): number {
    const { heads, parts } = this;
    const { head } = probe;
    let low = this.expiredParts;
    for (let high = parts.length; low < high;) {
      const middle = (low + high) >> 1;
      const order = head - heads[middle]! || probe.compareTo(parts[middle]!.lastKey);
      if (order > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Neighbouring keys tend to be asked for in turn, so the last block is kept. */
  block(part: Part, index: number): Buffer {
    const id = part.firstId + index;
    if (this.lastBlock?.id !== id) this.lastBlock = { id, bytes: this.blocks.read(id) };
    return this.lastBlock.bytes;
  }

  unload(): void {
    for (const part of this.parts) part.unload();
  }

  private count(part: Part, sign: 1 | -1): void {
    this.bytes += sign * part.bytes;
    this.entries += sign * part.entries;
    this.deletions += sign * part.deletions;
  }
}

/** Moves through a run's live entries. */
export class RunCursor extends BlockCursor {
  /** The part whose first entry the cursor is at, if it is at one. */
  startedPart: Part | undefined;
  private partIndex = 0;
  private blockIndex = 0;

  /** A lower `age` is a newer run. */
  constructor(
    private readonly run: Run,
    readonly age: number,
  ) {
    super();
  }

  /** Moves to the first entry that is not below `low`. Returns false if none is below `high` too, for sure. */
  seek(low: Probe, high: Buffer | undefined): boolean {
    const { run } = this;
    const from = low.compareTo(run.floor) < 0 ? new Probe().aimAt(run.floor, run.floor.length) : low;
    const part = run.parts[(this.partIndex = run.partOf(from))];
    if (part === undefined || (high !== undefined && high.compare(part.firstKey) <= 0)) return false;
    if (from.compareTo(part.firstKey) <= 0) return this.enterPart();
    this.openBlock(run.block(part, (this.blockIndex = part.outline.blockOf(from))));
    while (this.nextInBlock()) if (from.compareTo(this.bytes, this.keyStart, this.keyEnd) <= 0) return true;
    return false;
  }

  /** Each of these returns false at the end of the run. */
  next(): boolean {
    this.startedPart = undefined;
    if (this.nextInBlock()) return true;
    const part = this.run.parts[this.partIndex]!;
    if (part.deleted || ++this.blockIndex === part.blockCount) return this.nextPart();
    this.openBlock(this.run.block(part, this.blockIndex));
    return this.nextInBlock();
  }

  nextPart(): boolean {
    this.partIndex++;
    return this.enterPart();
  }

  compareTo(bytes: Uint8Array, start: number, end: number): number {
    return compareBytes(this.bytes, this.keyStart, this.keyEnd, bytes, start, end);
  }

  /** Parts may expire while a merge is under way. */
  private enterPart(): boolean {
    const { parts } = this.run;
    while (parts[this.partIndex]?.deleted) this.partIndex++;
    const part = (this.startedPart = parts[this.partIndex]);
    if (part === undefined) return false;
    this.openBlock(this.run.block(part, (this.blockIndex = 0)));
    return this.nextInBlock();
  }
}
