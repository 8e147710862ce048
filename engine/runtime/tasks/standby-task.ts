import { QueryNames } from '../names.js';
import { Signal } from '../signal.js';
import { stagesOf } from '../../plan/stages.js';
import type { Changelog } from './changelog.js';
import type { QueryJob, Task, TaskEnvironment } from './jobs.js';
import { loggedStores, openChangelog } from './open-changelog.js';

/** In case news of a commit is lost. */
const PROBE_INTERVAL_MS = 1000;

/** Keeps a copy of another node's task state by following its changelogs. It writes nothing to the log. */
export class StandbyTask implements Task {
  private readonly wakeup = new Signal();
  private stopping = false;

  constructor(
    private readonly job: QueryJob,
    private readonly environment: TaskEnvironment,
  ) {}

  async run(): Promise<void> {
    const { job, environment } = this;
    const stage = stagesOf(job.plan).find(({ name }) => name === job.stage)!;
    const stores = loggedStores(stage, new QueryNames(environment.serverSettings, job.queryId));
    const changelog = await openChangelog(job, stores, environment);
    const unwatchers = stores.map(({ topic }) =>
      environment.log.watch(topic, (partition) => {
        if (partition === job.partition) this.wakeup.notify();
      }),
    );
    try {
      await this.follow(changelog);
    } finally {
      for (const unwatch of unwatchers) unwatch();
      changelog.state.close();
    }
  }

  stop(): void {
    this.stopping = true;
    this.wakeup.notify();
  }

  private async follow(changelog: Changelog): Promise<void> {
    const { send } = this.environment;
    for (let isFirst = true; !this.stopping; isFirst = false) {
      const { version } = this.wakeup;
      await changelog.restore(
        () => this.stopping,
        (records) => send({ kind: 'restored', positions: changelog.positions(), records }),
      );
      if (isFirst && !this.stopping) send({ kind: 'opened', positions: changelog.positions() });
      if (version === this.wakeup.version) await this.wakeup.wait(PROBE_INTERVAL_MS);
    }
  }
}
