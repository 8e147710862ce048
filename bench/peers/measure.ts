import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../engine/log/log.js';
import { residentMib } from '../stress/usage.js';
import { digestOnKafka, type Digest } from './digest.js';
import type { Engine, Job, RunningJob } from './engine.js';

const POLL_MS = 100;
/** An engine is done once it has committed nothing for this long, and has been all but idle. */
const QUIET_MS = 3000;
const IDLE_SHARE_OF_A_CORE = 0.15;
const GIVE_UP_SECONDS = 3600;
const START_LIMIT_MS = 60_000;
/** Linux counts CPU time in these. */
const TICK_MS = 10;

export interface Measurement {
  readonly seconds: number;
  /** From the launch of the process until its first output is committed. */
  readonly firstOutputSeconds: number;
  readonly peakMib: number;
  readonly digest: Digest;
}

/** Runs a query until its last output is committed. */
export async function measure(
  engine: Engine,
  job: Job,
  log: Log,
  limitSeconds = GIVE_UP_SECONDS,
): Promise<Measurement> {
  const running = await engine.launch(job);
  let figures: Omit<Measurement, 'digest'>;
  try {
    const limitMs = 1000 * limitSeconds + 2 * QUIET_MS;
    const startedAtMs = await Promise.race([
      running.started,
      sleep(START_LIMIT_MS, -Infinity, { ref: false }),
    ]);
    const { firstMs, lastMs } = await commitTimes(running, job.output, log, startedAtMs + limitMs);
    figures = {
      seconds: (lastMs - startedAtMs) / 1000,
      firstOutputSeconds: (firstMs - running.launchedAtMs) / 1000,
      peakMib: residentMib(running.pid, 'VmHWM'),
    };
  } finally {
    await running.stop();
  }
  return { ...figures, digest: await digestOnKafka(job.bootstrapServers, job.output, job.query) };
}

/** Watches every engine the same way, from outside. One that is cut short gives other results than the rest. */
async function commitTimes(
  running: RunningJob,
  output: string,
  log: Log,
  deadlineMs: number,
): Promise<Readonly<{ firstMs: number; lastMs: number }>> {
  let committed = 0;
  let times: { firstMs: number; lastMs: number } | undefined;
  let quiet = { sinceMs: performance.now(), cpuMs: cpuMsOf(running.pid) };
  while (performance.now() < deadlineMs) {
    await sleep(POLL_MS);
    running.check();
    const records = (await log.offsets(output)).reduce((total, { end }) => total + end, 0);
    const now = { sinceMs: performance.now(), cpuMs: cpuMsOf(running.pid) };
    if (records > committed) {
      committed = records;
      times = { firstMs: times?.firstMs ?? now.sinceMs, lastMs: now.sinceMs };
      quiet = now;
    } else if (now.sinceMs - quiet.sinceMs >= QUIET_MS) {
      if (times && now.cpuMs - quiet.cpuMs < IDLE_SHARE_OF_A_CORE * QUIET_MS) return times;
      quiet = now;
    }
  }
  throw new Error(`${output} was not complete in time.`);
}

function cpuMsOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ').slice(11, 13);
  return (Number(user) + Number(system)) * TICK_MS;
}
