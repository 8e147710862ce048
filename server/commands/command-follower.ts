import { EventEmitter, once } from 'node:events';
import { LogError } from '../../engine/log/log.js';
import type { CatalogChange } from '../../engine/planner/catalog.js';
import type { Engine } from '../../engine/runtime/engine-api.js';
import { ErrorCode, explainError } from '../api-errors.js';
import { ApiError, type InstanceOptions } from '../instance-api.js';
import type { CommandLog, LoggedRecord } from './command-log.js';
import { UnusableRecord, type Command, type CommandRecord } from './command-record.js';
import { CommandState } from './command-state.js';
import { QueryDriver } from './query-driver.js';
import { latestSnapshot, type Snapshot } from './snapshot.js';

/** A broker may acknowledge a record a moment before it shows it to readers. */
const UNSEEN_RETRY_MS = 20;

/** What became of a record that this node wrote. */
export interface Outcome {
  /** Absent if another record came first. */
  offset?: number;
  /** Why this node's engine could not carry out a command that counted. */
  fault?: Error;
}

/** Reads the command log, and keeps the catalog and this node's engine in step with it. */
export class CommandFollower {
  readonly state = new CommandState();
  readonly queries: QueryDriver;
  /** Set for good by a record that this release cannot apply. */
  stall: ApiError | undefined;
  /** Why the last read failed, if it did. */
  readFault: string | undefined;
  /** By `performance.now()`: all that was logged before this moment is applied. */
  currentAtMs = -Infinity;
  /** By the same clock: until when the writer of the last record keeps its turn. */
  heldUntilMs = -Infinity;
  /** Called when another node terminates the cluster. */
  onTerminated: () => void = () => undefined;
  /** The `upTo` of the latest snapshot that this node has seen. */
  snapshotOffset = 0;
  private nextOffset = 0;
  /** Some of the records before it were trimmed unread. */
  private skippedUpTo = 0;
  private live = false;
  private closed = false;
  private lastStep: Promise<unknown> = Promise.resolve();
  private nextRead: Promise<void> | undefined;
  private unwatch: (() => void) | undefined;
  private readonly outcomes = new Map<string | undefined, Outcome>();
  private readonly progress = new EventEmitter().setMaxListeners(0);

  constructor(
    private readonly engine: Engine,
    readonly commandLog: CommandLog,
    private readonly onFault: InstanceOptions['onFault'],
  ) {
    this.queries = new QueryDriver(engine);
  }

  /** Replays the log, starts the queries that are alive at its end, and follows it from there. */
  async start(): Promise<void> {
    const { log } = this.engine;
    await this.read();
    // In a cluster, a node that is not upgraded yet still has its share of the older queries to run.
    if (this.stall && !log.distributed) throw this.stall.cause;
    for (const query of this.state.catalog.queries.values()) {
      // One query that cannot start must not keep the server down: it takes a server to drop it.
      await this.queries.start(query).catch((error: unknown) => this.report(`start ${query.id}`, error));
    }
    this.live = true;
    if (!log.distributed) return;
    const follow = (): void => void this.read().catch(() => undefined);
    this.unwatch = log.watch(this.commandLog.topic, follow);
    await this.read();
  }

  /** Applies all that was logged before the call, up to a stall. Calls that wait together share one read. */
  read(): Promise<void> {
    return (this.nextRead ??= this.inOrder(async () => {
      this.nextRead = undefined;
      if (this.stall || this.closed) return;
      const startedMs = performance.now();
      try {
        for await (const logged of this.commandLog.read(this.nextOffset)) {
          if (logged.offset > this.nextOffset) await this.skipTrimmed();
          if (logged.offset >= this.nextOffset) await this.take(logged);
        }
        this.currentAtMs = startedMs;
        this.readFault = undefined;
      } catch (error) {
        if (error instanceof UnusableRecord) return this.stallOn(error);
        if (this.live && this.readFault === undefined) this.report('read the command log', error);
        this.readFault = `This node cannot read the command log: ${explainError(error)}`;
        throw error;
      }
    }));
  }

