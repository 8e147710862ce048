import type { Appended, PartitionWrite, Position } from '../../log/log.js';
import { logsStores } from '../../plan/stores-of.js';
import { openTaskState, type TaskState } from '../../state/open-state.js';
import type { RecordOutput } from '../records/record-output.js';
import type { Changelog } from './changelog.js';
import { loggedStores, openChangelog } from './open-changelog.js';
import { collectUnlogged, persistUnlogged, rebuildState, type RebuildOptions } from './unlogged-state.js';

/** A task's state, if it has any, and what makes that outlast a crash: changelogs, or the task's inputs. */
export class DurableState {
  state: TaskState | undefined;
  private changelog: Changelog | undefined;

  constructor(private readonly options: RebuildOptions) {}

  /** Whether there is state without a changelog, which is rebuilt by reading the inputs again. */
  get isUnlogged(): boolean {
    return this.state !== undefined && this.changelog === undefined;
  }

  /** Whether its changed entries take too much of the thread's memory. */
  get needsCommit(): boolean {
    return this.state !== undefined && this.options.environment.budget.needsCommit(this.state);
  }

  /** Returns the positions that the state file reflects. Call `close` even if it throws. */
  async restore(): Promise<readonly Position[]> {
    const { job, stage, names, environment, stopped } = this.options;
    const stores = loggedStores(stage, names);
    if (stores.length === 0) return [];
    if (!logsStores(job.plan)) {
      const positions = await rebuildState(this.options);
      this.state = openTaskState(job.stateLocation);
      environment.budget.add(this.state);
      return positions;
    }
    const changelog = (this.changelog = await openChangelog(job, stores, environment));
    this.state = changelog.state;
    await changelog.restore(stopped, (records) =>
      environment.send({ kind: 'restored', positions: changelog.positions(), records }),
    );
    environment.budget.add(this.state);
    return changelog.positions();
  }

  changelogPositions(): Position[] {
    return this.changelog?.positions() ?? [];
  }

  /** Comes before the log's transaction. */
  collect(output: RecordOutput): void {
    if (this.state === undefined) return;
    this.options.environment.budget.beginCommit(this.state);
    if (this.changelog) this.changelog.collect(output);
    else collectUnlogged(this.state);
  }

  /** Comes after it. */
  persist(writes: readonly PartitionWrite[], appended: Appended, inputPositions: readonly Position[]): void {
    if (this.state === undefined) return;
    if (this.changelog) this.changelog.persist(writes, appended);
    else persistUnlogged(this.state, inputPositions);
    this.options.environment.budget.endCommit(this.state);
  }

  async trimChangelogs(): Promise<void> {
    await this.changelog?.trim();
  }

  close(): void {
    if (this.state === undefined) return;
    this.options.environment.budget.remove(this.state);
    this.state.close();
  }
}
