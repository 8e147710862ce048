import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Log, OffsetRange } from '../../log/log.js';

/** The callers of one turn of the event loop share a read. It starts after all of them have asked, so none gets a stale answer. */
export class SharedOffsets {
  private readonly due = new Map<string, Promise<readonly OffsetRange[]>>();

  constructor(private readonly log: Pick<Log, 'offsets'>) {}

  of(topic: string): Promise<readonly OffsetRange[]> {
    let read = this.due.get(topic);
    if (read === undefined) {
      read = nextTurn().then(() => {
        this.due.delete(topic);
        return this.log.offsets(topic);
      });
      this.due.set(topic, read);
    }
    return read;
  }
}
