import type { Position, TaskWriter } from '../../log/log.js';
import { returnBuffer } from '../../types/buffer-pool.js';
import type { QueryNames } from '../names.js';
import type { RecordContext } from '../records/record-context.js';
import type { RecordOutput } from '../records/record-output.js';
import type { Router } from '../records/router.js';
import type { DurableState } from './durable-state.js';
import type { Counts, TaskEnvironment } from './jobs.js';
import type { Pipeline } from './pipeline.js';
import type { TaskInputs } from './task-inputs.js';

/** How long after a commit the task gives up the internal records that it no longer needs. */
const TRIM_DELAY_MS = 5000;
/** How often a quiet task commits when only its clocks have moved. */
const IDLE_COMMIT_MS = 30_000;

/** The parts of an open task. */
export interface CommitterOptions {
  readonly environment: TaskEnvironment;
  readonly names: QueryNames;
  readonly context: RecordContext;
  readonly inputs: TaskInputs;
  readonly pipeline: Pipeline;
  readonly durable: DurableState;
  readonly router: Router | undefined;
  readonly output: RecordOutput;
  readonly writer: TaskWriter;
  /** Reported only once committed: to a fenced task, what its successor has read and trimmed looks lost. */
  readonly losses: string[];
  readonly onTrimDue: () => void;
}

/** Makes a task's work durable, and later trims the internal records which that has made needless. */
export class Committer {
  trimDue = false;
  private committed: readonly Position[] = [];
  /** Whether operators have run without input since the last commit. */
  private woken = false;
  /** When the first tick of idle time since the last commit came. */
  private idledAtMs: number | undefined;
  private trimTimer: NodeJS.Timeout | undefined;

  constructor(private readonly options: CommitterOptions) {}

  noteWorkWithoutInput(): void {
    this.woken = true;
  }

  noteIdleTime(): void {
    const { output, durable } = this.options;
    const nowMs = performance.now();
    this.idledAtMs ??= nowMs;
    const changed = !output.empty || durable.state!.dirtyBytes > 0;
    if (changed || nowMs - this.idledAtMs >= IDLE_COMMIT_MS) this.woken = true;
  }

  /** Does nothing if nothing has happened since the last one. */
  async commit(): Promise<void> {
    const { environment, context, inputs, durable, router, output, writer, losses } = this.options;
    const positions = inputs.positions();
    const moved = positions.some(({ offset }, index) => offset !== this.committed[index]?.offset);
    if (!moved && !this.woken && !context.backlog.resumed) return;
    const startedAtMs = performance.now();
    this.woken = false;
    this.idledAtMs = undefined;
    this.flushOperators();
    if (router) await router.beforeCommit();
    durable.collect(output);
    const writes = await context.processingLog.takeOutput(environment.log);
    const appended = moved || writes.length > 0 ? await writer.commit(writes, positions) : [];
    for (const { batches } of writes) batches.forEach(returnBuffer);
    this.committed = positions;
    for (const message of losses.splice(0)) environment.send({ kind: 'inputLost', message });
    durable.persist(writes, appended, positions);
    environment.send({
      kind: 'committed',
      // A record does not count as read while rows that it made due are still to leave.
      positions: [...(context.backlog.empty ? positions : []), ...durable.changelogPositions()],
      written: writes.map(({ topic, partition }, index) => ({ topic, partition, offset: appended[index]! })),
      counts: takeCounts(context),
      durationMs: performance.now() - startedAtMs,
    });
    this.trimTimer ??= setTimeout(() => {
      this.trimDue = true;
      this.options.onTrimDue();
    }, TRIM_DELAY_MS).unref();
  }

  async trim(): Promise<void> {
    const { environment, names, durable } = this.options;
    clearTimeout(this.trimTimer);
    this.trimTimer = undefined;
    this.trimDue = false;
    // A rebuild reads the inputs again.
    if (durable.isUnlogged) return;
    await durable.trimChangelogs();
    for (const position of this.committed) {
      if (names.ownsTopic(position.topic)) await environment.log.trim(position);
    }
  }

  /** For a task that stops in good order. */
  async finish(): Promise<void> {
    if (this.idledAtMs !== undefined) this.woken = true;
    await this.commit();
    if (this.trimTimer !== undefined) await this.trim();
  }

  close(): void {
    clearTimeout(this.trimTimer);
  }

  private flushOperators(): void {
    const { pipeline, durable, output, context } = this.options;
    // A rebuild could not tell how much of the work that was put off had been committed.
    if (durable.isUnlogged) pipeline.complete();
    do pipeline.flush();
    while (!output.full && !durable.needsCommit && context.backlog.resume());
    context.backlog.resumed = false;
  }
}

function takeCounts(context: RecordContext): Counts {
  const { recordsIn, recordsOut, lateRecords, outOfOrderRecords, processingLog } = context;
  const counts = { recordsIn, recordsOut, lateRecords, outOfOrderRecords, badRecords: processingLog.count };
  context.recordsIn = context.recordsOut = context.lateRecords = processingLog.count = 0;
  context.outOfOrderRecords = 0;
  return counts;
}
