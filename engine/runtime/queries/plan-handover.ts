import { createHash } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { PhysicalPlan } from '../../plan/steps.js';
import type { QueryReport } from '../cluster/cluster-api.js';
import type { Roster } from '../cluster/roster.js';
import type { PersistentQuery } from './persistent-query.js';
import { haveRead } from './task-waking.js';

const POLL_MS = 50;
/** On a cluster, the longest that a new plan waits for the old one to finish its repartitioned rows. */
const HANDOVER_TIMEOUT_MS = 30_000;

const hashes = new WeakMap<PhysicalPlan, string>();

export function planHash(plan: PhysicalPlan): string {
  const hash = hashes.get(plan) ?? createHash('sha256').update(JSON.stringify(plan.steps)).digest('base64');
  hashes.set(plan, hash);
  return hash;
}

/** Repartitioned rows hold only the columns that their plan reads, so they are finished under that plan. */
export async function emptyRepartitions(query: PersistentQuery, next: PhysicalPlan): Promise<void> {
  const { log, progress, roster } = query.services;
  const isSamePlan = planHash(next) === planHash(query.mode.spec.plan);
  if (log.distributed && (isSamePlan || query.stages.length === 1)) return;
  const deadline = log.distributed ? performance.now() + HANDOVER_TIMEOUT_MS : Infinity;
  for (const { tasks } of query.stages) {
    while (!query.failure && performance.now() < deadline) {
      const { version } = progress;
      const own = tasks.filter(({ role }) => role === 'active');
      if (await haveRead(log, own, (topic) => query.names.ownsTopic(topic))) break;
      if (version === progress.version) await progress.wait(deadline - performance.now());
    }
    await Promise.all(tasks.map((task) => task.stop()));
    query.stoppedStages++;
    if (log.distributed) await untilOthersStop(roster, query.report(), deadline);
  }
}

/** Waits until no other node runs the stages that this one has stopped, under the same plan. */
async function untilOthersStop(roster: Roster, own: QueryReport, deadline: number): Promise<void> {
  const isBehind = (other: QueryReport): boolean =>
    other.id === own.id &&
    other.planHash === own.planHash &&
    other.state !== 'PAUSED' &&
    other.stoppedStages < own.stoppedStages;
  while (performance.now() < deadline) {
    if (!(await roster.refresh()).some(({ report }) => report?.queries.some(isBehind))) return;
    await delay(POLL_MS);
  }
}
