import type { OrderedStore } from '../../state/ordered-store.js';
import type { Entry } from '../../state/row-store.js';
import type { Key } from '../../types/value.js';
import type { Comparator } from '../row-order.js';
import type { Ranked, Ranks } from './ranks.js';

/** Where the rows past the limit wait. */
export interface RunnersUp {
  readonly order: OrderedStore;
  /** The small form in which a row waits, and the way back. */
  readonly shrink: (ranked: Ranked) => Ranked;
  readonly restore: (item: Ranked) => Ranked;
}

/**
 * Keeps each partition's rows in order. The leading ones are the entries of the result table, from rank 1 up
 * without a gap, so a change costs a search among them and one write for each rank that it changes.
 */
export class Ranking {
  constructor(
    private readonly ranks: Ranks,
    private readonly limit: number,
    /** No two rows compare as equal. */
    private readonly compare: Comparator,
    private readonly runnersUp: RunnersUp | undefined,
  ) {}

  /** Returns the row that falls past the limit, if any, which may be the new one. */
  insert(partition: Key, ranked: Ranked, timeMs: number): Ranked | null {
    const isOut = this.isAhead(this.at(partition, this.limit), ranked);
    const fallen = isOut ? ranked : this.pushDown(partition, ranked, 1, this.limit, timeMs);
    if (fallen !== null) this.runnersUp?.order.put(partition, this.runnersUp.shrink(fallen));
    return fallen;
  }

  /** Takes a row out, and puts in its successor, if it has one. No rank is written twice. */
  replace(partition: Key, old: Ranked, ranked: Ranked | null, timeMs: number): void {
    const rank = this.rankOf(partition, old);
    if (rank > this.limit) {
      // A runner-up's row is with the members, so nothing here changes unless its place does.
      if (ranked !== null && this.compare(ranked, old) === 0) return;
      this.runnersUp?.order.remove(partition, old);
      if (ranked !== null) this.insert(partition, ranked, timeMs);
    } else if (ranked !== null && this.compare(ranked, old) < 0) {
      this.pushDown(partition, ranked, this.rankOf(partition, ranked), rank, timeMs);
    } else {
      this.pullUp(partition, ranked, rank, timeMs);
    }
  }

  /** The first rank whose row is not ahead of this one. It is past the limit if there is none. */
  private rankOf(partition: Key, ranked: Ranked): number {
    if (this.isAhead(this.at(partition, this.limit), ranked)) return this.limit + 1;
    let low = 1;
    for (let high = this.limit; low < high;) {
      const middle = Math.floor((low + high) / 2);
      if (this.isAhead(this.at(partition, middle), ranked)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Puts a row at its rank from `from` on, and moves those below it down as far as `last`. Returns the one left over. */
  private pushDown(
    partition: Key,
    ranked: Ranked,
    from: number,
    last: number,
    timeMs: number,
  ): Ranked | null {
    const { ranks } = this;
    let moving: Ranked | null = ranked;
    let entry: Entry | undefined;
    for (let rank = from; moving !== null && rank <= last; rank++) {
      // Each rank remembers the next, which saves making its key and looking it up.
      const next: Entry = entry?.next?.isCached ? entry.next : ranks.store.entry(this.keyOf(partition, rank));
      if (entry !== undefined) entry.next = next;
      entry = next;
      if (moving !== ranked || !this.isAhead(entry.row ?? undefined, ranked))
        moving = ranks.set(entry, moving, timeMs);
    }
    return moving;
  }

  /** Fills a vacated rank with the rows below it that are ahead of `ranked`, and then with `ranked`. */
  private pullUp(partition: Key, ranked: Ranked | null, vacated: number, timeMs: number): void {
    let rank = vacated;
    for (; rank < this.limit; rank++) {
      const next = this.at(partition, rank + 1);
      if (!this.isAhead(next, ranked)) break;
      this.set(partition, rank, next!, timeMs);
    }
    this.set(partition, rank, rank === this.limit ? this.bestOfRest(partition, ranked) : ranked, timeMs);
  }

  /** Takes the best of the runners-up and `ranked`, and leaves the others waiting. */
  private bestOfRest(partition: Key, ranked: Ranked | null): Ranked | null {
    const { runnersUp } = this;
    const first = runnersUp?.order.first(partition);
    if (runnersUp === undefined || !this.isAhead(first, ranked)) return ranked;
    runnersUp.order.remove(partition, first!);
    if (ranked !== null) runnersUp.order.put(partition, runnersUp.shrink(ranked));
    return runnersUp.restore(first!);
  }

  private isAhead(one: Ranked | undefined, other: Ranked | null): boolean {
    return one !== undefined && (other === null || this.compare(one, other) < 0);
  }

  private at(partition: Key, rank: number): Ranked | undefined {
    return this.ranks.store.get(this.keyOf(partition, rank))?.row;
  }

  private set(partition: Key, rank: number, ranked: Ranked | null, timeMs: number): Ranked | null {
    return this.ranks.set(this.ranks.store.entry(this.keyOf(partition, rank)), ranked, timeMs);
  }

  private keyOf(partition: Key, rank: number): Key {
    if (this.limit === 1) return partition;
    return partition.length === 1 ? [partition[0]!, rank] : [...partition, rank];
  }
}
