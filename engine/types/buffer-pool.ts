/*
 * Large buffers that one thread uses again and again. A fresh one costs a page fault for every 4 KiB, and
 * waits for a full garbage collection before its memory is free.
 */
const SMALLEST_BYTES = 64 << 10;
/** Lets a buffer hold a round amount of data and its header. */
const SLACK_BYTES = 4 << 10;
const MAX_SPARE_BYTES = 32 << 20;
const KEEP_MS = 2000;

/** By size. */
const spare = new Map<number, ArrayBufferLike[]>();
const lent = new WeakSet<ArrayBufferLike>();
let spareBytes = 0;
let idleTimer: NodeJS.Timeout | undefined;

/** A buffer of this size with any content. It need not be given back. */
export function borrowBuffer(size: number): Buffer {
  if (size < SMALLEST_BYTES || size > MAX_SPARE_BYTES / 2) return Buffer.allocUnsafe(size);
  const capacity = 2 ** Math.ceil(Math.log2(size - SLACK_BYTES)) + SLACK_BYTES;
  let memory = spare.get(capacity)?.pop();
  if (memory === undefined) memory = Buffer.allocUnsafeSlow(capacity).buffer;
  else spareBytes -= capacity;
  lent.add(memory);
  return Buffer.from(memory, 0, size);
}

/** Takes any part of a borrowed buffer, none of which may be used afterwards. It ignores other buffers. */
export function returnBuffer({ buffer: memory }: Uint8Array): void {
  const { byteLength } = memory;
  if (!lent.delete(memory) || spareBytes + byteLength > MAX_SPARE_BYTES) return;
  spareBytes += byteLength;
  if (!spare.get(byteLength)?.push(memory)) spare.set(byteLength, [memory]);
  idleTimer = idleTimer?.refresh() ?? setTimeout(freeAll, KEEP_MS).unref();
}

function freeAll(): void {
  spare.clear();
  spareBytes = 0;
  idleTimer = undefined;
}
