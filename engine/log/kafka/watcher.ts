import { setTimeout as sleep } from 'node:timers/promises';
import { returnBuffer } from '../../types/buffer-pool.js';
import type { Position } from '../log.js';
import { addressKey, type Brokers } from './brokers.js';
import type { BrokerAddress, Link } from './internals.js';
import { fetch } from './requests.js';
import type { Routes } from './routes.js';
import { partitionKey } from './wire.js';

const POLL_WAIT_MS = 10_000;
const RETRY_MS = 500;
/** How soon new partitions are noticed. */
const REFRESH_MS = 30_000;
/** A poll that ends brings a batch that nobody reads. Pauses keep those to 10 MB a second. */
const POLL_BYTES_PER_MS = 10_000;

type Listener = (partition: number) => void;

interface Watched {
  readonly topic: string;
  readonly listeners: Set<Listener>;
  /** By partition: the end that listeners were last told of, and the leader to wait on. */
  ends: number[];
  leaders: readonly string[];
  timer?: NodeJS.Timeout;
}

interface Poll {
  readonly asked: Set<string>;
  link?: Link;
  interrupted: boolean;
}

/** Learns of commits through one waiting fetch on each broker, for all the partitions that it leads. */
export class Watcher {
  private readonly watched = new Map<string, Watched>();
  private readonly polls = new Map<string, Poll>();

  constructor(
    private readonly brokers: Brokers,
    private readonly routes: Routes,
  ) {}

  watch(topic: string, listener: Listener): () => void {
    const watched = this.watched.get(topic) ?? { topic, listeners: new Set(), ends: [], leaders: [] };
    if (!this.watched.has(topic) && !this.brokers.closed) {
      this.watched.set(topic, watched);
      this.locateIn(watched, 0);
    }
    // One function may watch twice.
    const own: Listener = (partition) => listener(partition);
    watched.listeners.add(own);
    return () => {
      if (!watched.listeners.delete(own) || watched.listeners.size > 0) return;
      clearTimeout(watched.timer);
      this.watched.delete(topic);
    };
  }

  close(): void {
    for (const { timer } of this.watched.values()) clearTimeout(timer);
    this.watched.clear();
  }

  private locateIn(watched: Watched, delayMs: number): void {
    clearTimeout(watched.timer);
    if (this.watched.get(watched.topic) !== watched) return;
    watched.timer = setTimeout(() => void this.locate(watched), delayMs).unref();
  }

  /** A fault is not reported here: readers meet it in their own fetches. */
  private async locate(watched: Watched): Promise<void> {
    const { topic } = watched;
    const found = await this.routes.lookUp(topic).catch(() => undefined);
    const leaders = found?.leaders ?? [];
    // A partition without a leader must not silence the others.
    const ranges = await Promise.all(
      leaders.map((_, partition) => this.routes.rangeOf({ topic, partition }).catch(() => undefined)),
    );
    watched.leaders = leaders.map((leader, partition) =>
      leader && ranges[partition] ? addressKey(leader) : '',
    );
    this.locateIn(watched, found && !watched.leaders.includes('') ? REFRESH_MS : RETRY_MS);
    if (this.watched.get(topic) !== watched) return;
    // Records that are there at the first look may have come after `watch`, so they are announced too.
    ranges.forEach((range, partition) => range && this.announce(watched, partition, range.end));
    leaders.forEach((leader, partition) => {
      if (leader && ranges[partition]) this.include(leader, partitionKey({ topic, partition }));
    });
  }

  private announce(watched: Watched, partition: number, end: number): void {
    const before = watched.ends[partition] ?? 0;
    watched.ends[partition] = end;
    if (end !== before) for (const listener of watched.listeners) listener(partition);
  }

  private include(leader: BrokerAddress, key: string): void {
    const poll = this.polls.get(addressKey(leader));
    if (poll === undefined) return void this.pollWhileWatched(leader);
    if (poll.link === undefined || poll.asked.has(key)) return;
    // A waiting fetch cannot be changed, only abandoned with its connection.
    poll.interrupted = true;
    poll.link.destroy('more partitions are watched');
  }

  private positionsOn(broker: string): Position[] {
    return [...this.watched.values()].flatMap(({ topic, leaders, ends }) =>
      leaders.flatMap((leader, partition) =>
        leader === broker ? [{ topic, partition, offset: ends[partition] ?? 0 }] : [],
      ),
    );
  }

  private async pollWhileWatched(leader: BrokerAddress): Promise<void> {
    const broker = addressKey(leader);
    for (let positions; (positions = this.positionsOn(broker)).length > 0;) {
      const poll: Poll = { asked: new Set(positions.map(partitionKey)), interrupted: false };
      this.polls.set(broker, poll);
      const bytes = await this.pollOnce(leader, positions, poll);
      poll.link = undefined;
      if (bytes > POLL_BYTES_PER_MS) await sleep(bytes / POLL_BYTES_PER_MS, undefined, { ref: false });
    }
    this.polls.delete(broker);
  }

  /** Returns how many bytes of records came. */
  private async pollOnce(leader: BrokerAddress, positions: readonly Position[], poll: Poll): Promise<number> {
    let answers;
    try {
      poll.link = this.brokers.link(leader, 'watch');
      answers = await fetch(poll.link, positions, 1, POLL_WAIT_MS);
    } catch {
      if (!poll.interrupted) for (const { topic, partition } of positions) this.lose(topic, partition);
      return 0;
    }
    for (const { topic, partition, error, stableEnd } of answers) {
      const watched = this.watched.get(topic);
      if (error) this.lose(topic, partition);
      else if (watched) this.announce(watched, partition, stableEnd);
    }
    if (answers.length > 0) returnBuffer(answers[0]!.records);
    return answers.reduce((bytes, { records }) => bytes + records.length, 0);
  }

  private lose(topic: string, partition: number): void {
    const watched = this.watched.get(topic);
    if (watched === undefined) return;
    watched.leaders = watched.leaders.map((leader, index) => (index === partition ? '' : leader));
    // A topic that was created again may reach the same end with other records.
    watched.ends[partition] = 0;
    this.locateIn(watched, RETRY_MS);
  }
}
