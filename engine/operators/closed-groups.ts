import type { AggregateStep, GroupClosing } from '../plan/steps.js';
import { storeName } from '../plan/stores-of.js';
import type { KeyValueStore } from '../state/key-value-store.js';
import type { TaskState } from '../state/open-state.js';
import type { QueueStore } from '../state/queue-store.js';
import { INTEGER } from '../types/sql-type.js';
import type { Key } from '../types/value.js';
import type { OperatorContext } from './operator.js';
import { paced } from './paced.js';
import { keyColumnTypes, NO_COLUMNS } from './shapes.js';

/**
 * Finds the groups of windows that can no longer change. A task that has sent a change of one window sends none
 * later for a window that started a retention earlier. Tasks run at their own pace, so the slowest one counts.
 */
export class ClosedGroups {
  /** Its clock is the highest bound that every sender has reached. */
  private readonly open: QueueStore;
  /** By sender, the highest bound that it has sent, as the entry's time. */
  private readonly senders: KeyValueStore;
  private readonly senderCount: number;
  private readonly width: number;
  private readonly forgetClosed: () => void;

  constructor(
    step: AggregateStep,
    private readonly closing: GroupClosing,
    context: OperatorContext,
    state: TaskState,
    forget: (key: Key) => void,
  ) {
    const keyTypes = keyColumnTypes(step.shape);
    const open = (this.open = state.queueStore(storeName(step, 'open'), { keyTypes }));
    this.senders = state.keyValueStore(storeName(step, 'senders'), {
      keyTypes: [INTEGER],
    });
    // A task without a partition reads them all, and is its own only sender.
    this.senderCount = context.partition === undefined ? 1 : closing.senders;
    this.width = keyTypes.length;
    this.forgetClosed = paced(context, () => open.takeFirst(open.clockMs - closing.afterMs, forget));
  }

  /** Takes the key of each change before the aggregate does, and returns it without its sender. */
  receive(key: Key): Key {
    const boundMs = key[this.closing.keyIndex] as number;
    const sender = this.senders.entry([this.senderCount === 1 ? 0 : key[this.width]!]);
    if (boundMs > sender.timeMs) {
      this.senders.update(sender, NO_COLUMNS, boundMs);
      let slowestMs = boundMs;
      for (let other = 0; other < this.senderCount; other++)
        slowestMs = Math.min(slowestMs, this.senders.entry([other]).timeMs);
      this.open.advance(slowestMs);
      this.forgetClosed();
    }
    return key.length === this.width ? key : key.slice(0, this.width);
  }

  watch(key: Key): void {
    const boundMs = key[this.closing.keyIndex] as number;
    this.open.put(boundMs, key, NO_COLUMNS, boundMs);
  }
}
