import type { Position } from '../../log/log.js';
import type { EngineOptions, ResultRow, ResultStream } from '../engine-api.js';
import { errorOf, QueryError } from '../failure.js';
import { Signal } from '../signal.js';
import type { JobEvent, PullJob, SelectJob } from '../tasks/jobs.js';
import type { RunningJob, Seat } from '../threads/host-pool.js';
import type { TableFeeds } from './table-feeds.js';

/** The rows of a `SelectTask` or a `PullTask`. The task earns a credit for each chunk that is read. */
export class TaskResults implements ResultStream {
  limitReached = false;
  positions: readonly Position[] | undefined;
  private readonly running: RunningJob;
  private readonly changed = new Signal();
  private readonly chunks: Extract<JobEvent, { kind: 'rows' }>[] = [];
  private endsAtLimit = false;
  private ended = false;
  private closed = false;
  private error: Error | undefined;

  constructor(
    private readonly job: SelectJob | PullJob,
    private readonly seat: Seat,
    private readonly onFault: EngineOptions['onFault'],
    private readonly onEnd: () => void,
    private readonly tables?: TableFeeds,
  ) {
    if (job.kind === 'select' && job.tracksPositions) this.positions = job.startPositions;
    this.running = seat.start(job, (event) => this.handle(event));
  }

  async *[Symbol.asyncIterator](): AsyncIterator<readonly ResultRow[]> {
    try {
      while (!this.closed) {
        const chunk = this.chunks.shift();
        if (chunk !== undefined) {
          this.running.grantCredit();
          this.positions = chunk.positions;
          yield chunk.rows;
        } else if (!this.ended) {
          await this.changed.wait();
        } else {
          if (this.error) throw this.error;
          this.limitReached = this.endsAtLimit;
          return;
        }
      }
    } finally {
      this.close();
    }
  }

  finish(): void {
    this.running.finish();
  }

  close(): void {
    void this.stop();
  }

  /** Closes, and resolves once the task has ended. */
  async stop(): Promise<void> {
    this.closed = true;
    this.chunks.length = 0;
    this.changed.notify();
    if (!this.ended) await this.running.stop();
  }

  private async supply(step: string): Promise<void> {
    try {
      const rows = await this.tables!.next(step);
      if (!this.ended) this.running.supplyRows(rows);
    } catch (error) {
      if (this.ended) return;
      this.error = error instanceof Error ? error : new Error(String(error));
      await this.running.stop();
    }
  }

  private handle(event: JobEvent): void {
    if (event.kind === 'rows' && !this.closed) {
      this.chunks.push(event);
    } else if (event.kind === 'wantsRows') {
      void this.supply(event.step);
    } else if (event.kind === 'limitReached') {
      this.endsAtLimit = true;
    } else if (event.kind === 'inputLost') {
      this.onFault(`Query ${this.job.queryId} lost input`, new QueryError('SYSTEM', event.message));
    } else if (event.kind === 'ended') {
      this.ended = true;
      this.error ??= event.failure && errorOf(event.failure);
      this.tables?.close();
      this.seat.release();
      this.onEnd();
    }
    this.changed.notify();
  }
}
