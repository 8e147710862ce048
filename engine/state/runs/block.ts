import type { ByteWriter } from '../../types/byte-writer.js';
import { viewOf, type ByteSource } from '../../types/bytes.js';

/*
 * A stored format. A block is a series of entries in key order. Each is two varints, the length of the key and
 * that of the value plus one, or 0 for a deletion, and then the key, the length of its group, and the value.
 */

/** Four fill a page of the file. A look-up reads one whole. */
export const BLOCK_BYTES = 4040;
/** Of the two lengths. */
export const MAX_HEADER_BYTES = 10;

/** Numbered blobs. The numbers rise by one, and none is ever used again. */
export interface Blocks {
  /** Throws MissingBlock. */
  read(id: number): Buffer;
  add(bytes: Buffer): number;
  delete(firstId: number, lastId: number): void;
}

/** For a reader beside the task, this means that a commit has replaced what it was reading. */
export class MissingBlock extends Error {}

/** One entry as ranges of `bytes`. The length of its group is the byte at `keyEnd`, and its value follows that. */
export interface EntryBytes extends ByteSource {
  readonly keyStart: number;
  readonly keyEnd: number;
  /** -1 for a deletion. */
  readonly valueEnd: number;
}

export function endOf({ keyEnd, valueEnd }: EntryBytes): number {
  return valueEnd < 0 ? keyEnd + 1 : valueEnd;
}

export function writeEntry(entry: EntryBytes, out: ByteWriter): void {
  const { keyStart, keyEnd, valueEnd } = entry;
  out.varint(keyEnd - keyStart);
  out.varint(valueEnd < 0 ? 0 : valueEnd - keyEnd);
  out.appendRange(entry, keyStart, endOf(entry));
}

const NO_BYTES: Buffer = Buffer.alloc(0);

/** Moves through the entries of one block after another. */
export class BlockCursor implements EntryBytes {
  bytes = NO_BYTES;
  keyStart = 0;
  keyEnd = 0;
  valueEnd = -1;
  private words: DataView | undefined;
  private at = 0;

  /** Made on first use, as a look-up needs none. */
  get view(): DataView {
    return (this.words ??= viewOf(this.bytes));
  }

  /** It shares the block's memory. */
  get value(): Buffer {
    return this.bytes.subarray(this.keyEnd + 1, this.valueEnd);
  }

  openBlock(bytes: Buffer): void {
    this.bytes = bytes;
    this.words = undefined;
    this.at = 0;
  }

  /** Returns false after the block's last entry. */
  nextInBlock(): boolean {
    if (this.at >= this.bytes.length) return false;
    const keyLength = this.varint();
    const restLength = this.varint();
    this.keyStart = this.at;
    this.keyEnd = this.at + keyLength;
    this.valueEnd = restLength === 0 ? -1 : this.keyEnd + restLength;
    this.at = this.keyEnd + (restLength || 1);
    return true;
  }

  private varint(): number {
    const { bytes } = this;
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = bytes[this.at++]!;
      value |= (byte & 0x7f) << shift;
      if (!(byte >= 0x80)) return value;
    }
  }
}
