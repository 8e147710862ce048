// Runs exclude each other through the metadata stream. All lock rows have one key, so every reader on every
// node sees them in one order. The lock belongs to the earliest claim that has not been released.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { UsageError } from '../../engine/types/errors.js';
import type { Environment } from './environment.js';
import { formatTime, NO_ERROR, NO_VERSION } from './history.js';
import { LOCK_KEY, type Metadata } from './metadata.js';

const FORMAT = 'lock/1';

export const UNLOCK_HINT = 'Once you are sure that it has ended, run "millrace migrations unlock".';

export interface Claim {
  readonly id: string;
  /** The process and its host. */
  readonly owner: string;
  readonly startedOn: string;
}

interface OpenClaim extends Claim {
  renewals: number;
}

export function describeClaim({ owner, startedOn }: Claim): string {
  return `${owner}, started ${formatTime(startedOn)}`;
}

/** The claims that are not released, in order. The first one holds the lock. */
export async function openClaims(metadata: Metadata): Promise<OpenClaim[]> {
  return (await readClaims(metadata)).open;
}

export function releaseClaim(metadata: Metadata, claim: Claim): Promise<void> {
  return write(metadata, claim, 'RELEASED');
}

export class Lock {
  private readonly renewing: NodeJS.Timeout;
  private renewal: Promise<void> | undefined;
  private isLost = false;

  private constructor(
    private readonly metadata: Metadata,
    private readonly claim: Claim,
    renewMs: number,
  ) {
    this.renewing = setInterval(() => void (this.renewal ??= this.renew()), renewMs);
  }

  /** Waits for as long as the holder is alive. A lock is never taken over: a silent run may only be stalled. */
  static async acquire(metadata: Metadata, environment: Environment, signal: AbortSignal): Promise<Lock> {
    const owner = `process ${process.pid} on ${hostname()}`;
    for (;;) {
      await awaitFree(metadata, environment, signal);
      const claim = { id: randomUUID(), owner, startedOn: String(Date.now()) };
      let won = false;
      try {
        won = await wins(metadata, claim, environment, signal);
      } finally {
        if (!won) await releaseClaim(metadata, claim);
      }
      if (won) return new Lock(metadata, claim, environment.lockTiming.renewMs);
    }
  }

  /** Throws if the last renewal found that `unlock` has cleared the lock. */
  assertHeld(): void {
    if (!this.isLost) return;
    throw new UsageError(
      'This run has stopped, because "unlock" cleared its lock',
      'See "millrace migrations info" for what is applied.',
    );
  }

  /** The same, by asking the server. */
  async confirm(): Promise<void> {
    this.isLost ||= (await readClaims(this.metadata)).released.has(this.claim.id);
    this.assertHeld();
  }

  async release(): Promise<void> {
    clearInterval(this.renewing);
    await this.renewal;
    await releaseClaim(this.metadata, this.claim);
  }

  private async renew(): Promise<void> {
    try {
      await write(this.metadata, this.claim, 'RENEWED');
      await this.confirm();
    } catch {
      // A missed renewal does not end the lock, and the run's next step reports a lasting fault.
    }
    this.renewal = undefined;
  }
}

async function wins(
  metadata: Metadata,
  claim: Claim,
  { lockTiming }: Environment,
  signal: AbortSignal,
): Promise<boolean> {
  await write(metadata, claim, 'CLAIMED');
  // Only a read that reaches this claim is sure to hold all the earlier ones.
  for (const deadline = performance.now() + lockTiming.silenceMs; ; await delay(lockTiming.pollMs)) {
    const { open, released } = await readClaims(metadata);
    if (released.has(claim.id)) return false;
    if (open.some(({ id }) => id === claim.id)) return open[0]?.id === claim.id;
    signal.throwIfAborted();
    if (performance.now() > deadline)
      throw new UsageError(`${metadata.stream} does not show the rows written to it`, 'Check its topic.');
  }
}

async function awaitFree(metadata: Metadata, environment: Environment, signal: AbortSignal): Promise<void> {
  const { pollMs, silenceMs } = environment.lockTiming;
  let seen: OpenClaim | undefined;
  // Silence is measured on this machine's clock alone.
  let heardAtMs = 0;
  for (; ; await delay(pollMs)) {
    signal.throwIfAborted();
    const askedAtMs = performance.now();
    const [holder] = await openClaims(metadata);
    if (holder === undefined) return;
    if (holder.id !== seen?.id) environment.say(`Waiting for another run (${describeClaim(holder)}).`);
    if (holder.id !== seen?.id || holder.renewals !== seen.renewals) {
      [seen, heardAtMs] = [holder, performance.now()];
    } else if (askedAtMs - heardAtMs > silenceMs) {
      throw new UsageError(
        `Another run (${describeClaim(holder)}) holds the lock, but has been silent for ${silenceMs / 1000} seconds and was probably killed`,
        UNLOCK_HINT,
      );
    }
  }
}

async function readClaims(metadata: Metadata): Promise<{ open: OpenClaim[]; released: Set<string> }> {
  const claims = new Map<string, OpenClaim>();
  const released = new Set<string>();
  for (const row of await metadata.read(metadata.stream, '=', LOCK_KEY)) {
    if (row.VERSION !== FORMAT) {
      throw new UsageError(
        `${metadata.stream} holds a lock in the format ${row.VERSION}, and this release knows ${FORMAT}`,
        'Upgrade Millrace.',
      );
    }
    const id = row.CHECKSUM ?? '';
    const claim = claims.get(id) ?? {
      id,
      owner: row.NAME ?? '',
      startedOn: row.STARTED_ON ?? '',
      renewals: 0,
    };
    claims.set(id, claim);
    if (row.STATE === 'RENEWED') claim.renewals++;
    if (row.STATE === 'RELEASED') released.add(id);
  }
  return { open: [...claims.values()].filter(({ id }) => !released.has(id)), released };
}

function write(metadata: Metadata, claim: Claim, state: 'CLAIMED' | 'RENEWED' | 'RELEASED'): Promise<void> {
  return metadata.append([
    {
      VERSION_KEY: LOCK_KEY,
      VERSION: FORMAT,
      NAME: claim.owner,
      STATE: state,
      CHECKSUM: claim.id,
      STARTED_ON: claim.startedOn,
      COMPLETED_ON: state === 'RELEASED' ? String(Date.now()) : '',
      PREVIOUS: NO_VERSION,
      ERROR_REASON: NO_ERROR,
    },
  ]);
}
