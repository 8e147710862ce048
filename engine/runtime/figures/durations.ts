/** The upper bounds of the buckets, from a pull query by key to a wait for an absent broker. */
export const BUCKET_BOUNDS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, Infinity];

/** A histogram of times. It needs no library, so it counts from the start, before anyone asks for metrics. */
export class Durations {
  totalMs = 0;
  /** For each bound, how many took at most that long. */
  readonly counts = BUCKET_BOUNDS_MS.map(() => 0);

  add(durationMs: number): void {
    this.totalMs += durationMs;
    for (let index = this.counts.length - 1; index >= 0 && durationMs <= BUCKET_BOUNDS_MS[index]!; index--)
      this.counts[index]!++;
  }
}
