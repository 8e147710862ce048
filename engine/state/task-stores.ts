import { ByteWriter } from '../types/byte-writer.js';
import { viewOf, type ByteSource } from '../types/bytes.js';
import { BufferStore } from './buffer-store.js';
import type { CachedStore, CacheLedger, ChangeSink, StoreOptions } from './cached-store.js';
import { ChangeBatch } from './change-batch.js';
import { CommittedStore } from './committed-store.js';
import { HEADER_KEY, isKnownLayout, rowsFrom } from './entry-format.js';
import { EvictionQueue } from './eviction-queue.js';
import { GroupStore, type GroupStoreOptions } from './group-store.js';
import { KeyValueStore } from './key-value-store.js';
import { ListStore, type ListStoreOptions } from './list-store.js';
import { QueueStore } from './queue-store.js';
import type { RowBuffer } from './row-buffer.js';
import { StateFile } from './state-file.js';
import type { ChangeVisitor, TaskStateControl } from './task-state.js';
import { WindowStore, type WindowStoreOptions } from './window-store.js';

/** Where a state keeps its rows. A temporary state starts without a file. */
export type Backing = Readonly<{ kind: 'temporary' } | { kind: 'owned' | 'borrowed'; file: StateFile }>;

type StoreClass<Store, Options> = new (
  committed: CommittedStore,
  ledger: CacheLedger,
  options: Options,
) => Store;

/** Roughly what an entry takes in a cache, beyond its value's bytes. */
const ENTRY_OVERHEAD_BYTES = 320;

/** The stores of one task. Operators open them by name, and the runtime commits them together. */
export class TaskState implements TaskStateControl {
  missedBytes = 0;
  private file: StateFile | undefined;
  private readonly ledger: CacheLedger = {
    epoch: 0,
    cachedBytes: 0,
    dirtyBytes: 0,
    queue: new EvictionQueue(),
  };
  private readonly stores = new Map<string, CachedStore>();
  private readonly batches = new Map<string, ChangeBatch>();
  private readonly scratch = new ByteWriter();
  private collected = false;

  constructor(private readonly backing: Backing) {
    this.file = backing.kind === 'temporary' ? undefined : backing.file;
  }

  keyValueStore(name: string, options: StoreOptions): KeyValueStore {
    return this.open(name, KeyValueStore, options);
  }

  groupStore(name: string, options: GroupStoreOptions): GroupStore {
    return this.open(name, GroupStore, options);
  }

  windowStore(name: string, options: WindowStoreOptions): WindowStore {
    return this.open(name, WindowStore, options);
  }

  listStore(name: string, options: ListStoreOptions): ListStore {
    return this.open(name, ListStore, options);
  }

  /** A temporary state writes nothing at a commit, so it has no use for encoded rows. */
  rowBuffer(name: string, options: ListStoreOptions): RowBuffer {
    if (this.backing.kind === 'temporary') return this.listStore(name, options);
    return this.open(name, BufferStore, options);
  }

  queueStore(name: string, options: StoreOptions): QueueStore {
    return this.open(name, QueueStore, options);
  }

  get isTemporary(): boolean {
    return this.backing.kind === 'temporary';
  }

  get cachedBytes(): number {
    return this.ledger.cachedBytes;
  }

  get dirtyBytes(): number {
    return this.ledger.dirtyBytes;
  }

  collectChanges(visit: ChangeVisitor): void {
    if (this.backing.kind === 'temporary') return;
    for (const [name, store] of this.stores) store.collect(this.sinkFor(name, visit));
    this.collected = true;
  }

  persist(changelogOffsets: ReadonlyMap<string, number>): void {
    if (this.backing.kind !== 'temporary') {
      this.writeBatches(changelogOffsets);
      if (!this.collected) return;
    }
    for (const store of this.stores.values()) store.settle();
    this.ledger.queue.tidy();
    this.collected = false;
    this.ledger.dirtyBytes = 0;
    this.ledger.epoch++;
  }

