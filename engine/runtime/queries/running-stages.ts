import type { Position } from '../../log/log.js';
import { logsStores, storesOf } from '../../plan/stores-of.js';
import { deleteState } from '../../state/open-state.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import type { StageClaim } from '../cluster/messages.js';
import { STANDBY_REPLICAS } from '../cluster/tuning.js';
import type { QuerySpec } from '../engine-api.js';
import type { QueryNames } from '../names.js';
import type { Stage } from '../../plan/stages.js';
import type { JobEvent, QueryJob } from '../tasks/jobs.js';
import { loggedStores } from '../tasks/open-changelog.js';
import { offsetIn, stageInputs, startOffset } from '../tasks/topic-inputs.js';
import { feedersOf, type Feeder } from '../tasks/upstream-backlog.js';
import { startsWithRow } from '../tasks/wall-clock.js';
import type { QueryServices } from './query-services.js';
import { TaskSupervisor } from './task-supervisor.js';

/** How a query runs. Changing any of it restarts the tasks. */
export interface QueryMode {
  readonly spec: QuerySpec;
  readonly paused: boolean;
  readonly muted: boolean;
}

export interface RunningStage extends Stage {
  readonly tasks: readonly TaskSupervisor[];
}

/** The query that tasks belong to. */
export interface TaskOwner {
  readonly mode: QueryMode;
  readonly names: QueryNames;
  readonly settings: Settings;
  readonly services: QueryServices;
  onEvent(job: QueryJob, event: JobEvent): void;
  onRestart(): void;
}

/** A group has one position for a partition, so a second stage that reads a topic needs its own. */
export function groupsOf(stages: readonly Stage[], names: QueryNames): string[] {
  const taken = new Set<string>();
  return stages.map((stage) => {
    const topics = stageInputs(stage, 0, names).map(({ topic }) => topic);
    if (topics.some((topic) => taken.has(topic))) return names.stageGroup(stage.name);
    for (const topic of topics) taken.add(topic);
    return names.group;
  });
}

/** Gives each partition a supervisor. `groups` has an entry for each stage, and `committed` one or none. */
export function superviseStages(
  owner: TaskOwner,
  stages: readonly Stage[],
  groups: readonly string[],
  committed: readonly (readonly Position[])[],
): RunningStage[] {
  return stages.map((stage, index) => {
    const feeders = feedersOf(stage, stages, groups, owner.names);
    const tasks = Array.from({ length: stage.partitions }, (_, partition) => {
      const task = supervise(owner, stage, jobOf(owner, stage, partition, groups[index]!, feeders));
      task.reassign();
      if (committed[index] !== undefined) place(task, committed[index]);
      return task;
    });
    return { ...stage, tasks };
  });
}

/** What this node tells its group about a query's stages. */
export function claimsOf(
  { mode, settings, services }: TaskOwner,
  stages: readonly RunningStage[],
): StageClaim[] {
  const standbys = logsStores(mode.spec.plan)
    ? numberSetting(settings, STANDBY_REPLICAS.name, STANDBY_REPLICAS.fallback)
    : 0;
  return stages.map(({ name, partitions, steps, tasks }) => {
    const where = (test: (task: TaskSupervisor) => boolean): number[] =>
      tasks.filter(test).map(({ job }) => job.partition);
    return {
      query: mode.spec.id,
      stage: name,
      partitions,
      stateful: steps.some((step) => storesOf(step).length > 0),
      standbys,
      active: where(({ role }) => role === 'active'),
      standby: where(({ role }) => role === 'standby'),
      stored: where(({ job }) => services.storage.holds(job.stateLocation)),
    };
  });
}

function jobOf(
  { mode: { spec, paused, muted }, names, services }: TaskOwner,
  stage: Stage,
  partition: number,
  group: string,
  feeders: readonly Feeder[],
): QueryJob {
  return {
    kind: 'query',
    queryId: spec.id,
    plan: spec.plan,
    startPositions: spec.startPositions,
    muted,
    paused,
    group,
    feeders,
    partition,
    stage: stage.name,
    stateLocation: services.storage.stateLocation(names, stage.name, partition),
    singlePartition: services.options.singlePartition ?? false,
  };
}

function supervise(owner: TaskOwner, stage: Stage, job: QueryJob): TaskSupervisor {
  const { log, pool, membership, readers } = owner.services;
  const { plan, partition, startPositions, stateLocation } = job;
  const stores = loggedStores(stage, owner.names);
  const inputs = stageInputs(stage, partition, owner.names);
  return new TaskSupervisor({
    job,
    startOffsets: new Map(
      inputs.map((input) => [input.topic, startOffset(plan, input, partition, startPositions)]),
    ),
    changelogTopics: new Map(logsStores(plan) ? stores.map(({ name, topic }) => [name, topic]) : []),
    stores: stores.map(({ name }) => name),
    distributed: log.distributed,
    startsWithRow: partition === 0 && startsWithRow(stage),
    pool,
    membership,
    settings: owner.settings,
    onEvent: (event) => owner.onEvent(job, event),
    onRestart: () => owner.onRestart(),
    deleteState() {
      readers.closeState(stateLocation);
      deleteState(stateLocation);
    },
  });
}

function place({ job, startOffsets, offsets }: TaskSupervisor, committed: readonly Position[]): void {
  for (const [topic, start] of startOffsets) {
    const offset = offsetIn(committed, topic, job.partition) ?? start;
    if (offset !== undefined) offsets.set(topic, offset);
  }
}
