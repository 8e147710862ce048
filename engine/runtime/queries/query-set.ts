import { PLAN_VERSION, type PhysicalPlan } from '../../plan/steps.js';
import { processingLogTopic } from '../../types/service.js';
import { REPORT_VERSION, type NodeReport } from '../cluster/cluster-api.js';
import { isClusterDrained } from '../cluster/drain.js';
import type { Workload } from '../cluster/membership.js';
import type { StageClaim } from '../cluster/messages.js';
import type { QuerySpec } from '../engine-api.js';
import { errorOf, QueryError, shuttingDown } from '../failure.js';
import { QueryNames } from '../names.js';
import { readsAny, topicsFedBy } from './feedback.js';
import { PersistentQuery } from './persistent-query.js';
import type { QueryServices } from './query-services.js';
import { claimsOf } from './running-stages.js';

/** Other nodes do not tell this one when they commit. */
const DRAIN_POLL_MS = 25;

/** All persistent queries. Changes to them take effect one at a time, in the order asked. */
export class QuerySet implements Workload {
  private readonly queries = new Map<string, PersistentQuery>();
  /** Also those that could not start, whose state must be kept all the same. */
  private readonly liveIds = new Set<string>();
  /** The processing log's topic, and those that queries fill from it. */
  private logFedTopics: ReadonlySet<string>;
  private lastChange: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly services: QueryServices) {
    this.logFedTopics = topicsFedBy(processingLogTopic(services.options.settings), []);
  }

  find(id: string): PersistentQuery | undefined {
    return this.queries.get(id);
  }

  get(id: string): PersistentQuery {
    const query = this.queries.get(id);
    if (query === undefined)
      throw new QueryError('USER', `Query ${id} is not running. SHOW QUERIES lists those that are.`);
    return query;
  }

  claims(): StageClaim[] {
    return [...this.queries.values()].flatMap((query) => claimsOf(query, query.stages));
  }

  reassign(): void {
    this.services.roster.noteMembers();
    for (const query of this.queries.values()) query.reassign();
    this.services.progress.notify();
  }

  report(): NodeReport {
    return { version: REPORT_VERSION, queries: [...this.queries.values()].map((query) => query.report()) };
  }

  /** Whether the plan's own entries in the processing log would come back to it as input. */
  isFedByProcessingLog(plan: PhysicalPlan): boolean {
    return readsAny(plan, this.logFedTopics);
  }

  run(spec: QuerySpec, paused: boolean): Promise<void> {
    return this.inTurn(async () => {
      this.liveIds.add(spec.id);
      if (spec.plan.version > PLAN_VERSION) {
        throw new QueryError(
          'SYSTEM',
          `A later Millrace planned query ${spec.id}. Upgrade this server to run it.`,
        );
      }
      await this.updateMuting(spec.id, [spec.plan]);
      const mode = { spec, paused, muted: this.isFedByProcessingLog(spec.plan) };
      const query = this.queries.get(spec.id) ?? new PersistentQuery(mode, this.services);
      await query.start(mode);
      this.queries.set(spec.id, query);
      query.reassign();
      this.services.membership.announceQuery(spec.id);
      this.services.progress.notify();
    });
  }

  setPaused(id: string, paused: boolean): Promise<void> {
    return this.inTurn(async () => {
      const query = this.get(id);
      if (query.mode.paused !== paused) await query.start({ ...query.mode, paused });
    });
  }

  /** `closeReaders` is called once nothing can start to read the query's state. */
  remove(id: string, closeReaders: () => void): Promise<void> {
    return this.inTurn(async () => {
      const query = this.queries.get(id);
      this.queries.delete(id);
      this.liveIds.delete(id);
      await query?.stop();
      closeReaders();
      if (query !== undefined) await this.services.membership.announceDrop(id);
      await this.services.storage.remove(this.namesOf(id));
      await this.updateMuting(id, []);
    });
  }

  async removeOrphans(catchUp: () => Promise<void>): Promise<void> {
    const { storage } = this.services;
    const found = await storage.list();
    await catchUp();
    await this.inTurn(() =>
      storage.removeUnowned(
        found,
        [...this.liveIds].map((id) => this.namesOf(id)),
      ),
    );
  }

  async drain(): Promise<void> {
    const { log, progress } = this.services;
    if (log.distributed) {
      const running = (): PersistentQuery[] => [...this.queries.values()].filter(({ mode }) => !mode.paused);
      while (!(await isClusterDrained(running(), this.services))) await progress.wait(DRAIN_POLL_MS);
      return;
    }
    for (;;) {
      const { version } = progress;
      let caughtUp = true;
      for (const [id, query] of this.queries) {
        if (query.mode.paused) continue;
        const { failure } = query;
        if (failure) throw errorOf({ ...failure, message: `Query ${id} is failing: ${failure.message}` });
        caughtUp &&= await query.caughtUp();
      }
      // A commit during the check may have fed a query that was checked before it.
      if (version !== progress.version) continue;
      if (caughtUp) return;
      await progress.wait();
    }
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      this.closed = true;
      const queries = [...this.queries.values()];
      this.queries.clear();
      await Promise.all(queries.map((query) => query.stop()));
    });
  }

  private namesOf(id: string): QueryNames {
    return new QueryNames(this.services.options.settings, id);
  }

  /** For when the query with this id is about to have these plans. */
  private async updateMuting(id: string, plans: readonly PhysicalPlan[]): Promise<void> {
    const others = [...this.queries.values()].filter(({ mode }) => mode.spec.id !== id);
    const allPlans = [...plans, ...others.map(({ mode }) => mode.spec.plan)];
    this.logFedTopics = topicsFedBy(processingLogTopic(this.services.options.settings), allPlans);
    for (const query of others) {
      const muted = this.isFedByProcessingLog(query.mode.spec.plan);
      if (muted !== query.mode.muted) await query.start({ ...query.mode, muted });
    }
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.lastChange.then(() => {
      if (this.closed) throw shuttingDown();
      return change();
    });
    this.lastChange = done.catch(() => undefined);
    return done;
  }
}
