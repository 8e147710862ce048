import { ByteWriter } from '../types/byte-writer.js';
import type { Key, Row } from '../types/value.js';
import { CachedStore, type Cached, type CacheLedger, type ChangeSink } from './cached-store.js';
import type { CommittedStore } from './committed-store.js';
import {
  groupLength,
  groupRange,
  readRowKey,
  writeRowKey,
  writeTimedRow,
  type TimedRow,
} from './entry-format.js';
import { NOT_QUEUED } from './eviction-queue.js';
import { heapBytes } from './heap-size.js';
import { writeInteger } from './key-codec.js';
import { KeyTable } from './key-table.js';
import { listSegmentMs, oldestItemTime, type ListStoreOptions } from './list-store.js';
import { indexFrom, NO_ROWS, type RowBuffer } from './row-buffer.js';
import { ValueReader } from './value-codec.js';

const KEY_BYTES = 200;
const DECODED_ROW_BYTES = 80;
/** Far below the largest record that a changelog takes. */
const CHUNK_BYTES = 64 << 10;
/** A key that was read twice stays decoded for this many appends more than it had rows. */
const SPARE_APPENDS = 8;
const NONE = -1;
/** In the arena, each row follows where its key's next row starts, where it ends itself, and its time. */
const END_AT = 4;
const TIME_AT = 8;
const ROW_AT = 16;

class KeyRows implements Cached {
  bytes = 0;
  usedAt = 0;
  queuedAt = NOT_QUEUED;
  dirty = false;
  unsaved = false;
  /** In the arena: the first and the last of the rows since the last commit. */
  first = NONE;
  last = NONE;
  /** All rows from `decodedFromMs` on, while they are worth keeping. */
  decoded: TimedRow[] | null = null;
  decodedFromMs = 0;
  /** Until the decoded rows are let go. It is NONE until the key is read. */
  appendsLeft = NONE;

  constructor(readonly key: Key) {}

  touch(): number {
    return this.first;
  }
}

/**
 * One side of a join of streams. Most rows are never read again, so they are encoded on arrival, and each commit
 * stores a key's new rows as one chunk: their times and columns in turn. Only keys that are read hold decoded rows.
 */
export class BufferStore extends CachedStore<KeyRows> implements RowBuffer {
  private readonly keys: KeyTable<KeyRows>;
  private readonly retentionMs: number;
  private readonly arena = new ByteWriter();
  private readonly values = new ValueReader();
  /** No chunk in the file has a later row. */
  private storedUpToMs: number;

  constructor(committed: CommittedStore, ledger: CacheLedger, options: ListStoreOptions) {
    super(committed, ledger, options, listSegmentMs(options));
    this.keys = new KeyTable(options.keyTypes.length);
    this.retentionMs = options.retentionMs;
    this.storedUpToMs = this.clockMs;
  }

  get oldestMs(): number {
    return oldestItemTime(this.clockMs, this.retentionMs);
  }

  append(key: Key, row: Row, timeMs: number): void {
    const unit = this.unitOf(key);
    const { arena, ledger } = this;
    const start = arena.length;
    arena.reserve(ROW_AT);
    arena.length += ROW_AT;
    writeTimedRow(row, timeMs, arena);
    const { view } = arena;
    view.setInt32(start, NONE, true);
    view.setInt32(start + END_AT, arena.length, true);
    view.setFloat64(start + TIME_AT, timeMs, true);
    if (unit.last === NONE) unit.first = start;
    else view.setInt32(unit.last, start, true);
    unit.last = start;
    ledger.cachedBytes += arena.length - start;
    ledger.dirtyBytes += arena.length - start;

    if (unit.decoded !== null && unit.appendsLeft === 0) this.setDecoded(unit, null);
    this.markDirty(unit);
    const { decoded } = unit;
    if (decoded === null || timeMs < unit.decodedFromMs) return;
    unit.appendsLeft--;
    const index = indexFrom(decoded, timeMs + 1);
    if (index === decoded.length) decoded.push({ row, timeMs });
    else decoded.splice(index, 0, { row, timeMs });
    this.resize(unit, unit.bytes + DECODED_ROW_BYTES + heapBytes(row));
  }

  rowsFrom(key: Key, fromMs: number): readonly TimedRow[] {
    const unit = this.unitOf(key);
    fromMs = Math.max(fromMs, this.oldestMs);
    if (unit.decoded === null || fromMs < unit.decodedFromMs) {
      this.setDecoded(unit, this.decode(unit, fromMs));
      unit.decodedFromMs = fromMs;
    }
    const rows = unit.decoded ?? NO_ROWS;
    unit.appendsLeft = unit.appendsLeft === NONE ? 0 : rows.length + SPARE_APPENDS;
    return rows;
  }

