export const PARTITIONS = 4;
export const COMMIT_INTERVAL_MS = 1000;

/** One engine's run of one query. */
export interface Job {
  readonly query: string;
  /** Starts the name of every topic and group that the run makes. */
  readonly id: string;
  /** An empty topic for the results. */
  readonly output: string;
  readonly bootstrapServers: string;
  readonly threads: number;
  /** An empty folder. */
  readonly folder: string;
}

export interface RunningJob {
  readonly pid: number;
  /** By `performance.now()`. */
  readonly startedAtMs: number;
  /** Throws if the engine has failed. */
  check(): void;
  stop(): Promise<void>;
}

export interface Engine {
  /** As `--engines` spells it. */
  readonly id: string;
  readonly name: string;
  readonly queries: readonly string[];
  /** Resolves once the engine works on the input. */
  start(job: Job): Promise<RunningJob>;
}
