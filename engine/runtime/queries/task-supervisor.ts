import type { Position } from '../../log/log.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import type { TaskReport } from '../cluster/cluster-api.js';
import type { Membership, TaskName } from '../cluster/membership.js';
import type { TaskRole } from '../cluster/messages.js';
import { STATE_CLEANUP_DELAY } from '../cluster/tuning.js';
import { OUTAGE_RETRY_MS, type Failure } from '../failure.js';
import type { JobEvent, QueryJob } from '../tasks/jobs.js';
import type { HostPool, RunningJob, Seat } from '../threads/host-pool.js';

const FENCED_RETRY_MS = 100;
const MAX_OUTAGE_REASONS = 5;
/** A transaction's markers follow its commit well within this time. */
const MARKER_DELAY_MS = 10_000;

/** One count for all tasks, as a replaced query's file gets a new supervisor. */
let lastStateVersion = 0;

export interface SupervisorOptions {
  readonly job: QueryJob;
  /** By input topic: where the task starts if it has committed nothing, unless that is the beginning. */
  readonly startOffsets: ReadonlyMap<string, number | undefined>;
  /** By store. */
  readonly changelogTopics: ReadonlyMap<string, string>;
  readonly stores: readonly string[];
  readonly distributed: boolean;
  /** The task emits a row before any input, unless it has done so in an earlier run. */
  readonly startsWithRow: boolean;
  readonly pool: HostPool;
  readonly membership: Membership;
  readonly settings: Settings;
  /** An `ended` event has a failure only if that is news. */
  readonly onEvent: (event: JobEvent) => void;
  readonly onRestart: () => void;
  readonly deleteState: () => void;
}

/** Runs one task in the role that this node has for it, knows how far it has come, and retries it after a failure. */
export class TaskSupervisor {
  readonly job: QueryJob;
  readonly name: TaskName;
  readonly inputTopics: readonly string[];
  readonly startOffsets: SupervisorOptions['startOffsets'];
  readonly stores: readonly string[];
  /** Rises whenever the state may have changed. */
  stateVersion = ++lastStateVersion;
  role: TaskRole | undefined;
  /** Whether the task has restored its state since it got its role. */
  ready = false;
  /** Set from a failure until the next commit. */
  failure: Failure | undefined;
  /** By topic: the committed positions of inputs, and how much of each changelog the state file holds. */
  readonly offsets = new Map<string, number>();

  private seat: Seat | undefined;
  private running: RunningJob | undefined;
  /** Whether the running job belongs to a role that is over. */
  private superseded = false;
  private confirming = false;
  private retryTimer: NodeJS.Timeout | undefined;
  private cleanupTimer: NodeJS.Timeout | undefined;
  private failuresInARow = 0;
  private readonly outageReasons = new Set<string>();
  private restoredRecords = 0;
  private lastCommit: Readonly<{ written: readonly Position[]; atMs: number }> | undefined;
  private stopped: Promise<void> | undefined;

  constructor(private readonly options: SupervisorOptions) {
    const { job, startOffsets, stores } = options;
    this.job = job;
    this.name = { query: job.queryId, stage: job.stage, partition: job.partition };
    this.inputTopics = [...startOffsets.keys()];
    this.startOffsets = startOffsets;
    this.stores = stores;
  }

  /** Takes up the role that the assignment gives. A task whose role stays is not disturbed. */
  reassign(): void {
    if (this.stopped) return;
    const { membership, distributed, pool } = this.options;
    const role = membership.roleOf(this.name);
    if (role !== this.role) {
      this.forgetRole();
      this.role = role;
      if (role === undefined) this.releaseSeat();
      else this.seat ??= pool.reserve();
      // An earlier owner's open transaction holds up every reader until the writer is opened again.
      if (distributed) this.wake();
    }
    this.scheduleCleanup(role === undefined && membership.ownerOf(this.name) !== undefined);
  }

  wake(): void {
    if (!this.canStart || this.confirming) return;
    if (this.role === 'standby' || !this.options.distributed) {
      this.start();
      return;
    }
    // Opening the writer fences whoever has it, so only the rightful owner may.
    this.confirming = true;
    this.options.membership.confirm().then(
      () => {
        this.confirming = false;
        if (this.canStart) this.start();
      },
      () => (this.confirming = false),
    );
  }

  stop(): Promise<void> {
    clearTimeout(this.retryTimer);
    clearTimeout(this.cleanupTimer);
    this.stopped ??= (this.running?.stop() ?? Promise.resolve()).then(() => this.releaseSeat());
    return this.stopped;
  }

  report(): TaskReport | undefined {
    const { role, ready, restoredRecords, offsets, lastCommit } = this;
    if (role === undefined) return undefined;
    const isRecent = lastCommit !== undefined && performance.now() - lastCommit.atMs < MARKER_DELAY_MS;
    return {
      stage: this.job.stage,
      partition: this.job.partition,
      role,
      ready,
      restoredRecords,
      inputs: this.inputTopics.map((topic) => ({ topic, offset: offsets.get(topic) })),
      stores: [...this.options.changelogTopics].map(([store, topic]) => ({
        store,
        topic,
        offset: offsets.get(topic),
      })),
      written: isRecent ? lastCommit.written : [],
    };
  }

