import type { SchemaRegistry } from '../../formats/schemas.js';
import type { Log } from '../../log/log.js';
import type { Membership } from '../cluster/membership.js';
import type { Roster } from '../cluster/roster.js';
import type { EngineOptions } from '../engine-api.js';
import type { ReaderCache } from '../selects/reader-cache.js';
import type { Signal } from '../signal.js';
import type { HostPool } from '../threads/host-pool.js';
import type { QueryStorage } from './query-storage.js';
import type { SharedOffsets } from './shared-offsets.js';

export interface QueryServices {
  readonly options: EngineOptions;
  readonly log: Log;
  readonly schemas: SchemaRegistry;
  readonly pool: HostPool;
  readonly storage: QueryStorage;
  readonly membership: Membership;
  readonly roster: Roster;
  readonly readers: ReaderCache;
  readonly offsets: SharedOffsets;
  /** Notified whenever any of this node's tasks commits, fails, moves or is replaced. */
  readonly progress: Signal;
}
