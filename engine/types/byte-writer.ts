import { borrowBuffer, returnBuffer } from './buffer-pool.js';
import { viewOf, writeUtf8, type ByteSource } from './bytes.js';

/** Below these lengths, copying by hand is cheaper than a native call. */
const SHORT_COPY_BYTES = 256;
const SHORT_TEXT = 32;

/** A growing buffer that encoders append to. Hot code calls `reserve`, then writes to `bytes` or `view` itself. */
export class ByteWriter implements ByteSource {
  bytes: Buffer;
  view: DataView;
  length = 0;

  /** `checkGrowth` may throw, to refuse the room for that many bytes in all. */
  constructor(
    capacity = 256,
    private readonly checkGrowth?: (bytes: number) => void,
  ) {
    this.bytes = Buffer.allocUnsafe(capacity);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for `count` more bytes. This may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  /** Base 128, low digits first. */
  varint(unsigned: number): void {
    this.reserve(5);
    const { bytes } = this;
    let at = this.length;
    for (; unsigned > 0x7f; unsigned >>>= 7) bytes[at++] = unsigned | 0x80;
    bytes[at++] = unsigned;
    this.length = at;
  }

  append(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
  }

  appendRange({ bytes: source, view: words }: ByteSource, start: number, end: number): void {
    this.reserve(end - start);
    const { bytes, view } = this;
    let at = this.length;
    this.length += end - start;
    if (end - start > SHORT_COPY_BYTES) return void source.copy(bytes, at, start, end);
    for (; start + 8 <= end; start += 8, at += 8) {
      view.setInt32(at, words.getInt32(start, true), true);
      view.setInt32(at + 4, words.getInt32(start + 4, true), true);
    }
    while (start < end) bytes[at++] = source[start++]!;
  }

  utf8(text: string): void {
    this.reserve(text.length * 3);
    if (text.length <= SHORT_TEXT) {
      const { bytes, length } = this;
      let index = 0;
      for (let code; index < text.length && (code = text.charCodeAt(index)) < 0x80; index++) {
        bytes[length + index] = code;
      }
      if (index === text.length) {
        this.length += index;
        return;
      }
    }
    this.length += writeUtf8(text, this.bytes, this.length);
  }

  /** A copy of what was written. The writer is empty afterwards. */
  take(): Buffer {
    const copy = Buffer.allocUnsafe(this.length);
    this.bytes.copy(copy, 0, 0, this.length);
    this.length = 0;
    return copy;
  }

  /** Empties the writer, and lets others use its memory. Only if nobody holds a part of `bytes`. */
  release(): void {
    returnBuffer(this.bytes);
    this.use(Buffer.allocUnsafe(0));
    this.length = 0;
  }

  private grow(count: number): void {
    this.checkGrowth?.(this.length + count);
    const larger = borrowBuffer(Math.max(this.bytes.length * 2, this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    returnBuffer(this.bytes);
    this.use(larger);
  }

  private use(bytes: Buffer): void {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }
}
