import type { StoringStep } from '../../operators/stored-rows.js';
import { logsStores, storesOf } from '../../plan/stores-of.js';
import { UsageError } from '../../types/errors.js';
import { errorOf, notReady, QueryError } from '../failure.js';
import type { VersionedState } from '../selects/reader-cache.js';
import { freshnessByChangelogs, freshnessByInputs } from './freshness.js';
import type { PersistentQuery } from './persistent-query.js';
import type { TaskSupervisor } from './task-supervisor.js';

/** A step's committed rows, and the state of each task that has any. */
export interface StoredStep {
  readonly queryId: string;
  readonly step: StoringStep;
  readonly states: readonly VersionedState[];
}

/** A step that stores a table, and the tasks that share it. */
export interface Table {
  readonly step: StoringStep;
  readonly stage: string;
  readonly partitions: readonly number[];
}

export function tableOf(query: PersistentQuery, stepName: string): Table {
  for (const { name: stage, steps, tasks } of query.stages) {
    const step = steps.find(({ name }) => name === stepName);
    if (step?.kind === 'aggregate' || step?.kind === 'materialize' || step?.kind === 'top') {
      return { step, stage, partitions: tasks.map(({ job }) => job.partition) };
    }
  }
  throw new UsageError(`Query ${query.id} stores no table in a step named ${stepName}`);
}

/**
 * Waits until the partitions' state files hold every commit that the log has now, so that no read is stale.
 * Throws `notReady` at the deadline, and for a partition that this node does not own.
 */
export async function untilStored(
  query: PersistentQuery,
  stepName: string,
  partitions: readonly number[],
  deadline: number,
): Promise<StoredStep> {
  const { log, offsets, progress } = query.services;
  const { step, stage } = tableOf(query, stepName);
  await untilFirstRow(query, stage, deadline);
  const topics =
    partitions.length === 0 ? [] : storesOf(step).map(({ name }) => query.names.changelogTopic(name));
  const { isStale, mayHoldRows } = logsStores(query.mode.spec.plan)
    ? await freshnessByChangelogs(offsets, topics, log.distributed)
    : await freshnessByInputs(log, query.tasks.find(({ job }) => job.stage === stage)!.job.group);
  for (;;) {
    if (query.ended) throw new QueryError('USER', `Query ${query.id}, which keeps this table, has stopped.`);
    const tasks = partitions.map((partition) => ownTask(query, stage, partition));
    const stale = tasks.filter(isStale);
    if (stale.length === 0) {
      const states = tasks
        .filter(mayHoldRows)
        .map(({ job, stateVersion }) => ({ location: job.stateLocation, version: stateVersion }));
      return { queryId: query.id, step, states };
    }
    if (query.startFailure) throw errorOf(query.startFailure);
    for (const task of stale) {
      const { failure } = task;
      if (failure && !(log.distributed && failure.cause))
        throw errorOf({ ...failure, message: `The table cannot be read: ${failure.message}` });
      task.wake();
    }
    if (performance.now() >= deadline)
      throw notReady(`partition ${stale[0]!.job.partition} is being restored`);
    await progress.wait(deadline - performance.now());
  }
}

/** An aggregate without GROUP BY may have a row from the moment that its statement ends. */
async function untilFirstRow(query: PersistentQuery, stage: string, deadline: number): Promise<void> {
  const task = query.stages.find(({ name }) => name === stage)?.tasks[0];
  while (task?.mayOweRow && !task.failure && !query.ended && performance.now() < deadline) {
    task.wake();
    await query.services.progress.wait(deadline - performance.now());
  }
}

function ownTask(query: PersistentQuery, stage: string, partition: number): TaskSupervisor {
  const task = query.stages.find(({ name }) => name === stage)?.tasks[partition];
  if (task?.role !== 'active') throw notReady(`partition ${partition} is moving`);
  return task;
}
