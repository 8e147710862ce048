import { randomUUID } from 'node:crypto';
import { BroadcastChannel } from 'node:worker_threads';
import type { TopicPartition } from '../log.js';

type Notice = Readonly<
  { kind: 'waiting'; from: string } | { kind: 'committed'; from: string; written: readonly TopicPartition[] }
>;

type Listener = (partition: number) => void;

/** What the handles on one file, in any thread, tell each other: who has committed, and who wants to. */
export class Peers {
  /** Called when another handle lets go of the write lock. */
  onUnlocked: () => void = () => undefined;

  private readonly id = randomUUID();
  private readonly channel: BroadcastChannel | undefined;
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly waiting = new Set<string>();
  private closed = false;

  /** A log without a file has no peers, and tells only its own watchers. */
  constructor(file: string | undefined) {
    if (file === undefined) return;
    this.channel = new BroadcastChannel(`millrace-log:${file}`);
    this.channel.onmessage = (event) => this.receive((event as { data: Notice }).data);
    this.channel.unref();
  }

  /** A watch keeps its thread alive, like a listening socket. */
  watch(topic: string, listener: Listener): () => void {
    if (this.closed) return () => undefined;
    const listeners = this.listeners.get(topic) ?? new Set();
    // Wrapped, so that two watches may share one function.
    const entry: Listener = (partition) => listener(partition);
    this.listeners.set(topic, listeners.add(entry));
    this.channel?.ref();
    return () => {
      if (!listeners.delete(entry)) return;
      if (listeners.size === 0) this.listeners.delete(topic);
      if (this.listeners.size === 0) this.channel?.unref();
    };
  }

  watchersOf(topic: string): number {
    return this.listeners.get(topic)?.size ?? 0;
  }

  announceWaiting(): void {
    this.channel?.postMessage({ kind: 'waiting', from: this.id } satisfies Notice);
  }

  announceCommit(written: readonly TopicPartition[]): void {
    this.channel?.postMessage({ kind: 'committed', from: this.id, written } satisfies Notice);
    this.tellWatchers(written);
  }

  /** Whether another handle has asked for the write lock since the last call, and not had it. */
  takeWaiting(): boolean {
    const found = this.waiting.size > 0;
    this.waiting.clear();
    return found;
  }

  close(): void {
    this.closed = true;
    for (const listeners of this.listeners.values()) listeners.clear();
    this.listeners.clear();
    this.channel?.close();
  }

  private receive(notice: Notice): void {
    if (notice.kind === 'waiting') {
      this.waiting.add(notice.from);
      return;
    }
    this.waiting.delete(notice.from);
    this.tellWatchers(notice.written);
    this.onUnlocked();
  }

  private tellWatchers(written: readonly TopicPartition[]): void {
    for (const { topic, partition } of written) {
      const listeners = this.listeners.get(topic);
      // Each in its own microtask, so that a listener that throws cannot disturb a commit.
      listeners?.forEach((listener) => queueMicrotask(() => listeners.has(listener) && listener(partition)));
    }
  }
}
