import { LogError, type Log } from '../../log/log.js';
import type { Emit } from '../../operators/operator.js';
import type { QueryNames } from '../names.js';
import { DeadLetters } from '../records/dead-letters.js';
import type { RecordContext } from '../records/record-context.js';
import type { RecordOutput } from '../records/record-output.js';
import type { Destination } from '../records/record-writer.js';
import { createRepartitionWriter } from '../records/repartition.js';
import { Router } from '../records/router.js';
import { createSink } from '../records/sink.js';
import type { Stage } from '../../plan/stages.js';
import type { QueryJob } from './jobs.js';

export interface ExitOptions {
  readonly job: QueryJob;
  readonly stage: Stage;
  readonly names: QueryNames;
  readonly log: Log;
  readonly output: RecordOutput;
  readonly context: RecordContext;
}

export interface Exits {
  readonly byStep: Map<string, Emit>;
  /** If the stage's sink picks a topic for each row. */
  readonly router: Router | undefined;
}

/** Connects the steps that end a task's stage, and its dead letters, to their topics. */
export async function openExits(options: ExitOptions): Promise<Exits> {
  const { job, stage, names, log, output, context } = options;
  const to = (topic: string): Promise<Destination> => destinationOf(topic, options);
  const deadLetterTopic = job.plan.options?.deadLetterTopic;
  if (deadLetterTopic !== undefined && stage.inputs.some(({ kind }) => kind === 'source'))
    context.processingLog.deadLetters = new DeadLetters(job.plan, await to(deadLetterTopic));
  const byStep = new Map<string, Emit>();
  let router: Router | undefined;
  for (const step of stage.steps) {
    if (step.kind === 'sink' && step.routed) {
      router = await Router.open(step, await to(step.layout.topic), job, { log, output, context });
      byStep.set(step.name, router.emit);
    } else if (step.kind === 'sink') {
      byStep.set(step.name, await createSink(step, await to(step.layout.topic), context));
    } else if (step.kind === 'repartition') {
      byStep.set(
        step.name,
        await createRepartitionWriter(step, await to(names.repartitionTopic(step)), context),
      );
    }
  }
  return { byStep, router };
}

async function destinationOf(topic: string, { job, log, output }: ExitOptions): Promise<Destination> {
  const info = await log.describeTopic(topic);
  if (info === undefined) {
    throw new LogError(
      'unknown_topic',
      `The query writes to topic ${topic}, which does not exist. Create it again.`,
    );
  }
  const partitions = job.singlePartition ? 1 : info.partitions;
  return { topic: output.topic(topic), partitions, nullKeyPartition: job.partition % partitions };
}
