import { connect, type Socket } from 'node:net';
import { borrowBuffer } from '../../types/buffer-pool.js';

const SIZE_BYTES = 4;
const SCRATCH_BYTES = 16 << 10;
const MAX_FRAME_BYTES = 1 << 30;
const KEEP_ALIVE_MS = 60_000;

/** Cuts a stream into responses, each with its size in front. A large one is read straight into its own buffer. */
export class FrameAssembler {
  private readonly scratch = Buffer.allocUnsafe(SCRATCH_BYTES);
  private frame: Buffer | undefined;
  /** How much of the unfinished frame, or else of the scratch buffer, holds data. */
  private filled = 0;

  constructor(private readonly onFrame: (frame: Buffer) => void) {}

  /** Where the next bytes go. */
  room(): Buffer {
    return (this.frame ?? this.scratch).subarray(this.filled);
  }

  /** Returns false for bytes that cannot be a response. */
  received(count: number): boolean {
    this.filled += count;
    if (this.frame !== undefined) {
      this.finishIfWhole(this.frame);
      return true;
    }
    let rest = this.scratch.subarray(0, this.filled);
    while (rest.length >= SIZE_BYTES) {
      const size = SIZE_BYTES + rest.readUInt32BE();
      if (size > MAX_FRAME_BYTES) return false;
      const frame = (this.frame = borrowBuffer(size));
      this.filled = rest.copy(frame);
      rest = rest.subarray(this.filled);
      if (!this.finishIfWhole(frame)) return true;
    }
    this.filled = rest.copy(this.scratch);
    return true;
  }

  private finishIfWhole(frame: Buffer): boolean {
    if (this.filled < frame.length) return false;
    this.frame = undefined;
    this.filled = 0;
    this.onFrame(frame);
    return true;
  }
}

/** A plain socket whose `data` events are whole responses. */
export function connectFramed(host: string, port: number, onConnect: () => void): Socket {
  const frames = new FrameAssembler((frame) => socket.emit('data', frame));
  const callback = (count: number): boolean => {
    if (!frames.received(count)) socket.destroy(new Error("its answer is not in Kafka's protocol"));
    return true;
  };
  const socket: Socket = connect(
    { host, port, onread: { buffer: () => frames.room(), callback } },
    onConnect,
  );
  return socket.setKeepAlive(true, KEEP_ALIVE_MS);
}
