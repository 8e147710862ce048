import type { Position } from '../../log/log.js';
import { Signal } from '../signal.js';
import type { TaskEnvironment } from './jobs.js';
import type { ResultBuffer } from './result-buffer.js';

/** How many chunks may be on their way to a client. */
export const INITIAL_CREDITS = 4;

/** Sends a task's rows, no faster than its client reads them. */
export class ResultSender {
  stopped = false;
  private credits = INITIAL_CREDITS;
  private readonly changed = new Signal();

  constructor(
    private readonly results: ResultBuffer,
    private readonly send: TaskEnvironment['send'],
  ) {}

  grantCredit(): void {
    this.credits++;
    this.changed.notify();
  }

  stop(): void {
    this.stopped = true;
    this.changed.notify();
  }

  /** The last chunk carries the positions, even if it has to be an empty one. */
  async sendAll(positions?: readonly Position[]): Promise<void> {
    const { results } = this;
    let done = results.empty && positions === undefined;
    while (!done && !this.stopped) {
      if (this.credits === 0) {
        await this.changed.wait();
      } else {
        this.credits--;
        const rows = results.takeChunk();
        done = results.empty;
        this.send({ kind: 'rows', rows, positions: done ? positions : undefined });
      }
    }
  }
}
