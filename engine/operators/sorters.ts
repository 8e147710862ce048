import { MinHeap } from '../state/min-heap.js';

const RUN_LENGTH = 2048;

type Compare<Item> = (a: Item, b: Item) => number;

/** Sorts in small steps, so that its caller can stop between any two. No two items may compare as equal. */
export interface Sorter<Item> {
  /** Returns an item that can no longer be in the result, which may be this one. */
  add(item: Item): Item | undefined;
  /** Gives up the items in order. A step that only prepares yields undefined. */
  drain(): Iterable<Item | undefined>;
}

/** Keeps only the first `keep` items, in a heap that has the last of them on top. */
export function firstSorter<Item>(compare: Compare<Item>, keep: number): Sorter<Item> {
  const kept = new MinHeap<Item>((a, b) => compare(b, a));
  return {
    add(item) {
      const last = kept.size < keep ? undefined : (kept.peek() ?? item);
      if (last !== undefined && compare(item, last) >= 0) return item;
      if (last !== undefined) kept.pop();
      kept.push(item);
      return last;
    },
    *drain() {
      const lastFirst: Item[] = [];
      for (; kept.size > 0; kept.pop()) {
        lastFirst.push(kept.peek()!);
        yield undefined;
      }
      while (lastFirst.length > 0) yield lastFirst.pop();
    },
  };
}

/** Sorts short runs as they fill, and merges them. One heap of all the items would miss the cache at every step. */
export function mergeSorter<Item>(compare: Compare<Item>): Sorter<Item> {
  // Each run has its first item at its end.
  const runs = new MinHeap<Item[]>((a, b) => compare(a.at(-1)!, b.at(-1)!));
  let open: Item[] = [];
  const closeRun = (): void => {
    if (open.length > 0) runs.push(open.sort((a, b) => compare(b, a)));
    open = [];
  };
  return {
    add(item) {
      if (open.push(item) === RUN_LENGTH) closeRun();
      return undefined;
    },
    *drain() {
      closeRun();
      for (let run; (run = runs.peek());) {
        runs.pop();
        yield run.pop();
        if (run.length > 0) runs.push(run);
      }
    },
  };
}
