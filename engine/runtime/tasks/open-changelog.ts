import { setTimeout as delay } from 'node:timers/promises';
import type { Log } from '../../log/log.js';
import { storesOf } from '../../plan/stores-of.js';
import { deleteState, openTaskState } from '../../state/open-state.js';
import type { QueryNames } from '../names.js';
import type { Stage } from '../../plan/stages.js';
import { trustOf, type Held } from './changelog-trust.js';
import { Changelog, type LoggedStore } from './changelog.js';
import type { QueryJob, TaskEnvironment } from './jobs.js';

const MARKER_WAIT = { times: 20, ms: 100 };

export function loggedStores({ steps }: Stage, names: QueryNames): LoggedStore[] {
  return steps
    .flatMap((step) => storesOf(step))
    .map((store) => ({ ...store, topic: names.changelogTopic(store.name) }));
}

/** Opens a task's state, empty if the file cannot be trusted. The caller closes its `state`. */
export async function openChangelog(
  job: QueryJob,
  stores: readonly LoggedStore[],
  { log, send }: TaskEnvironment,
): Promise<Changelog> {
  const open = (): Changelog => new Changelog(log, openTaskState(job.stateLocation), stores, job.partition);
  const changelog = open();
  try {
    if (!log.distributed || (await areSound(log, changelog.held(), job))) return changelog;
  } catch (error) {
    changelog.state.close();
    throw error;
  }
  changelog.state.close();
  deleteState(job.stateLocation);
  send({ kind: 'discarded' });
  return open();
}

async function areSound(log: Log, stores: readonly Held[], job: QueryJob): Promise<boolean> {
  for (const held of stores) {
    let trust = await trustOf(log, held, Date.now());
    // An owner has settled the last transaction by opening its writer. A standby has to wait for that.
    for (let left = MARKER_WAIT.times; trust === 'ahead' && job.kind === 'standby' && left > 0; left--) {
      await delay(MARKER_WAIT.ms);
      trust = await trustOf(log, held, Date.now());
    }
    if (trust !== 'sound') return false;
  }
  return true;
}
