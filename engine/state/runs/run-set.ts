import type { ChangeBatch, KeyRange } from '../change-batch.js';
import { BlockCursor, type Blocks } from './block.js';
import { Probe } from './key-bytes.js';
import { dueRuns, Merge } from './merge.js';
import { NewestEntries } from './newest-entries.js';
import { PartWriter } from './part.js';
import { Run } from './run.js';

/** At each commit, a merge works through twice the commit's bytes, and at least this many. */
const MIN_MERGE_BYTES = 1 << 20;

/** A stored format, as JSON. `scrap` has the first and last block of each part of an unfinished merge. */
interface Listing {
  readonly runs: readonly (readonly [id: number, floorInHex: string])[];
  readonly scrap: readonly (readonly [number, number])[];
}

export const NO_RUNS = JSON.stringify({ runs: [], scrap: [] } satisfies Listing);

const probe = new Probe();
const found = new BlockCursor();

/**
 * The committed entries of one store, as a log-structured merge tree. Each commit adds a sorted run, and runs of
 * like size are merged. So a commit writes a few large rows, and a look-up of a new key reads none.
 */
export class RunSet {
  /** What the file says that the set consists of. */
  listing = NO_RUNS;
  /** Oldest first. */
  private runs: Run[] = [];
  private merges: Merge[] = [];
  /** What an earlier owner's merges have left. */
  private scrap: Listing['scrap'] = [];

  constructor(private readonly blocks: Blocks) {}

  /** Of all entries, with those that newer ones hide. */
  get bytes(): number {
    return this.runs.reduce((total, { bytes }) => total + bytes, 0);
  }

  /** No key is higher. It may be that of a deleted entry. */
  get highestKey(): Buffer | undefined {
    const lastKeys = this.runs.map(({ parts }) => Buffer.from(parts.at(-1)!.lastKey));
    return lastKeys.sort((a, b) => a.compare(b)).at(-1);
  }

  follow(listing: string): void {
    if (listing === this.listing) return;
    const { runs, scrap } = JSON.parse(listing) as Listing;
    const known = new Map(this.runs.map((run) => [run.id, run]));
    this.runs = runs.map(([id, floor]) => {
      const run = known.get(id) ?? Run.load(id, this.blocks);
      known.delete(id);
      run.raiseFloor(Buffer.from(floor, 'hex'));
      return run;
    });
    for (const gone of known.values()) gone.unload();
    this.scrap = scrap;
    this.listing = listing;
  }

  get(key: Buffer, keyEnd: number): Buffer | undefined {
    const { runs } = this;
    probe.aimAt(key, keyEnd);
    for (let index = runs.length - 1; index >= 0; index--) {
      if (runs[index]!.find(probe, found)) return found.valueEnd < 0 ? undefined : found.value;
    }
    return undefined;
  }

  mayHaveGroup(key: Buffer, groupEnd: number): boolean {
    probe.aimAt(key, groupEnd);
    return this.runs.some((run) => run.mayHaveGroup(probe));
  }

  /** Visits up to `limit` entries in key order. */
  scan({ low, high, groupEnd }: KeyRange, limit: number, visit: (entry: BlockCursor) => void): void {
    let { runs } = this;
    if (groupEnd !== undefined) {
      probe.aimAt(low, groupEnd);
      runs = runs.filter((run) => run.mayHaveGroup(probe));
    }
    const entries = new NewestEntries(runs, probe.aimAt(low, low.length), high);
    for (let entry; (entry = entries.current) && entry.compareTo(high, 0, high.length) < 0; entries.next()) {
      if (entry.valueEnd < 0) continue;
      visit(entry);
      if (--limit === 0) return;
    }
  }

  /** Within a transaction, which must also store the new `listing`. */
  write(batch: ChangeBatch): void {
    for (const [firstId, lastId] of this.scrap) this.blocks.delete(firstId, lastId);
    this.scrap = [];
    const writer = new PartWriter(this.blocks);
    const keepsDeletions = this.runs.length > 0;
    batch.forEach((entry) => (keepsDeletions || entry.valueEnd >= 0) && writer.add(entry));
    writer.seal();
    if (writer.parts.length > 0) this.runs.push(Run.store(writer.parts, this.blocks));
    if (batch.floor !== undefined) this.expire(batch.floor);
    this.merge(Math.max(MIN_MERGE_BYTES, 2 * batch.byteLength));
    this.listing = JSON.stringify({
      runs: this.runs.map(({ id, floor }) => [id, floor.toString('hex')]),
      scrap: this.merges.flatMap(({ written }) =>
        written.map(({ firstId, lastId }) => [firstId, lastId] as const),
      ),
    } satisfies Listing);
  }

  unload(): void {
    for (const run of this.runs) run.unload();
  }

  private expire(floor: Buffer): void {
    for (const merge of this.merges) if (floor.compare(merge.floor) > 0) merge.floor = floor;
    for (const run of this.runs) for (const part of run.raiseFloor(floor)) part.delete();
    this.dropEmptyRuns();
  }

  private merge(bytes: number): void {
    const advance = (merge: Merge): boolean => {
      if (merge.advance(bytes)) return true;
      const run = merge.finish();
      this.runs.splice(this.runs.indexOf(merge.inputs[0]!), merge.inputs.length, run);
      for (const part of run.raiseFloor(merge.floor)) part.delete();
      this.dropEmptyRuns();
      return false;
    };
    this.merges = this.merges.filter(advance);
    for (let inputs; (inputs = dueRuns(this.runs)) !== undefined;) {
      const merge = new Merge([...inputs], inputs[0] === this.runs[0], this.blocks);
      if (advance(merge)) this.merges.push(merge);
    }
  }

  private dropEmptyRuns(): void {
    const empty = this.runs.filter(({ entries, merging }) => entries === 0 && !merging);
    for (const { id } of empty) this.blocks.delete(id, id);
    this.runs = this.runs.filter((run) => !empty.includes(run));
  }
}
