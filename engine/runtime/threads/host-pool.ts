import type { Row } from '../../types/value.js';
import type { Failure } from '../failure.js';
import type { Job, JobEvent } from '../tasks/jobs.js';
import type { Connect, HostLink } from './host-links.js';

export interface RunningJob {
  grantCredit(): void;
  supplyRows(rows: readonly Row[] | undefined): void;
  finish(): void;
  /** Resolves after the job's `ended` event. */
  stop(): Promise<void>;
}

/** A place on one host, for the successive jobs of one task. */
export interface Seat {
  start(job: Job, listener: (event: JobEvent) => void): RunningJob;
  /** Call it once. */
  release(): void;
}

interface Host {
  seats: number;
  link: HostLink | undefined;
  /** Memory shared with the host, so that even a busy one need not be asked. See `MemoryBudget`. */
  readonly usage: Float64Array;
  readonly listeners: Map<number, (event: JobEvent) => void>;
}

/** Spreads tasks over hosts. A host starts when it is first needed, and again after a crash. */
export class HostPool {
  private readonly hosts: readonly Host[];
  private lastJobId = 0;

  constructor(
    size: number,
    private readonly connect: Connect,
    readonly budgetBytes: number,
  ) {
    this.hosts = Array.from({ length: size }, () => ({
      seats: 0,
      link: undefined,
      usage: new Float64Array(new SharedArrayBuffer(Float64Array.BYTES_PER_ELEMENT)),
      listeners: new Map(),
    }));
  }

  get cachedBytes(): number {
    return this.hosts.reduce((bytes, { usage }) => bytes + usage[0]!, 0);
  }

  /** Starts the host in the background, so that the task's first record does not wait for a thread. */
  reserve(): Seat {
    const host = this.hosts.reduce((best, other) => (other.seats < best.seats ? other : best));
    host.seats++;
    this.linkTo(host);
    return { start: (job, listener) => this.start(host, job, listener), release: () => void host.seats-- };
  }

  startAll(): void {
    for (const host of this.hosts) this.linkTo(host);
  }

  /** Only once every job has ended. */
  async close(): Promise<void> {
    await Promise.all(this.hosts.flatMap(({ link }) => link?.close() ?? []));
  }

  private start(host: Host, job: Job, listener: (event: JobEvent) => void): RunningJob {
    const jobId = ++this.lastJobId;
    const link = this.linkTo(host);
    const ended = new Promise<void>((resolve) => {
      host.listeners.set(jobId, (event) => {
        if (event.kind === 'ended') {
          host.listeners.delete(jobId);
          resolve();
        }
        listener(event);
      });
    });
    link.post({ kind: 'start', jobId, job });
    return {
      grantCredit: () => link.post({ kind: 'credit', jobId }),
      supplyRows: (rows) => link.post({ kind: 'rows', jobId, rows }),
      finish: () => link.post({ kind: 'finish', jobId }),
      stop() {
        link.post({ kind: 'stop', jobId });
        return ended;
      },
    };
  }

  private linkTo(host: Host): HostLink {
    if (host.link !== undefined) return host.link;
    const onExit = (failure: Failure): void => {
      host.link = undefined;
      host.usage[0] = 0;
      for (const listener of [...host.listeners.values()]) listener({ kind: 'ended', failure });
    };
    host.link = this.connect(({ jobId, event }) => host.listeners.get(jobId)?.(event), onExit);
    const bytes = this.budgetBytes / this.hosts.filter(({ link }) => link !== undefined).length;
    for (const { link, usage } of this.hosts) link?.post({ kind: 'budget', bytes, usage });
    return host.link;
  }
}
