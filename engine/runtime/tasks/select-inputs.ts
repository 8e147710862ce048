import { LogError } from '../../log/log.js';
import type { SourceStep } from '../../plan/steps.js';
import { QueryError } from '../failure.js';
import type { RecordContext } from '../records/record-context.js';
import type { SelectJob, TaskEnvironment } from './jobs.js';
import type { Pipeline } from './pipeline.js';
import { TaskInputs } from './task-inputs.js';
import { receiverOpener, startOffset, topicInputs } from './topic-inputs.js';

/** Every partition of the sources, for the one task of a push or pull query. */
export function selectInputs(
  sources: readonly SourceStep[],
  { plan, ends, follows, startPositions }: Pick<SelectJob, 'plan' | 'ends' | 'follows' | 'startPositions'>,
  pipeline: Pipeline,
  context: RecordContext,
  { log, send }: TaskEnvironment,
): TaskInputs {
  const partitions = topicInputs(sources, (step) => step.layout.topic).flatMap((input) =>
    ends
      .filter(({ topic }) => topic === input.topic)
      .map(({ topic, partition, offset: end }) => ({
        topic,
        partition,
        offset: startOffset(plan, input, partition, startPositions),
        until: follows ? undefined : end,
        openReceiver: receiverOpener(input, partition, startPositions, pipeline, context),
      })),
  );
  return new TaskInputs(log, partitions, context, (message) => send({ kind: 'inputLost', message }));
}

/** Any other error is returned as it is. */
export function explainDeletedTopic(error: unknown): unknown {
  if (!(error instanceof LogError && error.code === 'unknown_topic')) return error;
  return new QueryError(
    'USER',
    `The query has ended, because a topic that it reads was deleted. ${error.message}`,
  );
}
