import type { QueryFault } from '../engine-api.js';
import type { Failure } from '../failure.js';
import type { Counts } from '../tasks/jobs.js';
import { Durations } from './durations.js';

/** What one query has done on this node since the server started. A pause or a new plan does not reset it. */
export class QueryTally {
  readonly counts: Counts = {
    recordsIn: 0,
    recordsOut: 0,
    badRecords: 0,
    lateRecords: 0,
    outOfOrderRecords: 0,
  };
  readonly commitTimes = new Durations();
  /** The latest ones, oldest first. */
  faults: readonly QueryFault[] = [];
  errors = 0;
  restarts = 0;

  addCommit(counts: Counts, durationMs: number): void {
    for (const name of Object.keys(this.counts) as (keyof Counts)[]) this.counts[name] += counts[name];
    this.commitTimes.add(durationMs);
  }

  addFault({ message, type }: Failure, faultsToKeep: number): void {
    const fault = { timestamp: Date.now(), errorMessage: message, type };
    this.faults = [...this.faults, fault].slice(Math.max(0, this.faults.length + 1 - faultsToKeep));
    this.errors++;
  }
}
