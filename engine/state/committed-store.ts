import { ByteWriter } from '../types/byte-writer.js';
import type { SqlType } from '../types/sql-type.js';
import type { Key } from '../types/value.js';
import type { KeyRange } from './change-batch.js';
import {
  groupLength,
  readHeader,
  readRowKey,
  rowsFrom,
  writeRowKey,
  type StoreHeader,
} from './entry-format.js';
import { writeInteger } from './key-codec.js';
import { rangeAfter, type StateFile, type StoredEntry } from './state-file.js';

const PAGE_ROWS = 500;
/** A store up to this size is read in a fraction of a second. */
const SMALL_STORE_BYTES = 2 * 1024 * 1024;

const scratch = new ByteWriter();

/** Reads what one store has in its file. A temporary state has no file until it spills. */
export class CommittedStore {
  constructor(
    readonly name: string,
    private readonly file: () => StateFile | undefined,
    /** Told of each value that is found, with its length. */
    private readonly onRead: (bytes: number) => void = () => undefined,
  ) {}

  header(): StoreHeader | undefined {
    const bytes = this.file()?.header(this.name);
    return bytes && readHeader(bytes);
  }

  isSmall(): boolean {
    return (this.file()?.storedBytes(this.name) ?? 0) <= SMALL_STORE_BYTES;
  }

  /** The value under a row's key, which `rowKey` would make of the same arguments. */
  get(lead: number | null, key: Key, types: readonly SqlType[], timeMs?: number): Buffer | undefined {
    scratch.length = 0;
    writeRowKey(lead, key, types, scratch);
    if (timeMs !== undefined) writeInteger(timeMs, scratch);
    const value = this.file()?.get(this.name, scratch.bytes, scratch.length);
    if (value !== undefined) this.onRead(value.length);
    return value;
  }

  /** False if the group has no rows. It takes no read. */
  mayHaveGroup(lead: number | null, key: Key, types: readonly SqlType[]): boolean {
    scratch.length = 0;
    writeRowKey(lead, key, types, scratch);
    return this.file()?.mayHaveGroup(this.name, scratch.bytes, groupLength(scratch.length)) ?? false;
  }

  /** In key order. No cursor stays open between two entries, so a reader may pause for as long as it likes. */
  *entries(range: KeyRange): Generator<StoredEntry> {
    for (;;) {
      const page = this.file()?.page(this.name, range, PAGE_ROWS) ?? [];
      for (const [, value] of page) this.onRead(value.length);
      yield* page;
      if (page.length < PAGE_ROWS) return;
      range = rangeAfter(page, range);
    }
  }

  /** The lowest segment or due time that has rows and is at least `from`, or Infinity. */
  nextLead(from: number): number {
    const key = this.file()?.page(this.name, rowsFrom(from), 1)[0]?.[0];
    return key === undefined ? Infinity : readRowKey(key).number();
  }

  /** No segment or due time above this has rows. It is -1 if none has. */
  highestLead(): number {
    const key = this.file()?.highestKey(this.name);
    return key === undefined ? -1 : readRowKey(key).number();
  }
}
