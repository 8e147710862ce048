import type { ByteWriter } from '../types/byte-writer.js';
import type { SqlType } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { KeyRange } from './change-batch.js';
import type { CommittedStore } from './committed-store.js';
import { HEADER_KEY, writeHeader, writeTimedRow, type StoreHeader } from './entry-format.js';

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
}

/** The unit that is cached and evicted. */
export interface Cached {
  bytes: number;
  usedAt: number;
  /** Changed since the last commit. */
  dirty: boolean;
  /** Differs from the file. Only in a temporary state does this outlast a commit. */
  unsaved: boolean;
}

/** Takes a store's changes. Each call ends the change whose key was just written to `out`. */
export interface ChangeSink {
  readonly out: ByteWriter;
  put(keyEnd: number): void;
  delete(): void;
  /** Rows that the clock has expired. They need no changelog records, as a replay brings the clock too. */
  expire(range: KeyRange): void;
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
    for (const unit of this.dirtyUnits) {
      unit.dirty = false;
      this.review(unit);
    }
    this.dirtyUnits = [];
  }

  /** Adds the bytes that could be evicted to a histogram by time of last use. */
  survey(bytesByEpoch: Map<number, number>): void {
    for (const { unsaved, dirty, usedAt, bytes } of this.units()) {
      if (!unsaved && !dirty) bytesByEpoch.set(usedAt, (bytesByEpoch.get(usedAt) ?? 0) + bytes);
    }
  }

  /** Evicts all that was last used before `epoch`, and up to `allowance` bytes used in it. Returns the rest. */
  evict(epoch: number, allowance: number): number {
    for (const unit of this.units()) {
      if (unit.unsaved || unit.dirty || unit.usedAt > epoch) continue;
      if (unit.usedAt === epoch) {
        if (allowance <= 0) continue;
        allowance -= unit.bytes;
      }
      this.evictUnit(unit);
    }
    return allowance;
  }

  protected abstract units(): Iterable<Unit>;
  protected abstract write(unit: Unit, sink: ChangeSink): void;
  /** Measures a unit again after changes, or drops it if nothing is left of it. */
  protected abstract review(unit: Unit): void;
  protected abstract evictUnit(unit: Unit): void;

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
    this.ledger.cachedBytes += bytes - unit.bytes;
    if (unit.dirty && bytes > unit.bytes) this.ledger.dirtyBytes += bytes - unit.bytes;
    unit.bytes = bytes;
  }

  protected saveHeader(sink: ChangeSink): void {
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
