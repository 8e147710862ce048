import type { Engine } from '../engine/runtime/engine-api.js';
import type { CommandRunner } from './commands/command-runner.js';
import type { TopicCache } from './commands/topic-cache.js';
import type { KnownLookups } from './queries/known-lookups.js';
import type { OpenQueries } from './queries/open-queries.js';
import type { PullLimits } from './queries/pull-limits.js';
import type { RequestSettings } from './settings/request-settings.js';
import type { ServerSettings } from './settings/server-settings.js';
import type { SharedLock } from './shared-lock.js';

/** The parts of an instance that statements work with. */
export interface Services {
  readonly engine: Engine;
  readonly commands: CommandRunner;
  readonly topics: TopicCache;
  readonly openQueries: OpenQueries;
  readonly lookups: KnownLookups;
  readonly pullLimits: PullLimits;
  readonly settings: ServerSettings;
  /** The settings of a request that sets none, with what ALTER SYSTEM has set by now. */
  readonly plainSettings: RequestSettings;
  /** Commands hold it alone; inserts share it, so that this node cannot change their source under them. */
  readonly lock: SharedLock;
  readonly isClosing: () => boolean;
}
