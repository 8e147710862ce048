import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Log } from '../../log/log.js';
import type { StoredRow } from '../../operators/stored-rows.js';
import type { PhysicalPlan, StoreScanStep } from '../../plan/steps.js';
import type { ResultRow, ResultStream } from '../engine-api.js';
import { ResultBuffer } from '../tasks/result-buffer.js';
import type { ReaderCache } from './reader-cache.js';
import type { RemoteRows } from './remote-rows.js';
import type { RowSteps } from './row-steps.js';
import { selectionOf, storedPages } from './stored-pages.js';
import type { TableParts } from './table-parts.js';

/** How long a scan may keep the thread that also answers requests. */
const SLICE_MS = 2;

export interface TablePullOptions {
  readonly id: string;
  readonly plan: PhysicalPlan;
  readonly scan: StoreScanStep;
  readonly parts: TableParts;
  readonly steps: RowSteps;
  readonly log: Log;
  readonly readers: ReaderCache;
  readonly onEnd: () => void;
}

/** Reads a table from its tasks' state: this node's first, and then that of each other owner. */
export class TablePull implements ResultStream {
  limitReached = false;
  private readonly results: ResultBuffer;
  private readonly localPages: Generator<readonly StoredRow[], void>;
  private readonly unread: RemoteRows[];
  private closed = false;
  private error: Error | undefined;

  constructor(private readonly options: TablePullOptions) {
    const { plan, scan, parts, readers, steps } = options;
    this.results = new ResultBuffer(plan, 'pull');
    this.localPages = storedPages(parts.local, selectionOf(scan, scan.shape), readers, steps.scanContext);
    this.unread = [...parts.remote];
  }

  get queryId(): string {
    return this.options.scan.queryId;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<readonly ResultRow[]> {
    const { results } = this;
    const { id, steps, log } = this.options;
    try {
      let deadline = performance.now() + SLICE_MS;
      let rest: readonly StoredRow[] | undefined;
      for (let done = false; !done && !this.closed;) {
        const page: typeof rest = results.limitReached
          ? undefined
          : (rest ?? this.localPages.next().value ?? (await this.nextRemotePage()));
        rest = page && steps.run(id, page, results.emit);
        done = page === undefined;
        if (steps.processingLog.count > 0) await steps.processingLog.append(log);
        while ((done || results.full) && !results.empty && !this.closed) yield results.takeChunk();
        if (done || performance.now() < deadline) continue;
        await nextTurn();
        deadline = performance.now() + SLICE_MS;
      }
      if (this.error) throw this.error;
      this.limitReached = results.limitReached && !this.closed;
    } finally {
      this.close();
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.localPages.return();
    for (const rows of this.unread) rows.close();
    this.options.onEnd();
  }

  /** Ends with an error, so that a partial answer cannot pass for a whole one. */
  abort(error: Error): void {
    this.error = error;
    this.close();
  }

  private async nextRemotePage(): Promise<readonly StoredRow[] | undefined> {
    const { unread } = this;
    try {
      for (; unread.length > 0; unread.shift()) {
        const page = await unread[0]!.next();
        if (page !== undefined) return page;
      }
    } catch (error) {
      // Closing breaks off the read.
      if (!this.closed) throw error;
    }
    return undefined;
  }
}
