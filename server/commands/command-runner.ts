import type { Catalog } from '../../engine/planner/catalog.js';
import type { PlannedCommand } from '../../engine/planner/planned.js';
import type { Engine, QueryFault } from '../../engine/runtime/engine-api.js';
import { messageOf } from '../../engine/types/errors.js';
import { asApiError, ErrorCode, stopping } from '../api-errors.js';
import { ApiError, type InstanceOptions } from '../instance-api.js';
import { CommandFollower } from './command-follower.js';
import type { CommandLog } from './command-log.js';
import type { CommandState } from './command-state.js';
import { compactIfDue } from './compaction.js';
import { Groundwork } from './groundwork.js';
import { Overtaken, Turn } from './turn.js';

const MAX_WAIT_FOR_TURN_MS = 60_000;
/** How often a node takes up what an outage, a full disk or the crash of another has left undone. */
const UPKEEP_MS = 1000;

/** A command that the planner has no part in. */
export function plainCommand(commandId: string, message: string): PlannedCommand {
  const effects = {
    changes: [],
    createTopics: [],
    registerSchemas: [],
    deleteTopics: [],
    deleteSubjects: [],
  };
  return { kind: 'command', commandId, message, ...effects };
}

/** One node's part in the command log: it follows what any node writes, and takes turns to write. */
export class CommandRunner {
  readonly follower: CommandFollower;
  readonly state: CommandState;
  /** Resolves when another node has terminated the cluster. */
  readonly terminated: Promise<void>;
  private failure: string | undefined;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private upkeep: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly engine: Engine,
    commandLog: CommandLog,
    private readonly onFault: InstanceOptions['onFault'],
  ) {
    this.follower = new CommandFollower(engine, commandLog, onFault);
    this.state = this.follower.state;
    this.terminated = new Promise((resolve) => (this.follower.onTerminated = resolve));
  }

  get catalog(): Catalog {
    return this.state.catalog;
  }

  get startFaults(): ReadonlyMap<string, QueryFault> {
    return this.follower.queries.startFaults;
  }

  /** What keeps this node from following the log, or else why its last command failed. */
  get problem(): string | undefined {
    return this.follower.stall?.message ?? this.follower.readFault ?? this.failure;
  }

  /** Replays the log, starts the queries that are alive at its end, and finishes what a crash cut short. */
  async start(): Promise<void> {
    await this.follower.start();
    try {
      await this.engine.removeOrphans(() => this.catchUp());
    } catch (error) {
      // A stalled node cannot tell an orphan from the topic of a query that it does not know.
      if (error !== this.follower.stall) throw error;
    }
    if (!this.engine.log.distributed) await this.takeTurn(() => Promise.resolve());
    this.scheduleUpkeep();
  }

  /** Applies all that any node has acknowledged before the call, or throws. */
  async catchUp(): Promise<void> {
    if (this.engine.log.distributed) await this.follower.read();
    if (this.follower.stall) throw this.follower.stall;
  }

  /** For readers, who are better served late than never. Resolves with why the catalog may be stale, if it may. */
  async tryCatchUp(timeoutMs: number): Promise<string | undefined> {
    if (!this.engine.log.distributed) return undefined;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<string>((resolve) => {
      const message = `This node could not read the command log within ${timeoutMs} ms.`;
      timer = setTimeout(resolve, Math.min(timeoutMs, 2 ** 31 - 1), message);
    });
    const caughtUp = this.catchUp().then(() => undefined, messageOf);
    return Promise.race([caughtUp, late]).finally(() => clearTimeout(timer));
  }

  /** Resolves with whether the command with that sequence number was applied in time. */
  async waitFor(sequenceNumber: number, timeoutMs: number): Promise<boolean> {
    if (sequenceNumber <= this.state.lastCommand) return true;
    const deadlineMs = performance.now() + timeoutMs;
    await this.tryCatchUp(timeoutMs);
    while (sequenceNumber > this.state.lastCommand) {
      if (this.follower.stall) throw this.follower.stall;
      if (performance.now() >= deadlineMs) return false;
      await this.follower.nextRecord(deadlineMs - performance.now());
    }
    return true;
  }

  /** Calls `work` with the latest catalog, and again whenever another node overtakes it. */
  takeTurn<Result>(work: (turn: Turn) => Promise<Result>): Promise<Result> {
    const done = this.lastTurn.then(() => this.race(work)).finally(() => this.compact());
    this.lastTurn = done.catch(() => undefined);
    return done;
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.upkeep);
    this.follower.close();
  }

  private async race<Result>(work: (turn: Turn) => Promise<Result>): Promise<Result> {
    const { engine, follower, onFault, onRun } = this;
    const groundwork = new Groundwork(engine);
    for (let lostAtMs: number | undefined; ;) {
      const basis = await this.awaitFreeTurn((lostAtMs ?? performance.now()) + MAX_WAIT_FOR_TURN_MS);
      const turn = new Turn({ engine, follower, groundwork, onFault, onRun }, basis);
      try {
        // A long check would lose every race, so a loser claims before it checks again.
        if (lostAtMs !== undefined) await turn.claim();
        await turn.finishDeletions();
        await turn.undoGroundwork();
        return await work(turn);
      } catch (error) {
        if (!(error instanceof Overtaken)) {
          await turn
            .undoGroundwork()
            .catch((fault: unknown) => onFault('Cannot remove what a failed statement made', fault));
          throw error;
        }
        lostAtMs ??= performance.now();
      } finally {
        await turn.end();
      }
    }
  }

  /** After a failure, the next turn tries again. */
  private async compact(): Promise<void> {
    await compactIfDue(this.follower, this.engine.log.distributed).catch((error: unknown) => {
      if (!this.closed) this.onFault('Cannot compact the command log', error);
    });
  }

  /** Resolves with the offset of a last record that holds the turn no longer. */
  private async awaitFreeTurn(deadlineMs: number): Promise<number> {
    while (performance.now() < deadlineMs) {
      if (this.closed) throw stopping();
      await this.catchUp();
      const heldMs = this.follower.heldUntilMs - performance.now();
      if (heldMs <= 0) return this.state.lastRecord;
      await this.follower.nextRecord(Math.min(heldMs, UPKEEP_MS));
    }
    throw new ApiError(
      ErrorCode.unavailable,
      `Other nodes have been running statements for ${MAX_WAIT_FOR_TURN_MS / 1000} seconds without a pause. Try again.`,
    );
  }

  private readonly onRun = (commandId: string, error?: unknown): void => {
    this.failure = undefined;
    if (error === undefined) return;
    const { status, message } = asApiError(error);
    this.state.noteStatus(commandId, { status: 'ERROR', message, queryId: null });
    // A topic that Kafka refuses is the statement's fault, and says nothing of this node's health.
    if (status >= 500) this.failure = message;
  };

  private scheduleUpkeep(): void {
    if (this.closed) return;
    const tend = async (): Promise<void> => {
      const { follower } = this;
      if (this.engine.log.distributed) await follower.read();
      await follower.retryQueries();
      if (this.state.undeleted && follower.heldUntilMs <= performance.now())
        await this.takeTurn(() => Promise.resolve());
    };
    // The health check shows a log that cannot be read, and the next statement a topic that cannot be deleted.
    const again = (): void => this.scheduleUpkeep();
    this.upkeep = setTimeout(() => void tend().then(again, again), UPKEEP_MS).unref();
  }
}
