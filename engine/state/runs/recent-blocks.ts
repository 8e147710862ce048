/** For all files of one thread. */
const MAX_BYTES = 32 << 20;

interface Kept {
  readonly blocks: Map<number, Buffer>;
  readonly id: number;
  readonly bytes: number;
}

/** Oldest first. */
const kept = new Set<Kept>();
let keptBytes = 0;

/** Spares a reader, which has no cache of rows, the blocks that it read lately. A block never changes. */
export class RecentBlocks {
  private readonly blocks = new Map<number, Buffer>();

  constructor(private readonly load: (id: number) => Buffer) {}

  read(id: number): Buffer {
    return this.blocks.get(id) ?? this.keep(id, this.load(id));
  }

  clear(): void {
    this.blocks.clear();
  }

  private keep(id: number, block: Buffer): Buffer {
    this.blocks.set(id, block);
    kept.add({ blocks: this.blocks, id, bytes: block.length });
    keptBytes += block.length;
    if (keptBytes > MAX_BYTES) dropOldest();
    return block;
  }
}

/** Many at once, as a Set is slow to find its first item after deletions. */
function dropOldest(): void {
  for (const oldest of kept) {
    if (keptBytes <= 0.9 * MAX_BYTES) return;
    kept.delete(oldest);
    oldest.blocks.delete(oldest.id);
    keptBytes -= oldest.bytes;
  }
}
