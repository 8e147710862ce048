import type { Position } from '../../log/log.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import type { QueryNames } from '../names.js';
import { SKIPPED, type RecordContext, type RecordReceiver } from '../records/record-context.js';
import { RepartitionReceiver } from '../records/repartition.js';
import { createSourceReceiver } from '../records/source-receiver.js';
import { sourcesOf, type InputStep, type Stage } from '../../plan/stages.js';
import type { InputPartition } from './input-cursor.js';
import type { Pipeline } from './pipeline.js';

/** A topic, and the steps of one task that read it. They share a position. */
export interface TopicInput {
  readonly topic: string;
  readonly steps: readonly InputStep[];
}

/** Groups steps by their topic, in the order that breaks ties: tables first, then as in the plan. */
export function topicInputs<Input extends InputStep>(
  steps: readonly Input[],
  topicOf: (step: Input) => string,
): TopicInput[] {
  const isStream = (step: Input): number => Number(step.shape.kind === 'stream');
  const ordered = steps.toSorted((a, b) => isStream(a) - isStream(b));
  return [...new Set(ordered.map(topicOf))].map((topic) => ({
    topic,
    steps: ordered.filter((step) => topicOf(step) === topic),
  }));
}

export function stageInputs(stage: Stage, partition: number, names: QueryNames): TopicInput[] {
  return topicInputs(
    stage.inputs.filter((step) => partition < step.partitions),
    (step) => (step.kind === 'source' ? step.layout.topic : names.repartitionTopic(step)),
  );
}

export function offsetIn(
  positions: readonly Position[],
  topic: string,
  partition: number,
): number | undefined {
  return positions.find((position) => position.topic === topic && position.partition === partition)?.offset;
}

/** The start that was pinned for a partition, unless one of the steps starts earlier than its neighbours. */
export function startOffset(
  plan: PhysicalPlan,
  { topic, steps }: TopicInput,
  partition: number,
  pinned: readonly Position[],
): number | undefined {
  const pinnedForOthers =
    steps.some((step) => !startsLate(step)) &&
    sourcesOf(plan).some((source) => source.layout.topic === topic && startsLate(source));
  return pinnedForOthers ? undefined : offsetIn(pinned, topic, partition);
}

function startsLate(step: InputStep): boolean {
  return step.kind === 'source' && step.startAt !== 'earliest';
}

export function receiverOpener(
  { topic, steps }: TopicInput,
  partition: number,
  pinned: readonly Position[],
  pipeline: Pipeline,
  context: RecordContext,
): InputPartition['openReceiver'] {
  const open = async (step: InputStep): Promise<RecordReceiver> => {
    if (step.kind === 'repartition') return new RepartitionReceiver(step, pipeline.after(step.name));
    const receiver = await createSourceReceiver(pipeline.readingOf(step), partition, context);
    const joinsLater = startsLate(step) && !steps.every(startsLate);
    return joinsLater ? startingAt(offsetIn(pinned, topic, partition) ?? 0, receiver) : receiver;
  };
  return async () => {
    const receivers = await Promise.all(steps.map(open));
    return receivers.length === 1 ? receivers[0]! : together(receivers);
  };
}

function startingAt(offset: number, receiver: RecordReceiver): RecordReceiver {
  return {
    prepare: (record) => (record.offset < offset ? SKIPPED : receiver.prepare(record)),
    deliver: (record) => (record.offset < offset ? undefined : receiver.deliver(record)),
  };
}

/** A record's turn comes at the earliest time that any of the receivers gives it. */
function together(receivers: readonly RecordReceiver[]): RecordReceiver {
  return {
    prepare(record) {
      let earliestMs = SKIPPED;
      for (const receiver of receivers) {
        const timeMs = receiver.prepare(record);
        if (timeMs !== SKIPPED && (earliestMs === SKIPPED || timeMs < earliestMs)) earliestMs = timeMs;
      }
      return earliestMs;
    },
    deliver(record) {
      for (const receiver of receivers) receiver.deliver(record);
    },
  };
}
