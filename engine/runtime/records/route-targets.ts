import { RegistryError } from '../../formats/schemas.js';
import { isInternalTopic, isReadOnlyTopic } from '../../log/internal-topics.js';
import { LogError, type Log } from '../../log/log.js';
import { topicNameProblem } from '../../log/topic-name.js';
import { spelledRoutes } from '../../plan/routes.js';
import type { PhysicalPlan, SinkStep } from '../../plan/steps.js';
import { UsageError } from '../../types/errors.js';
import { isOutage } from '../failure.js';
import { sourcesOf } from '../../plan/stages.js';
import type { RecordContext } from './record-context.js';
import type { RecordOutput } from './record-output.js';
import type { Destination } from './record-writer.js';
import { prepareSinkWriter, type SinkWriter } from './sink.js';

/** For each of the two caches. Names come from the data, so there may be any number of them. */
const MAX_CACHED_TOPICS = 1000;

/** A topic that rows can go to, or why they cannot. */
export type Target = Readonly<{ to: Destination; write: SinkWriter; compacted: boolean }> | string;

export interface RoutingTask {
  readonly plan: PhysicalPlan;
  readonly partition: number;
  readonly singlePartition: boolean;
  /** Whether the processing log feeds the query. */
  readonly muted: boolean;
}

/** What a task knows of the topics that ROUTE BY names. */
export class RouteTargets {
  /** Good until the next commit, so that a topic that was created, grown or deleted is noticed. */
  private readonly answers = new Map<string, Target>();
  /** These cost calls to the registry, so they outlast commits. */
  private readonly writers = new Map<string, SinkWriter>();

  constructor(
    private readonly step: SinkStep,
    private readonly task: RoutingTask,
    private readonly log: Log,
    private readonly output: RecordOutput,
    private readonly context: RecordContext,
  ) {}

  known(topic: string): Target | undefined {
    return this.answers.get(topic);
  }

  /** An outage passes through, as it says nothing about the topic. */
  async lookUp(topic: string): Promise<Target> {
    const barred = topicNameProblem(topic) ?? this.whyBarred(topic);
    const target = barred ?? (await this.open(topic).catch(refusalOf));
    if (typeof target === 'string') this.writers.delete(topic);
    remember(this.answers, topic, target);
    return target;
  }

  forgetAnswers(): void {
    this.answers.clear();
  }

  private whyBarred(topic: string): string | undefined {
    const { plan, muted } = this.task;
    if (isInternalTopic(topic) || isReadOnlyTopic(topic, this.context.settings))
      return 'It is internal or read-only';
    if (sourcesOf(plan).some(({ layout }) => layout.topic === topic)) return 'The query reads it';
    if (topic === plan.options?.deadLetterTopic) return 'It is the DEAD_LETTER_TOPIC of the query';
    // Only for those topics are the readers known, and kept from feeding the log in turn.
    if (muted && !spelledRoutes(plan).includes(topic))
      return 'The processing log feeds the query, so ROUTE BY must spell out the whole name';
    return undefined;
  }

  private async open(topic: string): Promise<Target> {
    const info = await this.log.describeTopic(topic);
    if (info === undefined) return 'It does not exist. Create it, or route the row elsewhere';
    const write = this.writers.get(topic) ?? (await prepareSinkWriter(this.step, topic, this.context));
    remember(this.writers, topic, write);
    const partitions = this.task.singlePartition ? 1 : info.partitions;
    const nullKeyPartition = this.task.partition % partitions;
    const to = { topic: this.output.topicUntilTaken(topic), partitions, nullKeyPartition };
    return { to, write, compacted: info.cleanupPolicy !== 'delete' };
  }
}

function refusalOf(error: unknown): string {
  const isRefusal =
    error instanceof UsageError ||
    (error instanceof RegistryError && !isOutage(error)) ||
    (error instanceof LogError && (error.code === 'denied' || error.code === 'invalid_topic'));
  if (!isRefusal) throw error;
  return error.message;
}

/** Drops the entry that was set longest ago. */
function remember<T>(cache: Map<string, T>, topic: string, value: T): void {
  cache.delete(topic);
  if (cache.size >= MAX_CACHED_TOPICS) cache.delete(cache.keys().next().value!);
  cache.set(topic, value);
}
