import { endOf, type Blocks } from './block.js';
import { Probe } from './key-bytes.js';
import { NewestEntries } from './newest-entries.js';
import { PART_BYTES, PartWriter, type Part } from './part.js';
import { NO_FLOOR, Run } from './run.js';

/** More would write each entry less often, and make a look-up try more runs. */
const RUNS_PER_MERGE = 4;
/** Runs below this size count as equal. */
const SMALL_RUN_BYTES = 16 << 10;
/** A smaller part is written again, to join its neighbours. */
const ADOPTED_BYTES = PART_BYTES / 4;

/** Neighbouring runs that are due to be merged, oldest first, as are `runs`. */
export function dueRuns(runs: readonly Run[]): readonly Run[] | undefined {
  const total = (of: 'entries' | 'deletions'): number => runs.reduce((sum, run) => sum + run[of], 0);
  // Only a merge with the oldest run frees the space of what was deleted.
  const isMostlyDeleted = runs.length > 1 && 3 * total('deletions') >= total('entries');
  if (isMostlyDeleted && runs.every(({ merging }) => !merging)) return runs;
  for (let end = runs.length, start = end; end > 0; end = start = Math.min(start, end - 1)) {
    let largest = Math.max(SMALL_RUN_BYTES, runs[end - 1]!.bytes);
    while (start > 0 && !runs[start - 1]!.merging && runs[start - 1]!.bytes <= 2 * largest)
      largest = Math.max(largest, runs[--start]!.bytes);
    if (end - start >= RUNS_PER_MERGE) return runs.slice(start, end);
  }
  return undefined;
}

/** Makes one run of several, a little at each commit. Readers use the inputs until it is finished. */
export class Merge {
  /** The highest that the store has had since the merge began. */
  floor = NO_FLOOR;
  private readonly entries: NewestEntries;
  private readonly writer: PartWriter;
  private readonly adopted = new Set<Part>();

  constructor(
    readonly inputs: readonly Run[],
    /** No older run is left in which a deletion could hide anything. */
    private readonly dropsDeletions: boolean,
    private readonly blocks: Blocks,
  ) {
    for (const run of inputs) run.merging = true;
    this.entries = new NewestEntries(inputs, new Probe());
    this.writer = new PartWriter(blocks);
  }

  /** The parts that belong to no run yet. */
  get written(): Part[] {
    return this.writer.parts.filter((part) => !this.adopted.has(part));
  }

  /** Works through about this many bytes, and returns whether any are left. */
  advance(bytes: number): boolean {
    const { entries, writer, dropsDeletions } = this;
    for (let entry; bytes > 0 && (entry = entries.current) !== undefined;) {
      const part = entries.lonePart;
      if (part !== undefined && this.canAdopt(part)) {
        this.adopted.add(part);
        writer.adopt(part);
        entries.skipLonePart();
      } else {
        if (entry.valueEnd >= 0 || !dropsDeletions) writer.add(entry);
        bytes -= endOf(entry) - entry.keyStart;
        entries.next();
      }
    }
    writer.seal();
    return entries.current !== undefined;
  }

  /** Deletes the inputs, and stores the result. */
  finish(): Run {
    for (const { id, parts } of this.inputs) {
      for (const part of parts) if (!part.deleted && !this.adopted.has(part)) part.delete();
      this.blocks.delete(id, id);
    }
    return Run.store(this.writer.parts, this.blocks);
  }

  private canAdopt({ bytes, deletions }: Part): boolean {
    return bytes >= ADOPTED_BYTES && !(this.dropsDeletions && deletions > 0);
  }
}