  override settle(): void {
    super.settle();
    this.ledger.cachedBytes -= this.arena.length;
    this.arena.release();
  }

  evictUnit(unit: KeyRows): void {
    this.keys.delete(unit);
    this.resize(unit, 0);
  }

  protected units(): Iterable<KeyRows> {
    return this.keys.values();
  }

  protected write(unit: KeyRows, sink: ChangeSink): void {
    const { arena } = this;
    const { view } = arena;
    const { out } = sink;
    for (let first = unit.first, end = first; first !== NONE; first = end) {
      let lastMs = 0;
      for (let size = 0; end !== NONE && size < CHUNK_BYTES; end = view.getInt32(end, true)) {
        size += view.getInt32(end + END_AT, true) - end;
        lastMs = Math.max(lastMs, view.getFloat64(end + TIME_AT, true));
      }
      writeRowKey(this.segmentOf(lastMs), unit.key, this.options.keyTypes, out);
      const groupEnd = out.length;
      writeInteger(lastMs, out);
      writeInteger(this.nextSequence(), out);
      out.byte(groupLength(groupEnd));
      const keyEnd = out.length;
      for (let at = first; at !== end; at = view.getInt32(at, true))
        out.appendRange(arena, at + ROW_AT, view.getInt32(at + END_AT, true));
      sink.put(keyEnd);
      this.storedUpToMs = Math.max(this.storedUpToMs, lastMs);
    }
    unit.first = unit.last = NONE;
  }

  protected review(unit: KeyRows): void {
    if (unit.appendsLeft === NONE) this.evictUnit(unit);
  }

  protected override get firstLiveSegment(): number {
    return this.segmentOf(this.oldestMs);
  }

  /** Keys that are still read come back at the cost of one read. */
  protected override dropSegmentsBefore(): void {
    for (const unit of this.units()) {
      if (unit.dirty) this.setDecoded(unit, null);
      else this.evictUnit(unit);
    }
  }

  private unitOf(key: Key): KeyRows {
    let unit = this.keys.get(key);
    if (unit === undefined) {
      this.keys.add((unit = new KeyRows(key)));
      this.setDecoded(unit, null);
    }
    unit.usedAt = this.ledger.epoch;
    return unit;
  }

  private setDecoded(unit: KeyRows, rows: TimedRow[] | null): void {
    let bytes = KEY_BYTES + heapBytes(unit.key);
    for (const { row } of rows ?? NO_ROWS) bytes += DECODED_ROW_BYTES + heapBytes(row);
    unit.decoded = rows;
    this.resize(unit, bytes);
  }

  private decode(unit: KeyRows, fromMs: number): TimedRow[] {
    const rows: TimedRow[] = [];
    if (fromMs <= this.storedUpToMs)
      for (const chunk of this.chunksFrom(unit.key, fromMs))
        this.readRows(chunk, 0, chunk.length, fromMs, rows);
    const { bytes, view } = this.arena;
    for (let at = unit.first; at !== NONE; at = view.getInt32(at, true))
      this.readRows(bytes, at + ROW_AT, view.getInt32(at + END_AT, true), fromMs, rows);
    return rows.length > 1 ? rows.sort((a, b) => a.timeMs - b.timeMs) : rows;
  }

  /** In order of arrival. */
  private chunksFrom(key: Key, fromMs: number): Buffer[] {
    const { keyTypes } = this.options;
    const chunks: (readonly [sequence: number, value: Buffer])[] = [];
    for (let segment = this.segmentOf(fromMs); segment <= this.segmentOf(this.storedUpToMs); segment++) {
      if (!this.committed.mayHaveGroup(segment, key, keyTypes)) continue;
      for (const [keyBytes, value] of this.committed.entries(
        groupRange(segment, key, keyTypes, { fromMs }),
      )) {
        const parts = readRowKey(keyBytes);
        parts.number();
        parts.key(keyTypes);
        parts.number();
        chunks.push([parts.number(), value]);
      }
    }
    return chunks.sort(([a], [b]) => a - b).map(([, value]) => value);
  }

  private readRows(bytes: Buffer, start: number, end: number, fromMs: number, into: TimedRow[]): void {
    const { values } = this;
    for (values.open(bytes, start, end); !values.done;) {
      const timeMs = values.read() as number;
      const row = values.read() as Row;
      if (timeMs >= fromMs) into.push({ row: this.upgraded(row), timeMs });
    }
  }
}
