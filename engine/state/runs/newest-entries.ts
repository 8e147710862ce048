import type { Probe } from './key-bytes.js';
import type { Part } from './part.js';
import { RunCursor, type Run } from './run.js';

/** Moves through several runs in key order, and shows each key's newest entry. */
export class NewestEntries {
  /** By key and then age. */
  private readonly cursors: RunCursor[];

  /** The runs come oldest first. Entries from `high` on may be missing. */
  constructor(runs: readonly Run[], low: Probe, high?: Buffer) {
    this.cursors = runs
      .map((run, index) => new RunCursor(run, runs.length - index))
      .filter((cursor) => cursor.seek(low, high))
      .sort(compareCursors);
  }

  /** Undefined at the end. */
  get current(): RunCursor | undefined {
    return this.cursors[0];
  }

  next(): void {
    const { cursors } = this;
    const first = cursors[0]!;
    while (cursors.length > 1 && cursors[1]!.compareTo(first.bytes, first.keyStart, first.keyEnd) === 0)
      this.place(1, cursors[1]!.next());
    this.place(0, first.next());
  }

  /** The part that starts at the current entry, if no other run has a key within it. */
  get lonePart(): Part | undefined {
    const part = this.cursors[0]!.startedPart;
    if (part === undefined || this.cursors.length === 1) return part;
    return this.cursors[1]!.compareTo(part.lastKey, 0, part.lastKey.length) > 0 ? part : undefined;
  }

  skipLonePart(): void {
    this.place(0, this.cursors[0]!.nextPart());
  }

  /** Puts a cursor that has moved on back in order. */
  private place(index: number, hasEntry: boolean): void {
    const { cursors } = this;
    if (!hasEntry) return void cursors.splice(index, 1);
    const moved = cursors[index]!;
    for (; index + 1 < cursors.length && compareCursors(cursors[index + 1]!, moved) < 0; index++)
      cursors[index] = cursors[index + 1]!;
    cursors[index] = moved;
  }
}

function compareCursors(a: RunCursor, b: RunCursor): number {
  return a.compareTo(b.bytes, b.keyStart, b.keyEnd) || a.age - b.age;
}
