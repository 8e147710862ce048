import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../engine/log/log.js';
import { PARTITIONS, type Engine, type Job, type RunningJob } from './engine.js';
import { digestOf, RESULTS, type Digest } from './results.js';

const POLL_MS = 50;
/** An engine is done once it has committed nothing for this long, and has been all but idle. */
const QUIET_MS = 3000;
const IDLE_SHARE_OF_A_CORE = 0.15;
const GIVE_UP_MS = 3_600_000;
/** Linux counts CPU time in these. */
const TICK_MS = 10;

export interface Measurement {
  readonly seconds: number;
  readonly peakMib: number;
  readonly digest: Digest;
}

/** Runs a query until its last output is committed, and then removes all that the run made. */
export async function measure(engine: Engine, job: Job, log: Log): Promise<Measurement> {
  mkdirSync(job.folder);
  await log.createTopic({ name: job.output, partitions: PARTITIONS, cleanupPolicy: 'delete' });
  const running = await engine.start(job);
  let figures: Omit<Measurement, 'digest'>;
  try {
    const seconds = ((await lastCommitMs(running, job.output, log)) - running.startedAtMs) / 1000;
    const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${running.pid}/status`, 'utf8'))![1];
    figures = { seconds, peakMib: Number(peakKib) / 1024 };
  } finally {
    await running.stop();
  }
  const digest = await digestOf(log, job.output, RESULTS[job.query]!);
  for (const { name } of await log.listTopics()) if (name.includes(job.id)) await log.deleteTopic(name);
  rmSync(job.folder, { recursive: true });
  return { ...figures, digest };
}

/** Watches every engine the same way, from outside. One that is cut short gives other results than the rest. */
async function lastCommitMs(running: RunningJob, output: string, log: Log): Promise<number> {
  let committed = { records: 0, atMs: running.startedAtMs };
  let quiet = { sinceMs: performance.now(), cpuMs: cpuMsOf(running.pid) };
  while (performance.now() - running.startedAtMs < GIVE_UP_MS) {
    await sleep(POLL_MS);
    running.check();
    const records = (await log.offsets(output)).reduce((total, { end }) => total + end, 0);
    const now = { sinceMs: performance.now(), cpuMs: cpuMsOf(running.pid) };
    if (records > committed.records) {
      committed = { records, atMs: now.sinceMs };
      quiet = now;
    } else if (now.sinceMs - quiet.sinceMs >= QUIET_MS) {
      if (records > 0 && now.cpuMs - quiet.cpuMs < IDLE_SHARE_OF_A_CORE * QUIET_MS) return committed.atMs;
      quiet = now;
    }
  }
  throw new Error(`${output} was not complete after ${GIVE_UP_MS} ms.`);
}

function cpuMsOf(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ').slice(11, 13);
  return (Number(user) + Number(system)) * TICK_MS;
}
