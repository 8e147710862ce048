import type { ByteWriter } from '../types/byte-writer.js';
import type { SqlType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { CommittedStore } from './committed-store.js';
import { HEADER_KEY, writeHeader, writeTimedRow, type StoreHeader } from './entry-format.js';
import type { EvictionQueue, Queued } from './eviction-queue.js';

export interface StoreOptions {
  /** Only this many columns of a key count. Any after them, such as window bounds, are ignored. */
  readonly keyTypes: readonly SqlType[];
  /** Brings a row that an earlier plan stored up to the current one, where their layouts can differ. */
  readonly upgrade?: ((row: Row) => Row) | undefined;
}

/** What the stores of one task share. */
export interface CacheLedger {
  /** Counts commits. It is the grain of "least recently used". */
  epoch: number;
  cachedBytes: number;
  dirtyBytes: number;
  readonly queue: EvictionQueue;
}

/** The unit that is cached and evicted. */
export interface Cached extends Queued {
  /** Differs from the file. Only in a temporary state does this outlast a commit. */
  unsaved: boolean;
}

/** Takes a store's changes. Each call ends the change whose key was just written to `out`. */
export interface ChangeSink {
  readonly out: ByteWriter;
  put(keyEnd: number): void;
  delete(): void;
  /** The rows before a segment, which the clock has expired. They need no changelog records, as a replay brings the clock too. */
  expire(firstSegment: number): void;
}

export function putRow(row: Row, timeMs: number, sink: ChangeSink): void {
  const keyEnd = sink.out.length;
  writeTimedRow(row, timeMs, sink.out);
  sink.put(keyEnd);
}

/** The write-back bookkeeping that every kind of store needs, and its persisted clock. */
export abstract class CachedStore<Unit extends Cached = Cached> {
  protected readonly header: StoreHeader;
  private savedHeader: StoreHeader;
  private dirtyUnits: Unit[] = [];
  /** The segments before these have left the cache, and the file. */
  private firstCachedSegment = 0;
  private firstStoredSegment = 0;

  constructor(
    protected readonly committed: CommittedStore,
    protected readonly ledger: CacheLedger,
    protected readonly options: StoreOptions,
    segmentMs = 0,
  ) {
    this.header = committed.header() ?? { clockMs: -1, sequence: 0, segmentMs };
    this.savedHeader = { ...this.header };
  }

  /** The highest time given to `advance`, or -1. */
  get clockMs(): number {
    return this.header.clockMs;
  }

  advance(timeMs: number): void {
    if (timeMs > this.header.clockMs) this.header.clockMs = timeMs;
  }

  /** A number that rises with every call, across restarts too. */
  nextSequence(): number {
    return ++this.header.sequence;
  }

  // The rest is for the task's state, and not for operators.

  /** Serialises what changed since the last commit. */
  collect(sink: ChangeSink): void {
    this.dropExpired();
    for (const unit of this.dirtyUnits) if (unit.unsaved) this.save(unit, sink);
    this.saveHeader(sink);
  }

  /** Serialises what a temporary state has held back from its file, apart from uncommitted changes. */
  spill(sink: ChangeSink): void {
    for (const unit of this.units()) {
      if (!unit.unsaved || unit.dirty) continue;
      this.save(unit, sink);
      this.review(unit);
    }
    this.saveHeader(sink);
  }

  /** Ends a commit: what was dirty may now be evicted. */
  settle(): void {
    this.dropExpired();
    const { queue, epoch } = this.ledger;
    for (const unit of this.dirtyUnits) {
      unit.dirty = false;
      this.review(unit);
      queue.add(unit, this, epoch);
    }
    this.dirtyUnits = [];
  }

  /** Only one that is cached, and the same in the file. */
  abstract evictUnit(unit: Unit): void;

  protected abstract units(): Iterable<Unit>;
  protected abstract write(unit: Unit, sink: ChangeSink): void;
  /** Measures a unit again after changes, or drops it if nothing is left of it. */
  protected abstract review(unit: Unit): void;

  /** A store whose rows expire by its clock overrides these two. */
  protected get firstLiveSegment(): number {
    return 0;
  }

  protected dropSegmentsBefore(_segment: number): void {}

  protected segmentOf(timeMs: number): number {
    return Math.floor(timeMs / this.header.segmentMs);
  }

  protected upgraded(row: Row): Row {
    return this.options.upgrade?.(row) ?? row;
  }

  protected markDirty(unit: Unit): void {
    if (unit.dirty) return;
    unit.dirty = true;
    unit.unsaved = true;
    unit.usedAt = this.ledger.epoch;
    this.ledger.dirtyBytes += unit.bytes;
    this.dirtyUnits.push(unit);
  }

  protected resize(unit: Unit, bytes: number): void {
    const { ledger } = this;
    const growth = bytes - unit.bytes;
    ledger.cachedBytes += growth;
    if (unit.dirty && growth > 0) ledger.dirtyBytes += growth;
    unit.bytes = bytes;
    if (bytes === 0) ledger.queue.noteDropped(unit);
    else if (growth === bytes) ledger.queue.add(unit, this, ledger.epoch);
  }

  private dropExpired(): void {
    const segment = this.firstLiveSegment;
    if (segment > this.firstCachedSegment) this.dropSegmentsBefore((this.firstCachedSegment = segment));
  }

  private saveHeader(sink: ChangeSink): void {
    if (this.firstStoredSegment < this.firstCachedSegment)
      sink.expire((this.firstStoredSegment = this.firstCachedSegment));
    const { header, savedHeader } = this;
    if (header.clockMs === savedHeader.clockMs && header.sequence === savedHeader.sequence) return;
    sink.out.append(HEADER_KEY);
    writeHeader(header, sink.out);
    sink.put(HEADER_KEY.length);
    this.savedHeader = { ...header };
  }

  private save(unit: Unit, sink: ChangeSink): void {
    this.write(unit, sink);
    unit.unsaved = false;
  }
}