  /** Whether the task has work to commit even if it has no input. */
  get mayOweRow(): boolean {
    return this.options.startsWithRow && this.role === 'active' && !this.job.paused && !this.lastCommit;
  }

  private get canStart(): boolean {
    return this.role !== undefined && !this.running && !this.retryTimer && !this.stopped;
  }

  private start(): void {
    const job: QueryJob = this.role === 'standby' ? { ...this.job, kind: 'standby' } : this.job;
    this.running = this.seat!.start(job, (event) => this.handle(event));
  }

  private forgetRole(): void {
    clearTimeout(this.retryTimer);
    this.retryTimer = this.failure = this.lastCommit = undefined;
    this.failuresInARow = 0;
    this.ready = false;
    this.offsets.clear();
    if (this.running === undefined) return;
    this.superseded = true;
    void this.running.stop();
  }

  private releaseSeat(): void {
    this.seat?.release();
    this.seat = undefined;
  }

  /** The state of a task that went elsewhere is kept for a while, as the task may well come back. */
  private scheduleCleanup(isElsewhere: boolean): void {
    if (!isElsewhere) {
      clearTimeout(this.cleanupTimer);
      this.cleanupTimer = undefined;
    } else if (this.stores.length > 0) {
      const { name, fallback } = STATE_CLEANUP_DELAY;
      this.cleanupTimer ??= setTimeout(
        () => (this.running ? this.cleanupTimer?.refresh() : this.options.deleteState()),
        numberSetting(this.options.settings, name, fallback),
      ).unref();
    }
  }

  private handle(event: JobEvent): void {
    this.stateVersion = ++lastStateVersion;
    if (event.kind === 'ended') {
      this.options.onEvent({ kind: 'ended', failure: this.handleEnd(event.failure) });
      return;
    }
    if (event.kind === 'restored') this.restoredRecords += event.records;
    if (!this.superseded) this.follow(event);
    this.options.onEvent(event);
  }

  private follow(event: JobEvent): void {
    if (event.kind === 'discarded') {
      this.ready = false;
      this.offsets.clear();
    }
    if (event.kind !== 'opened' && event.kind !== 'restored' && event.kind !== 'committed') return;
    for (const { topic, offset } of event.positions) this.offsets.set(topic, offset);
    if (event.kind === 'opened') this.ready = true;
    if (event.kind === 'committed') this.lastCommit = { written: event.written, atMs: performance.now() };
    const commitsNothing = this.job.paused || this.role === 'standby';
    if (event.kind === 'committed' || (event.kind === 'opened' && commitsNothing)) {
      this.failure = undefined;
      this.failuresInARow = 0;
    }
  }

  /** Returns the failure if it should be reported. */
  private handleEnd(failure: Failure | undefined): Failure | undefined {
    this.running = undefined;
    if (this.superseded) {
      // The next owner carries on from the last commit, whatever became of this one's.
      this.superseded = false;
      this.wake();
      return undefined;
    }
    if (failure?.cause === 'fenced' && this.options.distributed) {
      // News of a move can come after the new owner has opened the task. The retry asks the group first.
      this.ready = false;
      if (!this.stopped) this.retryAfter(this.backOffMs(FENCED_RETRY_MS));
      return undefined;
    }
    const isSameOutage = failure?.cause === 'outage' && !this.isNewReason(failure);
    this.failure = failure;
    if (failure && !this.stopped) {
      const firstMs = numberSetting(this.options.settings, 'ksql.query.retry.backoff.initial.ms', 1000);
      // An outage adds nothing to the back-off, so that the task resumes soon after it, however long it was.
      this.retryAfter(failure.cause === 'outage' ? OUTAGE_RETRY_MS : this.backOffMs(firstMs));
    }
    return isSameOutage ? undefined : failure;
  }

  /** An outage may change its nature, as when a broker is back and refuses. Ports and times differ with every try. */
  private isNewReason({ message }: Failure): boolean {
    const reasons = this.outageReasons;
    if (this.failure?.cause !== 'outage') reasons.clear();
    const reason = message.replace(/\d+/g, '');
    const isNew = !reasons.has(reason) && reasons.size < MAX_OUTAGE_REASONS;
    if (isNew) reasons.add(reason);
    return isNew;
  }

  private backOffMs(firstMs: number): number {
    const longestMs = numberSetting(this.options.settings, 'ksql.query.retry.backoff.max.ms', 60_000);
    return Math.min(longestMs, firstMs * 2 ** Math.min(this.failuresInARow++, 30));
  }

  private retryAfter(delayMs: number): void {
    this.retryTimer = setTimeout(() => {
      this.retryTimer = undefined;
      this.options.onRestart();
      this.wake();
    }, delayMs);
  }
}
