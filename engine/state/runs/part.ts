import { ByteWriter } from '../../types/byte-writer.js';
import { BLOCK_BYTES, endOf, MAX_HEADER_BYTES, writeEntry, type Blocks, type EntryBytes } from './block.js';
import { hashBytes } from './key-bytes.js';
import { Outline } from './outline.js';

/** Small, so that few of a run's parts overlap another run, and a merge can take the rest as they are. */
export const PART_BYTES = 256 << 10;
/** For one thread. Outlines take up to a twentieth of the size of their parts. */
const MAX_OUTLINE_BYTES = 64 << 20;

/** A stored format. The part's blocks start at `firstId`, and its outline follows them. */
export type PartRecord = [
  firstId: number,
  blockCount: number,
  firstKey: Uint8Array,
  lastKey: Uint8Array,
  entries: number,
  deletions: number,
  bytes: number,
];

/** Those whose outline is in memory, oldest first. */
const outlined = new Set<Part>();
let outlineBytes = 0;

/** A range of a run's entries, which never changes. */
export class Part {
  readonly firstId: number;
  readonly blockCount: number;
  readonly firstKey: Uint8Array;
  readonly lastKey: Uint8Array;
  readonly entries: number;
  readonly deletions: number;
  readonly bytes: number;
  deleted = false;
  private loaded: Outline | undefined;

  constructor(
    readonly record: PartRecord,
    private readonly blocks: Blocks,
  ) {
    [this.firstId, this.blockCount, this.firstKey, this.lastKey, this.entries, this.deletions, this.bytes] =
      record;
  }

  get lastId(): number {
    return this.firstId + this.blockCount;
  }

  get outline(): Outline {
    return this.loaded ?? this.loadOutline();
  }

  delete(): void {
    this.deleted = true;
    this.unload();
    this.blocks.delete(this.firstId, this.lastId);
  }

  unload(): void {
    if (outlined.delete(this)) outlineBytes -= this.loaded!.bytes.length;
    this.loaded = undefined;
  }

  private loadOutline(): Outline {
    const outline = new Outline(this.blocks.read(this.lastId), this.blockCount);
    outlineBytes += outline.bytes.length;
    for (const oldest of outlined) {
      if (outlineBytes <= MAX_OUTLINE_BYTES) break;
      oldest.unload();
    }
    outlined.add(this);
    return (this.loaded = outline);
  }
}

/** Stores entries, which come in key order, as parts. No other block may be added before `seal`. */
export class PartWriter {
  readonly parts: Part[] = [];
  private readonly block = new ByteWriter(BLOCK_BYTES);
  private lastKeys: Buffer[] = [];
  private hashes: number[] = [];
  private groupHash: number | undefined;
  private firstKey: Buffer | undefined;
  /** In `block`. */
  private lastKeyStart = 0;
  private lastKeyEnd = 0;
  private lastId = 0;
  private entries = 0;
  private deletions = 0;
  private bytes = 0;

  constructor(private readonly blocks: Blocks) {}

  add(entry: EntryBytes): void {
    const { block } = this;
    const { bytes, keyStart, keyEnd } = entry;
    const size = endOf(entry) - keyStart;
    if (block.length + size + MAX_HEADER_BYTES > BLOCK_BYTES) {
      this.sealBlock();
      if (this.bytes >= PART_BYTES) this.seal();
    }
    writeEntry(entry, block);
    this.lastKeyStart = block.length - size;
    this.lastKeyEnd = this.lastKeyStart + keyEnd - keyStart;
    this.firstKey ??= ownCopy(bytes.subarray(keyStart, keyEnd));
    this.entries++;
    if (entry.valueEnd < 0) this.deletions++;
    this.hashes.push(hashBytes(bytes, keyStart, keyEnd));
    const groupLength = bytes[keyEnd]!;
    if (groupLength === 0) return;
    const groupHash = hashBytes(bytes, keyStart, keyStart + groupLength);
    if (groupHash !== this.groupHash) this.hashes.push((this.groupHash = groupHash));
  }

  /** Takes a stored part whose keys follow all that came so far. */
  adopt(part: Part): void {
    this.seal();
    this.parts.push(part);
  }

  seal(): void {
    this.sealBlock();
    const { lastKeys, firstKey, entries, deletions, bytes } = this;
    if (firstKey === undefined) return;
    this.blocks.add(Outline.of(this.hashes, lastKeys).bytes);
    const firstId = this.lastId - lastKeys.length + 1;
    const lastKey = ownCopy(lastKeys.at(-1)!);
    this.parts.push(
      new Part([firstId, lastKeys.length, firstKey, lastKey, entries, deletions, bytes], this.blocks),
    );
    this.lastKeys = [];
    this.hashes = [];
    this.firstKey = this.groupHash = undefined;
    this.entries = this.deletions = this.bytes = 0;
  }

  private sealBlock(): void {
    const { block } = this;
    if (block.length === 0) return;
    this.lastId = this.blocks.add(block.bytes.subarray(0, block.length));
    this.lastKeys.push(Buffer.from(block.bytes.subarray(this.lastKeyStart, this.lastKeyEnd)));
    this.bytes += block.length;
    block.length = 0;
  }
}

/** A small Buffer shares 8 KiB with others, and would keep them alive. */
function ownCopy(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}
