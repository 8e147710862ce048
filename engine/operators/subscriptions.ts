import type { ForeignKeyLookupStep } from '../plan/join-steps.js';
import { storeName } from '../plan/stores-of.js';
import { compareKeys } from '../state/key-order.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import { OrderedStore } from '../state/ordered-store.js';
import { BOOLEAN, type SqlType } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import type { OperatorContext } from './operator.js';
import { paced } from './paced.js';
import { nullRow, wholeKeyTypes } from './shapes.js';

/*
 * Stored formats. A subscription is kept under the foreign key and then the left key. The index has each foreign
 * key's left keys in order, under TRUE and the foreign key, and the unfinished notifications under FALSE.
 */
export type Subscription = [version: number, left: Row];
type Subscriber = [leftKey: Key];
type Unfinished = [foreignKey: Key, lastTold: Subscriber, changedMs: number];

/** Each new subscriber rewrites a page. */
const PAGE_ITEMS = 16;

/** Gives what tells one subscriber of a right row's present state. */
export type Teller = (
  foreignKey: Key,
  changedMs: number,
) => (leftKey: Key, subscription: Subscription, timeMs: number) => void;

/** The left rows that name each right row. One right row may have more of them than fit in memory, or in a commit. */
export class Subscriptions {
  private readonly rows: KeyValueStore;
  private readonly index: OrderedStore;
  private readonly unfinishedKey: Key;
  private readonly finish: () => void;

  constructor(
    step: ForeignKeyLookupStep,
    foreignKeyTypes: readonly SqlType[],
    context: OperatorContext,
    state: TaskState,
    private readonly teller: Teller,
  ) {
    this.rows = state.keyValueStore(storeName(step, 'left'), {
      keyTypes: [...foreignKeyTypes, ...wholeKeyTypes(step.shape)],
    });
    this.index = new OrderedStore(state, storeName(step, 'subscribers'), {
      keyTypes: [BOOLEAN, ...foreignKeyTypes],
      compare: (a, b) => compareKeys(a[0] as Key, b[0] as Key),
      pageItems: PAGE_ITEMS,
    });
    this.unfinishedKey = [false, ...nullRow(foreignKeyTypes.length)];
    this.finish = paced(context, () => this.resume());
  }

  /** Null ends the subscription. */
  set(foreignKey: Key, leftKey: Key, subscription: Subscription | null, timeMs: number): void {
    const entry = this.rows.entry([...foreignKey, ...leftKey]);
    if (subscription === null) this.index.remove([true, ...foreignKey], [leftKey]);
    else if (entry.row === null) this.index.put([true, ...foreignKey], [leftKey] satisfies Subscriber);
    this.rows.update(entry, subscription, timeMs);
  }

  /** Tells a right row's subscribers, in the order of their keys. */
  notify(foreignKey: Key, changedMs: number): void {
    const lastTold = this.tellSome(foreignKey, undefined, changedMs);
    if (lastTold === undefined || this.index.after([true, ...foreignKey], lastTold) === undefined) return;
    this.index.put(this.unfinishedKey, [foreignKey, lastTold, changedMs] satisfies Unfinished);
    this.finish();
  }

  private resume(): boolean {
    const unfinished = this.index.first(this.unfinishedKey) as Unfinished | undefined;
    if (unfinished === undefined) return false;
    const [foreignKey, , changedMs] = unfinished;
    const lastTold = this.tellSome(...unfinished);
    if (lastTold === undefined) this.index.remove(this.unfinishedKey, unfinished);
    else this.index.put(this.unfinishedKey, [foreignKey, lastTold, changedMs] satisfies Unfinished);
    return true;
  }

  private tellSome(
    foreignKey: Key,
    after: Subscriber | undefined,
    changedMs: number,
  ): Subscriber | undefined {
    const subscribers = this.index.batchAfter([true, ...foreignKey], after) as Subscriber[];
    if (subscribers.length === 0) return undefined;
    const tell = this.teller(foreignKey, changedMs);
    for (const [leftKey] of subscribers) {
      const { row, timeMs } = this.rows.get([...foreignKey, ...leftKey])!;
      tell(leftKey, row as Subscription, timeMs);
    }
    return subscribers.at(-1);
  }
}