  /** Appends a record, and applies the log up to it. If it throws, the record may still count. */
  async write(record: CommandRecord): Promise<Outcome> {
    const outcome: Outcome = {};
    this.outcomes.set(record.id, outcome);
    try {
      const offset = await this.commandLog.append(record);
      await this.read();
      while (this.nextOffset <= offset && !this.stall && !this.closed) {
        await this.nextRecord(UNSEEN_RETRY_MS);
        await this.read();
      }
      if (outcome.offset === undefined && offset < this.skippedUpTo)
        throw new LogError(
          'unavailable',
          'The command log was compacted before this node read its own record',
        );
    } catch (error) {
      // Only the answer may have been lost.
      await this.read().catch(() => undefined);
      if (outcome.offset === undefined) throw error;
    } finally {
      this.outcomes.delete(record.id);
    }
    return outcome;
  }

  /** Resolves once another record is read, or when the time is up. */
  async nextRecord(timeoutMs: number): Promise<void> {
    const signal = AbortSignal.timeout(Math.min(Math.max(Math.ceil(timeoutMs), 0), 2 ** 31 - 1));
    await once(this.progress, 'read', { signal }).catch(() => undefined);
  }

  /** The state between two records. */
  snapshot(): Promise<Snapshot> {
    return this.inOrder(() => Promise.resolve({ upTo: this.nextOffset, state: this.state.toStored() }));
  }

  retryQueries(): Promise<void> {
    return this.inOrder(() => this.queries.retry(this.state.catalog));
  }

  close(): void {
    this.closed = true;
    this.unwatch?.();
  }

  private inOrder<Result>(step: () => Promise<Result>): Promise<Result> {
    const done = this.lastStep.then(step);
    this.lastStep = done.catch(() => undefined);
    return done;
  }

  /** Kafka's markers leave gaps too. Without a snapshot, the next record shows that others are lost. */
  private async skipTrimmed(): Promise<void> {
    const { commandLog, state } = this;
    const first = await commandLog.firstOffset();
    const snapshot = first > this.nextOffset ? await latestSnapshot(commandLog.read(first)) : undefined;
    if (snapshot === undefined || snapshot.upTo < first) return;
    const restore = (): void => state.restore(snapshot.state);
    const note = (error: Error): void => this.report('catch up with the command log', error);
    await this.change(this.live ? state.changesTo(snapshot.state) : [], restore, note);
    this.nextOffset = this.skippedUpTo = this.snapshotOffset = snapshot.upTo;
  }

  private async take(logged: LoggedRecord): Promise<void> {
    const { offset, record } = logged;
    if ((record.basis ?? -1) > this.state.lastRecord) {
      throw new UnusableRecord(
        `Record ${offset} of the topic ${this.commandLog.topic} follows records that are lost`,
        'Restore the data from a backup.',
      );
    }
    if (record.kind === 'snapshot') {
      if (record.part === record.parts - 1) this.snapshotOffset = Math.max(this.snapshotOffset, record.upTo);
    } else if (this.state.counts(logged)) {
      const outcome = this.outcomes.get(record.id);
      if (outcome) outcome.offset = offset;
      this.heldUntilMs = performance.now() + (record.holdMs ?? -Infinity);
      if (record.kind === 'command' && this.live) await this.carryOut(record, offset, outcome);
      else this.state.apply(logged);
    }
    this.nextOffset = offset + 1;
    this.progress.emit('read');
  }

  private async carryOut(command: Command, offset: number, own: Outcome | undefined): Promise<void> {
    const note = (error: Error): void => {
      if (own) own.fault ??= error;
      else this.report(`carry out the command ${command.commandId}`, error);
    };
    await this.change(command.changes, () => this.state.apply({ offset, record: command }), note);
    if (command.startsAfresh && !own) this.onTerminated();
  }

  /** Readers take no lock, so the catalog lists a query only while the engine has it. */
  private async change(
    changes: readonly CatalogChange[],
    apply: () => void,
    note: (error: Error) => void,
  ): Promise<void> {
    for (const change of changes)
      if (change.kind === 'putQuery') await this.queries.start(change.query).catch(note);
    apply();
    for (const change of changes) await this.queries.follow(change).catch(note);
  }

  private stallOn(cause: UnusableRecord): void {
    const message = `${explainError(cause)} Until then this node applies and takes no statements or inserts, and its queries go on.`;
    this.stall = new ApiError(ErrorCode.unavailable, message, undefined, { cause });
    if (this.engine.log.distributed) this.report('follow the command log', this.stall);
  }

  private report(action: string, error: unknown): void {
    if (!this.closed) this.onFault(`Cannot ${action}`, error);
  }
}
