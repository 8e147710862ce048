import { SchemaNotLoaded } from '../../formats/framed.js';
import type { Log, Position } from '../../log/log.js';
import { slowWork } from '../../types/slow-work.js';
import { isOutage, OUTAGE_RETRY_MS } from '../failure.js';
import type { Backlog } from '../records/backlog.js';
import type { RecordContext } from '../records/record-context.js';
import type { Signal } from '../signal.js';
import { InputCursor, type InputPartition } from './input-cursor.js';

/** How long a task runs before the others on its thread get a turn. */
export const SLICE_MS = 10;
const RECORDS_BETWEEN_CLOCK_READS = 256;
/** A log tells its watchers only of new records, so a deleted topic has to be found by asking. */
const PROBE_INTERVAL_MS = 1000;
const FETCH_BYTES = { most: 1 << 20, least: 64 << 10, perTask: 4 << 20 };

/** Ends a slice early, once whatever takes the output has enough. */
export interface Outlet {
  readonly full: boolean;
}

/** Merges a task's input partitions by time. On a tie, the one that is listed first goes first. */
export class TaskInputs {
  private readonly cursors: readonly InputCursor[];
  private readonly cursorsByTopic = new Map<string, Map<number, InputCursor>>();
  private readonly fetchBytes: number;
  private readonly backlog: Backlog;
  /** What the next record waits for. */
  private missingSchema: SchemaNotLoaded | undefined;
  private unwatchers: (() => void)[] = [];

  constructor(
    private readonly log: Log,
    inputs: readonly InputPartition[],
    context: RecordContext,
    reportLoss: (message: string, topic: string) => void,
  ) {
    this.backlog = context.backlog;
    this.cursors = inputs.map((input) => new InputCursor(input, context, reportLoss));
    for (const cursor of this.cursors) {
      const { topic, partition } = cursor.input;
      const siblings = this.cursorsByTopic.get(topic) ?? new Map<number, InputCursor>();
      this.cursorsByTopic.set(topic, siblings.set(partition, cursor));
    }
    const share = Math.floor(FETCH_BYTES.perTask / inputs.length);
    this.fetchBytes = Math.min(FETCH_BYTES.most, Math.max(FETCH_BYTES.least, share));
  }

  /** Whether every record that the log is known to have was delivered, and all its work done. */
  get dry(): boolean {
    return this.backlog.empty && this.cursors.every((cursor) => cursor.empty && !cursor.behind);
  }

  positions(): Position[] {
    return this.cursors.map(({ input, position }) => ({
      topic: input.topic,
      partition: input.partition,
      offset: position,
    }));
  }

  bufferedUpTo(topic: string): number {
    return Math.max(...[...this.cursorsByTopic.get(topic)!.values()].map((cursor) => cursor.bufferedUpTo));
  }

  /** Follows the topics until `close`. Call it before the first `refill`. */
  watch(wake: () => void): void {
    this.unwatchers = [...this.cursorsByTopic].map(([topic, cursors]) =>
      this.log.watch(topic, (partition) => {
        const cursor = cursors.get(partition);
        if (cursor === undefined) return;
        cursor.noteChange();
        wake();
      }),
    );
    const probe = setInterval(() => {
      for (const [first] of this.cursorsByTopic.values()) first?.[1].noteChange();
      wake();
    }, PROBE_INTERVAL_MS).unref();
    this.unwatchers.push(() => clearInterval(probe));
  }

  /** Fetches every partition again before it counts as dry, as news of a commit can come late. */
  recheck(): void {
    for (const cursor of this.cursors) cursor.noteChange();
  }

  async refill(): Promise<void> {
    if (this.missingSchema !== undefined) await this.missingSchema.load();
    this.missingSchema = undefined;
    const hungry = this.cursors.filter((cursor) => cursor.empty && cursor.behind);
    for (const cursor of hungry) await cursor.fetch(this.log, this.fetchBytes);
    if (hungry.length === 0 || this.cursors.length === 1) return;
    // News of a commit can come late. Asking makes sure that no record overtakes one that was written before it.
    for (const [topic, cursors] of this.cursorsByTopic) {
      const ranges = await this.log.offsets(topic);
      for (const [partition, cursor] of cursors) cursor.noteEnd(ranges[partition]?.end ?? 0);
    }
  }

  /** For a reader with no commit to start again from. After an outage it returns false, to be called again. */
  async refillOrWait(wakeup: Signal): Promise<boolean> {
    const { version } = wakeup;
    try {
      await this.refill();
      return true;
    } catch (error) {
      if (!isOutage(error)) throw error;
      if (version === wakeup.version) await wakeup.wait(OUTAGE_RETRY_MS);
      return false;
    }
  }

  /** Delivers records until its time is up, the outlet is full, or an input or a schema has to be fetched. */
  runSlice(outlet: Outlet): void {
    const deadline = performance.now() + SLICE_MS;
    try {
      while (this.deliverSome(outlet) && performance.now() < deadline);
    } catch (error) {
      if (!(error instanceof SchemaNotLoaded)) throw error;
      this.missingSchema = error;
    }
  }

  close(): void {
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
  }

  private deliverSome(outlet: Outlet): boolean {
    const { cursors } = this;
    slowWork.wasDone = false;
    for (let count = 0; count < RECORDS_BETWEEN_CLOCK_READS && !slowWork.wasDone; count++) {
      if (outlet.full) return false;
      if (this.backlog.resume()) return true;
      let earliest: InputCursor | undefined;
      for (let index = 0; index < cursors.length; index++) {
        const cursor = cursors[index]!;
        if (cursor.loadHead()) {
          if (earliest === undefined || cursor.timeMs < earliest.timeMs) earliest = cursor;
        } else if (cursor.behind) {
          return false;
        }
      }
      if (earliest === undefined) return false;
      earliest.deliverHead();
    }
    return true;
  }
}
