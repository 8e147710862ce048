const MAX_BYTES = 16 << 20;

/** The batches that were read last. Without it, each of a topic's many readers would hold copies of its own. */
export class SharedBatches {
  /** Oldest first. */
  private readonly batches = new Map<string, Buffer>();
  private bytes = 0;

  /** The name must change whenever the content does. */
  get(name: string, load: () => Buffer): Buffer {
    let batch = this.batches.get(name);
    if (batch !== undefined) return batch;
    this.batches.set(name, (batch = load()));
    this.bytes += batch.length;
    if (this.bytes > MAX_BYTES) this.dropOldest();
    return batch;
  }

  /** Many at once, as a Map is slow to find its first entry after deletions. */
  private dropOldest(): void {
    for (const [name, { length }] of this.batches) {
      if (this.bytes <= 0.75 * MAX_BYTES) return;
      this.batches.delete(name);
      this.bytes -= length;
    }
  }
}
