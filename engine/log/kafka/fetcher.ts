import { returnBuffer } from '../../types/buffer-pool.js';
import { type Fetched, LogError, type OffsetRange, type Position } from '../log.js';
import { type Brokers, NotYet } from './brokers.js';
import { errorTypeOf } from './errors.js';
import { committedBatches, decompressBatch, endOffsetOf, isCompressed } from './fetched-batches.js';
import { fetch, succeeded } from './requests.js';
import type { Routes } from './routes.js';
import { partitionKey } from './wire.js';

const AHEAD = {
  /** Responses for each reader. */
  depth: 2,
  /** For all readers of a handle. */
  bytes: 32 << 20,
  /** A smaller fetch is a look at a few records, not a scan. */
  leastFetchBytes: 64 << 10,
  keepMs: 5000,
  /** How long a response's `start` and `end` are passed on without asking again. */
  trustMs: 250,
};
const MAX_FETCH_BYTES = 32 << 20;

/** What one response held. Its batches may be compressed. */
type Chunk = Fetched & Readonly<{ askedAtMs: number }>;

interface Waiting {
  readonly topic: string;
  /** Undefined when the fetch failed, which its reader finds out by itself. */
  readonly chunk: Promise<Chunk | undefined>;
  readonly bytes: number;
  readonly expiry: NodeJS.Timeout;
  rangeChanged: boolean;
}

const keyOf = (position: Position): string => `${partitionKey(position)}@${position.offset}`;

/** Reads committed records. While a reader has a backlog, its next responses are fetched as it works. */
export class Fetcher {
  private readonly waiting = new Map<string, Waiting>();
  private waitingBytes = 0;

  constructor(
    private readonly brokers: Brokers,
    private readonly routes: Routes,
  ) {}

  async fetch(from: Position, wantedBytes: number): Promise<Fetched> {
    const maxBytes = Math.max(1, Math.min(Math.ceil(wantedBytes), MAX_FETCH_BYTES));
    const chunk = await this.brokers.retry(
      `read the topic '${from.topic}'`,
      async () => (await this.takeWaiting(from)) ?? this.load(from, maxBytes),
    );
    const scanning = maxBytes >= AHEAD.leastFetchBytes;
    if (scanning) this.readAhead(from, chunk, maxBytes, AHEAD.depth);

    const batches: Buffer[] = [];
    let bytes = 0;
    for (const batch of chunk.batches) {
      if (bytes >= maxBytes) break;
      batches.push(
        isCompressed(batch)
          ? await decompressBatch(batch).catch((error: unknown) => failAt(from, error))
          : batch,
      );
      bytes += batches.at(-1)!.length;
    }
    const rest = chunk.batches.slice(batches.length);
    const next = rest.length === 0 ? chunk.next : endOffsetOf(batches.at(-1)!);
    if (scanning && rest.length > 0)
      this.keep(
        { ...from, offset: next },
        maxBytes,
        Promise.resolve({ ...chunk, batches: rest, release: undefined }),
      );
    // A response that is handed out in pieces has several readers.
    const release = rest.length === 0 ? chunk.release : undefined;
    return { start: chunk.start, end: chunk.end, next, batches, release };
  }

  /** The topic's start or end has moved. */
  noteChange(topic: string): void {
    for (const waiting of this.waiting.values()) if (waiting.topic === topic) waiting.rangeChanged = true;
  }

  /** Drops what was read ahead of one topic, or of all. */
  forget(topic?: string): void {
    for (const [key, waiting] of this.waiting)
      if (topic === undefined || waiting.topic === topic) this.remove(key);
  }

  private async takeWaiting(from: Position): Promise<Chunk | undefined> {
    const waiting = this.remove(keyOf(from));
    const chunk = await waiting?.chunk;
    if (waiting === undefined || chunk === undefined) return undefined;
    const askedAtMs = performance.now();
    // A reader that is told it has reached the end stops asking, so that must be true now.
    if (chunk.next < chunk.end && !waiting.rangeChanged && askedAtMs - chunk.askedAtMs < AHEAD.trustMs)
      return chunk;
    const range = await this.routes.rangeOf(from);
    return range.start <= from.offset && chunk.next <= range.end
      ? { ...chunk, ...range, askedAtMs }
      : undefined;
  }

  private readAhead(from: Position, last: Chunk, maxBytes: number, depth: number): void {
    if (depth === 0 || last.next >= last.end) return;
    const position = { ...from, offset: last.next };
    if (!this.waiting.has(keyOf(position)) && this.waitingBytes + maxBytes <= AHEAD.bytes) {
      this.keep(
        position,
        maxBytes,
        this.load(position, maxBytes).catch(() => undefined),
      );
    }
    void this.waiting.get(keyOf(position))?.chunk.then((chunk) => {
      if (chunk && this.waiting.has(keyOf(position))) this.readAhead(from, chunk, maxBytes, depth - 1);
    });
  }

  private keep(position: Position, bytes: number, chunk: Promise<Chunk | undefined>): void {
    const key = keyOf(position);
    this.remove(key);
    const expiry = setTimeout(() => this.remove(key), AHEAD.keepMs).unref();
    this.waiting.set(key, { topic: position.topic, chunk, bytes, expiry, rangeChanged: false });
    this.waitingBytes += bytes;
  }

  private remove(key: string): Waiting | undefined {
    const waiting = this.waiting.get(key);
    if (waiting === undefined) return undefined;
    clearTimeout(waiting.expiry);
    this.waiting.delete(key);
    this.waitingBytes -= waiting.bytes;
    return waiting;
  }

  private async load(from: Position, maxBytes: number): Promise<Chunk> {
    const askedAtMs = performance.now();
    try {
      const { start, stableEnd, records, aborted } = await this.routes.askLeader(from, async (leader) => {
        const [answer] = await fetch(this.brokers.link(leader, 'fetch'), [from], maxBytes, 0);
        if (answer === undefined)
          throw new NotYet("the broker holds back its answer. Raise this client's quota.");
        return succeeded(answer);
      });
      const { batches, next } = committedBatches(records, aborted, from.offset);
      // The offset exists, though an open transaction or a new leader may keep the stable end before it.
      const end = Math.max(stableEnd, next);
      return { start, end, batches, next, askedAtMs, release: () => returnBuffer(records) };
    } catch (error) {
      if (errorTypeOf(error) !== 'OFFSET_OUT_OF_RANGE') failAt(from, error);
      return this.loadOutside(from, maxBytes, await this.routes.rangeOf(from));
    }
  }

  private async loadOutside(from: Position, maxBytes: number, range: OffsetRange): Promise<Chunk> {
    if (from.offset < range.start) return this.load({ ...from, offset: range.start }, maxBytes);
    if (from.offset <= range.end) throw new NotYet(`its leader does not serve offset ${from.offset} yet.`);
    return { ...range, batches: [], next: from.offset, askedAtMs: performance.now() };
  }
}

/** Adds the place to an error about a batch. */
function failAt({ topic, partition, offset }: Position, error: unknown): never {
  if (!(error instanceof LogError) || error.code === 'unknown_topic' || error.code === 'unavailable')
    throw error;
  const place = `topic '${topic}', partition ${partition}, from offset ${offset}`;
  throw new LogError(error.code, `Cannot read ${place}: ${error.message}.`, { cause: error });
}
