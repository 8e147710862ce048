import { BIGINT, type SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { KeyValueStore } from './key-value-store.js';
import type { Entry } from './row-store.js';
import type { TaskState } from './task-stores.js';

/*
 * A stored format. Each collection is a B+ tree, and each page one entry of a key-value store. The root's key
 * is the collection's and then 0. Any other page has NULLs and then its number.
 *
 * A leaf has the items and no children. In a branch, item i is at or below all that is under child i, and above
 * all that is under the children before it. The first one is never searched: it serves when pages merge.
 */
type Page = [items: Row[], children: number[] | null];

const ROOT = 0;
/** A commit rewrites each changed page whole. */
const PAGE_ITEMS = 32;

export interface OrderedStoreOptions {
  /** Of the key that names a collection. Any further columns of a key are ignored. */
  readonly keyTypes: readonly SqlType[];
  /** Items that compare as equal are one item. It must never change for a store. */
  readonly compare: (a: Row, b: Row) => number;
  /** At least 4. */
  readonly pageItems?: number;
}

const pageOf = (entry: Entry): Page => entry.row as Page;

/**
 * A sorted set of items for each key, which may be larger than memory. An operation touches O(log n) pages.
 * Keep items small, and never change one: `put` its successor. A probe needs only what `compare` reads.
 */
export class OrderedStore {
  private readonly pages: KeyValueStore;
  private readonly compare: OrderedStoreOptions['compare'];
  private readonly pageItems: number;
  private readonly noKey: Key;

  constructor(state: TaskState, name: string, options: OrderedStoreOptions) {
    const { keyTypes, compare, pageItems = PAGE_ITEMS } = options;
    this.pages = state.keyValueStore(name, { keyTypes: [...keyTypes, BIGINT] });
    this.compare = compare;
    this.pageItems = pageItems;
    this.noKey = keyTypes.map(() => null);
  }

  /** The item that equals the probe. */
  get(key: Key, probe: Row): Row | undefined {
    let page = this.rootPage(key);
    if (page === undefined) return undefined;
    while (page[1] !== null) page = pageOf(this.child(page, this.slotIn(page, probe)));
    const item = page[0][this.slotIn(page, probe)];
    return item !== undefined && this.compare(item, probe) === 0 ? item : undefined;
  }

  first(key: Key): Row | undefined {
    const root = this.rootPage(key);
    return root && this.edge(root, 0);
  }

  last(key: Key): Row | undefined {
    const root = this.rootPage(key);
    return root && this.edge(root, -1);
  }

  /** The first item above the probe, which need not be in the collection. */
  after(key: Key, probe: Row): Row | undefined {
    const root = this.rootPage(key);
    return root && this.neighbour(root, probe, 1);
  }

  /** The next items above the probe, or the first ones: up to a page of them, and none only at the end. */
  batchAfter(key: Key, probe: Row | undefined): Row[] {
    const next = probe === undefined ? this.first(key) : this.after(key, probe);
    if (next === undefined) return [];
    let page = this.rootPage(key)!;
    while (page[1] !== null) page = pageOf(this.child(page, this.slotIn(page, next)));
    return page[0].slice(this.slotIn(page, next));
  }

  /** The last item below the probe. */
  before(key: Key, probe: Row): Row | undefined {
    const root = this.rootPage(key);
    return root && this.neighbour(root, probe, -1);
  }

  /** Adds an item, or replaces the one that equals it. */
  put(key: Key, item: Row): void {
    const root = this.entry(key, ROOT);
    if (root.row === null) return this.save(root, [[item], null]);
    this.putUnder(root, item);
    const page = pageOf(root);
    if (page[0].length <= this.pageItems) return;
    const parent: Page = [[page[0][0]!], [this.addPage(page)]];
    this.split(parent, 0);
    this.save(root, parent);
  }

  /** Removes the item that equals the probe, and returns it. An empty collection takes no space. */
  remove(key: Key, probe: Row): Row | undefined {
    const root = this.entry(key, ROOT);
    const removed = root.row === null ? undefined : this.removeUnder(root, probe);
    if (removed === undefined) return undefined;
    const page = pageOf(root);
    if (page[0].length === 0) this.save(root, null);
    else if (page[1]?.length === 1) {
      const only = this.child(page, 0);
      this.save(root, pageOf(only));
      this.save(only, null);
    }
    return removed;
  }

  /** Removes a whole collection. */
  clear(key: Key): void {
    const root = this.entry(key, ROOT);
    if (root.row !== null) this.drop(root);
  }

  /** A number that rises with every call, across restarts too. */
  nextSequence(): number {
    return this.pages.nextSequence();
  }

  private putUnder(entry: Entry, item: Row): void {
    const page = pageOf(entry);
    const [items, children] = page;
    const slot = this.slotIn(page, item);
    if (children !== null) {
      const child = this.child(page, slot);
      this.putUnder(child, item);
      if (pageOf(child)[0].length <= this.pageItems) return;
      this.split(page, slot);
    } else if (slot >= 0 && this.compare(items[slot]!, item) === 0) items[slot] = item;
    else items.splice(slot + 1, 0, item);
    this.save(entry, page);
  }

  private removeUnder(entry: Entry, probe: Row): Row | undefined {
    const page = pageOf(entry);
    const [items, children] = page;
    const slot = this.slotIn(page, probe);
    if (children === null) {
      if (slot < 0 || this.compare(items[slot]!, probe) !== 0) return undefined;
      this.save(entry, page);
      return items.splice(slot, 1)[0];
    }
    const child = this.child(page, slot);
    const removed = this.removeUnder(child, probe);
    if (pageOf(child)[0].length < Math.max(2, this.pageItems / 4)) {
      this.merge(page, Math.max(0, slot - 1));
      this.save(entry, page);
    }
    return removed;
  }

  /** Moves the upper half of a child to a new page. The caller saves the parent. */
  private split(parent: Page, slot: number): void {
    const child = this.child(parent, slot);
    const [items, children] = pageOf(child);
    const half = items.length >> 1;
    const upper: Page = [items.slice(half), children && children.slice(half)];
    this.save(child, [items.slice(0, half), children && children.slice(0, half)]);
    parent[0].splice(slot + 1, 0, upper[0][0]!);
    parent[1]!.splice(slot + 1, 0, this.addPage(upper));
  }

  /** Joins a child and the next, and shares their items out again if one page cannot hold them. */
  private merge(parent: Page, slot: number): void {
    const lower = this.child(parent, slot);
    const upper = this.child(parent, slot + 1);
    const [items, children] = pageOf(lower);
    const [moreItems, moreChildren] = pageOf(upper);
    this.save(lower, [items.concat(moreItems), children && children.concat(moreChildren!)]);
    this.save(upper, null);
    parent[0].splice(slot + 1, 1);
    parent[1]!.splice(slot + 1, 1);
    if (items.length + moreItems.length > this.pageItems) this.split(parent, slot);
  }

  private neighbour(page: Page, probe: Row, step: 1 | -1): Row | undefined {
    const [items, children] = page;
    const slot = this.slotIn(page, probe);
    if (children === null) {
      if (step === 1) return items[slot + 1];
      return slot >= 0 && this.compare(items[slot]!, probe) < 0 ? items[slot] : items[slot - 1];
    }
    const found = this.neighbour(pageOf(this.child(page, slot)), probe, step);
    if (found !== undefined || children[slot + step] === undefined) return found;
    return this.edge(pageOf(this.child(page, slot + step)), step === 1 ? 0 : -1);
  }

  private edge(page: Page, end: 0 | -1): Row {
    const [items, children] = page;
    return children === null ? items.at(end)! : this.edge(pageOf(this.child(page, end)), end);
  }

  /** The last slot whose item is at or below the probe. With none, it is -1 in a leaf and 0 in a branch. */
  private slotIn([items, children]: Page, probe: Row): number {
    let low = children === null ? 0 : 1;
    for (let high = items.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.compare(items[middle]!, probe) <= 0) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private drop(entry: Entry): void {
    const page = pageOf(entry);
    page[1]?.forEach((_, slot) => this.drop(this.child(page, slot)));
    this.save(entry, null);
  }

  private addPage(page: Page): number {
    const number = this.pages.nextSequence();
    this.pages.put(this.pageKey(this.noKey, number), page, 0);
    return number;
  }

  private save(entry: Entry, page: Page | null): void {
    this.pages.update(entry, page, 0);
  }

  private rootPage(key: Key): Page | undefined {
    return this.pages.get(this.pageKey(key, ROOT))?.row as Page | undefined;
  }

  private child(parent: Page, slot: number): Entry {
    return this.entry(this.noKey, parent[1]!.at(slot)!);
  }

  private entry(key: Key, number: number): Entry {
    return this.pages.entry(this.pageKey(key, number));
  }

  private pageKey(key: Key, number: number): Key {
    const pageKey = key.slice(0, this.noKey.length);
    pageKey.push(number);
    return pageKey;
  }
}