  sync(): void {
    if (this.backing.kind === 'owned') this.backing.file.sync();
  }

  changelogOffset(store: string): number {
    return this.file?.changelogOffset(store) ?? 0;
  }

  restore(store: string, key: Buffer, value: Buffer | null): void {
    if (this.stores.has(store)) throw new Error(`The store ${store} is in use, and cannot be restored`);
    if (!isKnownLayout(key)) {
      throw new Error(
        `The changelog of the store ${store} has a record in layout ${key[0]}, which this release cannot ` +
          'read. Run the newer Millrace that wrote it.',
      );
    }
    const bytes = value === null ? key : Buffer.concat([key, value]);
    addChange(
      this.batchOf(store),
      { bytes, view: viewOf(bytes) },
      key.length,
      value === null ? -1 : bytes.length,
    );
  }

  expire(store: string, firstSegment: number): void {
    this.batchOf(store).floor = rowsFrom(firstSegment).low;
  }

  evictTo(cachedBytes: number): void {
    if (this.cachedBytes <= cachedBytes) return;
    if (this.backing.kind === 'temporary') {
      for (const [name, store] of this.stores) store.spill(this.sinkFor(name));
      this.writeBatches(new Map());
    }
    const { ledger } = this;
    ledger.queue.evictWhile(() => ledger.cachedBytes > cachedBytes, ledger.epoch);
  }

  close(): void {
    if (this.backing.kind !== 'borrowed') this.file?.close();
    this.stores.clear();
    this.batches.clear();
    this.ledger.queue.clear();
    this.ledger.cachedBytes = 0;
    this.ledger.dirtyBytes = 0;
  }

  private open<Store extends CachedStore, Options>(
    name: string,
    storeClass: StoreClass<Store, Options>,
    options: Options,
  ): Store {
    if (this.stores.has(name)) throw new Error(`The store ${name} is already open`);
    if (this.batches.has(name))
      throw new Error(`The store ${name} has restored records that were not persisted`);
    const onRead = (bytes: number): void => void (this.missedBytes += ENTRY_OVERHEAD_BYTES + bytes);
    const store = new storeClass(new CommittedStore(name, () => this.file, onRead), this.ledger, options);
    this.stores.set(name, store);
    return store;
  }

  private sinkFor(name: string, visit?: ChangeVisitor): ChangeSink {
    const out = this.scratch;
    out.length = 0;
    let batch: ChangeBatch | undefined;
    const finish = (keyEnd: number, valueEnd: number): void => {
      addChange((batch ??= this.batchOf(name)), out, keyEnd, valueEnd);
      visit?.(name, out.bytes, keyEnd, valueEnd);
      out.length = 0;
    };
    return {
      out,
      put: (keyEnd) => finish(keyEnd, out.length),
      delete: () => finish(out.length, -1),
      expire: (firstSegment) => this.expire(name, firstSegment),
    };
  }

  private batchOf(store: string): ChangeBatch {
    const batch = this.batches.get(store) ?? new ChangeBatch();
    this.batches.set(store, batch);
    return batch;
  }

  private writeBatches(changelogOffsets: ReadonlyMap<string, number>): void {
    const moved = new Map(
      [...changelogOffsets].filter(([store, offset]) => offset !== this.changelogOffset(store)),
    );
    if (this.batches.size === 0 && moved.size === 0) return;
    (this.file ??= StateFile.open('')).write(this.batches, moved);
    for (const batch of this.batches.values()) batch.release();
    this.batches.clear();
  }
}

function addChange(batch: ChangeBatch, source: ByteSource, keyEnd: number, valueEnd: number): void {
  const { bytes } = source;
  if (bytes[0] === HEADER_KEY[0]) batch.header = Buffer.from(bytes.subarray(keyEnd, valueEnd));
  else batch.add(source, keyEnd, valueEnd);
}
