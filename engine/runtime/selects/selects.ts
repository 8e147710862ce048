import type { Log, Position } from '../../log/log.js';
import type { PhysicalPlan, SourceStep, StoreScanStep } from '../../plan/steps.js';
import { numberSetting } from '../../types/settings.js';
import { PULL_TIMEOUT } from '../cluster/tuning.js';
import type { RecordStream, ResultStream, Resumption } from '../engine-api.js';
import { QueryError, shuttingDown } from '../failure.js';
import type { PersistentQuery } from '../queries/persistent-query.js';
import type { QueryServices } from '../queries/query-services.js';
import { pinStart } from '../queries/pin-start.js';
import type { QuerySet } from '../queries/query-set.js';
import { sourcesOf } from '../../plan/stages.js';
import type { PullJob, SelectJob } from '../tasks/jobs.js';
import { RowSteps } from './row-steps.js';
import { TableFeeds } from './table-feeds.js';
import { openTableParts } from './table-parts.js';
import { TablePull } from './table-pull.js';
import { TaskResults } from './task-results.js';
import { TopicFollower } from './topic-follower.js';

/** The current end of every partition that the sources read. */
async function endsOf(log: Log, sources: readonly SourceStep[]): Promise<Position[]> {
  const ends: Position[] = [];
  for (const topic of new Set(sources.map(({ layout }) => layout.topic))) {
    (await log.offsets(topic)).forEach(({ end }, partition) => ends.push({ topic, partition, offset: end }));
  }
  return ends;
}

/** The push and pull queries that are open, and the topics that are followed. */
export class Selects {
  private readonly tasks = new Set<TaskResults>();
  private readonly pulls = new Set<TablePull>();
  private readonly followers = new Set<TopicFollower>();
  private closed = false;

  constructor(
    private readonly services: QueryServices,
    private readonly queries: QuerySet,
  ) {}

  open(
    id: string,
    plan: PhysicalPlan,
    mode: 'push' | 'pull',
    resumption?: Resumption,
  ): Promise<ResultStream> {
    if (plan.tableReads !== undefined) return this.pullInPhases(id, plan);
    const scan = plan.steps.find((step) => step.kind === 'storeScan');
    return scan ? this.pullTable(id, plan, scan) : this.startTask(id, plan, mode === 'push', resumption);
  }

  async follow(topic: string, startAt: 'earliest' | 'latest'): Promise<RecordStream> {
    const { log, schemas, options } = this.services;
    const ranges = await log.offsets(topic);
    if (this.closed) throw shuttingDown();
    const follower: TopicFollower = new TopicFollower({
      log,
      schemas,
      topic,
      startOffsets: ranges.map(({ start, end }) => (startAt === 'earliest' ? start : end)),
      reportLoss: (message) => options.onFault('PRINT lost input', new QueryError('SYSTEM', message)),
      onEnd: () => this.followers.delete(follower),
    });
    this.followers.add(follower);
    return follower;
  }

  finishAll(): void {
    for (const results of this.tasks) results.finish();
  }

  /** Lets go of the state of a persistent query that is being removed. */
  releaseStateOf(queryId: string): void {
    for (const pull of this.pulls) {
      if (pull.queryId === queryId)
        pull.abort(new QueryError('USER', `Query ${queryId} was removed while its table was being read.`));
    }
    this.services.readers.closeQuery(queryId);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const pull of this.pulls) pull.abort(shuttingDown());
    for (const follower of this.followers) follower.close();
    this.services.readers.close();
    await Promise.all([...this.tasks].map((results) => results.stop()));
  }

  private async startTask(
    queryId: string,
    plan: PhysicalPlan,
    follows: boolean,
    resumption: Resumption | undefined,
  ): Promise<ResultStream> {
    const sources = sourcesOf(plan);
    const { log } = this.services;
    const startPositions = resumption?.start ?? (await pinStart(log, plan));
    const ends = await endsOf(log, sources);
    if (this.closed) throw shuttingDown();
    const muted = this.queries.isFedByProcessingLog(plan);
    const tracksPositions = resumption?.tracked ?? false;
    const job: SelectJob = {
      kind: 'select',
      queryId,
      plan,
      startPositions,
      ends,
      follows,
      tracksPositions,
      muted,
    };
    return this.run(job);
  }

  private async pullInPhases(queryId: string, plan: PhysicalPlan): Promise<ResultStream> {
    const ends = await endsOf(this.services.log, sourcesOf(plan));
    const reads = plan.tableReads!.map((read) => [read.step, this.open(queryId, read.plan, 'pull')] as const);
    const tables = await TableFeeds.open(new Map(reads));
    if (this.closed) {
      tables.close();
      throw shuttingDown();
    }
    const muted = this.queries.isFedByProcessingLog(plan);
    return this.run({ kind: 'pull', queryId, plan, startPositions: [], ends, muted }, tables);
  }

  private run(job: SelectJob | PullJob, tables?: TableFeeds): ResultStream {
    const { pool, options } = this.services;
    const onEnd = (): void => void this.tasks.delete(results);
    const results = new TaskResults(job, pool.reserve(), options.onFault, onEnd, tables);
    this.tasks.add(results);
    return results;
  }

  private async pullTable(id: string, plan: PhysicalPlan, scan: StoreScanStep): Promise<ResultStream> {
    const { log, readers } = this.services;
    const steps = RowSteps.of(plan, scan, this.services);
    const findQuery = (): PersistentQuery => {
      if (this.closed) throw shuttingDown();
      return this.queries.get(scan.queryId);
    };
    const timeoutMs = numberSetting(steps.settings, PULL_TIMEOUT.name, PULL_TIMEOUT.fallback);
    const parts = await openTableParts(scan, findQuery, this.services, timeoutMs);
    if (this.closed) {
      for (const rows of parts.remote) rows.close();
      throw shuttingDown();
    }
    const onEnd = (): void => void this.pulls.delete(pull);
    const pull = new TablePull({ id, plan, scan, parts, steps, log, readers, onEnd });
    this.pulls.add(pull);
    return pull;
  }
}
