export const PARTITIONS = 4;

/** How an engine is set up for a run. Each engine has its own defaults. */
export interface Tuning {
  /** Only for a JVM. */
  readonly heapMib?: number;
  /** Millrace's memory budget, or the record cache of Kafka Streams. */
  readonly cacheMib?: number;
  /** Only for Kafka Streams. Millrace commits as soon as its input runs dry. */
  readonly commitIntervalMs?: number;
}

/** One engine's run of one query. */
export interface Job extends Tuning {
  readonly threads: number;
  readonly query: string;
  /** Starts the name of every topic and group that the run makes. */
  readonly id: string;
  /** Starts the names of the topics person, auction and bid. */
  readonly inputPrefix: string;
  /** An empty topic for the results. */
  readonly output: string;
  readonly bootstrapServers: string;
  /** An empty folder. */
  readonly folder: string;
}

export interface RunningJob {
  readonly pid: number;
  /** By `performance.now()`. */
  readonly launchedAtMs: number;
  /** Resolves with the time from which the engine's work counts. */
  readonly started: Promise<number>;
  /** Throws if the engine has failed. */
  check(): void;
  stop(): Promise<void>;
}

export interface Engine {
  /** As `--engines` spells it. */
  readonly id: string;
  readonly name: string;
  /** Those of Nexmark that it runs. */
  readonly queries: readonly string[];
  launch(job: Job): Promise<RunningJob>;
}

/** Millrace's default, which the peers get too. */
export const COMMIT_INTERVAL_MS = 1000;
