import type { SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { KeyRange } from './change-batch.js';
import { CommittedStore } from './committed-store.js';
import {
  firstColumnRange,
  prefixRange,
  readRowKey,
  readTimedRow,
  rowKey,
  type TimedRow,
} from './entry-format.js';
import { oldestItemTime } from './list-store.js';
import type { StateFile } from './state-file.js';
import type { StoreSelection } from './task-state.js';
import { oldestWindowStart } from './window-store.js';

export interface KeyedRow extends TimedRow {
  readonly key: Key;
}

/** A window's row, whose `tag` is its start, or an item of a list. */
export interface TaggedRow extends KeyedRow {
  readonly tag: number;
}

export interface SegmentedSource {
  readonly store: string;
  readonly keyTypes: readonly SqlType[];
  readonly retentionMs: number;
}

/** Reads committed rows. A long read may see commits that were made while it ran. */
export class StateReader {
  constructor(
    private readonly file: StateFile,
    readonly close: () => void,
  ) {}

  /** The rows of a key-value store. A selected key may be a prefix of the stored ones. */
  *rows(store: string, keyTypes: readonly SqlType[], selection: StoreSelection): Generator<KeyedRow> {
    const committed = this.committed(store);
    if (selection.keys?.every((key) => key.length === keyTypes.length)) {
      for (const key of selection.keys) {
        const value = committed.get(null, key, keyTypes);
        if (value !== undefined) yield { key, ...readTimedRow(value) };
      }
      return;
    }
    for (const range of selectedRanges(null, keyTypes, selection)) {
      for (const [key, value] of committed.entries(range)) {
        yield { key: readRowKey(key).key(keyTypes), ...readTimedRow(value) };
      }
    }
  }

  /** The live rows of a window store. Those of one key come in order of start. */
  *windows(source: SegmentedSource, selection: StoreSelection): Generator<TaggedRow> {
    const { min = 0, max = Infinity } = selection.windowStart ?? {};
    const fromMs = (clockMs: number): number => Math.max(min, oldestWindowStart(clockMs, source.retentionMs));
    yield* this.segmented(source, selection, fromMs, max, false);
  }

  /** The live rows of a list store from a time on. Those of one key come in order of time. */
  *listItems(source: SegmentedSource, selection: StoreSelection, minMs: number): Generator<TaggedRow> {
    const fromMs = (clockMs: number): number => Math.max(minMs, oldestItemTime(clockMs, source.retentionMs));
    yield* this.segmented(source, selection, fromMs, Infinity, true);
  }

  /** A key's first row in a list store from a time on, which must not have expired. */
  firstListItem(store: string, keyTypes: readonly SqlType[], key: Key, fromMs: number): Row | undefined {
    const header = this.committed(store).header();
    if (header === undefined) return undefined;
    const { clockMs, segmentMs } = header;
    for (let at = Math.floor(Math.max(0, fromMs) / segmentMs); at * segmentMs <= clockMs; at++) {
      const range = prefixRange(rowKey(at, key, keyTypes, fromMs), rowKey(at, key, keyTypes));
      const [entry] = this.file.page(store, range, 1);
      if (entry !== undefined) return readTimedRow(entry[1]).row;
    }
    return undefined;
  }

  /** The highest time that a store's operator has seen, or -1. */
  clockMs(store: string): number {
    return this.committed(store).header()?.clockMs ?? -1;
  }

  /** See `StateFile.sliceSizes`. */
  sliceSizes(store: string): Iterable<number> {
    return this.file.sliceSizes(store);
  }

  /** See `StateFile.catchUp`. */
  catchUp(): void {
    this.file.catchUp();
  }

  /** Runs reads that must all see the same commit. */
  atOneCommit<Result>(read: () => Result): Result {
    return this.file.atOneCommit(read);
  }

  private *segmented(
    { store, keyTypes }: SegmentedSource,
    selection: StoreSelection,
    fromMsAt: (clockMs: number) => number,
    toMs: number,
    tagged: boolean,
  ): Generator<TaggedRow> {
    const committed = this.committed(store);
    const header = committed.header();
    if (header === undefined) return;
    const fromMs = fromMsAt(header.clockMs);
    if (fromMs > header.clockMs) return;
    const firstSegment = Math.floor(Math.max(0, fromMs) / header.segmentMs);
    const lastSegment = Math.floor(Math.min(toMs, header.clockMs) / header.segmentMs);
    for (let at = committed.nextLead(firstSegment); at <= lastSegment; at = committed.nextLead(at + 1)) {
      for (const range of selectedRanges(at, keyTypes, selection)) {
        for (const [keyBytes, value] of committed.entries(range)) {
          const parts = readRowKey(keyBytes);
          parts.number();
          const key = parts.key(keyTypes);
          const placeMs = parts.number();
          if (placeMs < fromMs || placeMs > toMs) continue;
          yield { key, tag: tagged ? parts.number() : placeMs, ...readTimedRow(value) };
        }
      }
    }
  }

  private committed(store: string): CommittedStore {
    return new CommittedStore(store, () => this.file);
  }
}

function selectedRanges(
  segment: number | null,
  keyTypes: readonly SqlType[],
  { keys, firstColumn }: StoreSelection,
): KeyRange[] {
  return (
    keys?.map((key) => prefixRange(rowKey(segment, key, keyTypes))) ?? [
      firstColumnRange(segment, firstColumn, keyTypes),
    ]
  );
}
