import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Position } from '../../log/log.js';
import type { Emit } from '../../operators/operator.js';
import { deleteState, openTaskState, type TaskState } from '../../state/open-state.js';
import type { Settings } from '../../types/settings.js';
import { QueryError } from '../failure.js';
import type { QueryNames } from '../names.js';
import { ProcessingLog } from '../records/processing-log.js';
import { RecordContext } from '../records/record-context.js';
import { RecordOutput } from '../records/record-output.js';
import { sinkValueBytes } from '../records/value-bytes.js';
import type { Stage } from '../../plan/stages.js';
import type { QueryJob, TaskEnvironment } from './jobs.js';
import { Pipeline } from './pipeline.js';
import { TaskInputs } from './task-inputs.js';
import { offsetIn, receiverOpener, stageInputs, startOffset, type TopicInput } from './topic-inputs.js';

/** The file keeps a position beside its stores' offsets, under this name. Zero means that nothing was read. */
function noteOf(topic: string): string {
  return `#input:${topic}`;
}

/** Serialises the changes of a state that has no changelog. `persistUnlogged` follows. */
export function collectUnlogged(state: TaskState): void {
  state.collectChanges(() => undefined);
}

/** Writes the collected changes, with the input positions that they reflect. */
export function persistUnlogged(state: TaskState, positions: readonly Position[]): void {
  state.persist(new Map(positions.map(({ topic, offset }) => [noteOf(topic), offset])));
}

export interface RebuildOptions {
  readonly job: QueryJob;
  readonly stage: Stage;
  readonly names: QueryNames;
  readonly settings: Settings;
  readonly coalesce: boolean;
  readonly environment: TaskEnvironment;
  readonly stopped: () => boolean;
}

/** The part of an input that the task has committed, and its file lacks. */
interface Gap {
  readonly input: TopicInput;
  readonly offset: number;
  readonly until: number;
}

/**
 * Brings the file of a task without changelogs up to the task's committed positions, unless it is stopped first,
 * and returns those. The task's writer must be open, so that they are final.
 */
export async function rebuildState(options: RebuildOptions): Promise<Position[]> {
  const { job, stage, names, environment } = options;
  const { plan, partition, startPositions, stateLocation } = job;
  const stored = await environment.log.committedPositions(job.group);
  const inputs = stageInputs(stage, partition, names);
  const committedOf = (topic: string): number | undefined => offsetIn(stored, topic, partition);
  let state = openTaskState(stateLocation);
  try {
    if (inputs.some(({ topic }) => state.changelogOffset(noteOf(topic)) > (committedOf(topic) ?? 0))) {
      state.close();
      deleteState(stateLocation);
      environment.send({ kind: 'discarded' });
      state = openTaskState(stateLocation);
    }
    const gaps = inputs.map((input): Gap => {
      const until = committedOf(input.topic) ?? 0;
      const held = state.changelogOffset(noteOf(input.topic));
      const offset = held > 0 ? held : (startOffset(plan, input, partition, startPositions) ?? 0);
      return { input, offset: Math.min(offset, until), until };
    });
    if (gaps.some(({ offset, until }) => offset < until)) await replay(gaps, state, options);
  } finally {
    state.close();
  }
  return stored.filter((at) => at.partition === partition && inputs.some(({ topic }) => topic === at.topic));
}

/** Runs the stage's operators with a context of their own, so that nothing is written, logged or counted twice. */
async function replay(gaps: readonly Gap[], state: TaskState, options: RebuildOptions): Promise<void> {
  const { job, stage, settings, coalesce, stopped } = options;
  const { log, schemas, budget, send } = options.environment;
  const { plan, partition, startPositions } = job;
  const discarded = new RecordOutput();
  const context = new RecordContext(
    settings,
    new ProcessingLog(job.queryId, settings, discarded, true),
    schemas,
  );
  const exits = new Map<string, Emit>(stage.steps.map(({ name }) => [name, () => undefined]));
  const pipeline = new Pipeline({
    plan,
    steps: stage.steps,
    exits,
    mode: 'persistent',
    partition,
    valueBytes: await sinkValueBytes(stage.steps, schemas),
    coalesce,
    context,
    state: () => state,
  });
  const partitions = gaps.map(({ input, offset, until }) => ({
    topic: input.topic,
    partition,
    offset,
    until,
    openReceiver: receiverOpener(input, partition, startPositions, pipeline, context),
  }));
  const inputs = new TaskInputs(log, partitions, context, (_message, topic) => {
    throw inputGone(job, topic);
  });
  budget.add(state);
  try {
    while (!inputs.dry && !stopped()) {
      await inputs.refill();
      inputs.runSlice(discarded);
      discarded.take();
      if (inputs.dry || budget.needsCommit(state) || stopped()) {
        pipeline.complete();
        collectUnlogged(state);
        // A fetch may reach past the end of a gap.
        const reached = inputs
          .positions()
          .map((at, index) => ({ ...at, offset: Math.min(at.offset, gaps[index]!.until) }));
        persistUnlogged(state, reached);
        send({ kind: 'restored', positions: [], records: context.recordsIn });
        context.recordsIn = 0;
      }
      budget.enforce();
      await nextTurn();
    }
    const short = inputs.positions().find(({ offset }, index) => offset < gaps[index]!.until);
    if (short !== undefined && !stopped()) throw inputGone(job, short.topic);
  } finally {
    budget.remove(state);
    pipeline.close();
  }
}

function inputGone({ queryId, partition }: QueryJob, topic: string): QueryError {
  return new QueryError(
    'USER',
    `Query ${queryId} has STORE_LOGGING=false, and cannot rebuild the state of partition ${partition}: topic ${topic} ` +
      'no longer has all the records that the state was made from. Put the state file back, or drop the query and create it again.',
  );
}
