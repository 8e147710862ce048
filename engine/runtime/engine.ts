import { mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import type { LogAddress } from '../log/log.js';
import { loadPlugins } from '../plugins/load.js';
import { openRegistry } from '../registry/open.js';
import { numberSetting, withMode } from '../types/settings.js';
import { checkPermissions } from './check-permissions.js';
import type { Cluster, NodeView } from './cluster/cluster-api.js';
import { Membership } from './cluster/membership.js';
import { Roster } from './cluster/roster.js';
import { openLogOfFolder } from './folder/open-log.js';
import type { Engine, EngineOptions } from './engine-api.js';
import { Inserter } from './inserter.js';
import { logAddressOf } from './log-address.js';
import { QueryNames } from './names.js';
import { pinStart } from './queries/pin-start.js';
import { QuerySet } from './queries/query-set.js';
import { QueryStorage } from './queries/query-storage.js';
import { SharedOffsets } from './queries/shared-offsets.js';
import type { QueryServices } from './queries/query-services.js';
import { ReaderCache } from './selects/reader-cache.js';
import { Selects } from './selects/selects.js';
import { serveRows } from './selects/serve-rows.js';
import { Signal } from './signal.js';
import { onThisThread, onWorkerThread } from './threads/host-links.js';
import { HostPool } from './threads/host-pool.js';
import type { ThreadServices } from './threads/task-host.js';

export const DEFAULT_BUDGET_BYTES = 512 << 20;

export async function openEngine(given: EngineOptions): Promise<Engine> {
  // Only its plan says that a query is standard. The server's mode is for the queries that it plans from now on.
  const settings = withMode(given.settings, false);
  const options = { ...given, settings };
  await loadPlugins(settings, options.onFault);
  const dataDir = options.dataDir === undefined ? undefined : resolve(options.dataDir);
  if (dataDir !== undefined) mkdirSync(dataDir, { recursive: true });
  const address = logAddressOf(settings, dataDir);
  const log = await openLogOfFolder(address, dataDir, {
    maintain: dataDir !== undefined,
    onFault: options.onFault,
  });
  await checkPermissions(log, settings).catch(async (error: unknown) => {
    await log.close();
    throw error;
  });
  const schemas = openRegistry(log, settings);
  const pool = createPool({ log, schemas, serverSettings: settings }, address, dataDir !== undefined);
  // Tasks may come at any time, from a statement or a node that fails, and should not wait for threads to connect.
  if (log.distributed && options.willListen) pool.startAll();
  const storage = new QueryStorage(log, settings, dataDir);
  const membership = new Membership(log, options);
  const services: QueryServices = {
    options,
    log,
    schemas,
    pool,
    storage,
    membership,
    roster: new Roster(membership, options.peers),
    readers: new ReaderCache(),
    offsets: new SharedOffsets(log),
    progress: new Signal(),
  };
  const queries = new QuerySet(services);
  const selects = new Selects(services, queries);
  const inserter = new Inserter(log, schemas, options.singlePartition ?? false);
  membership.serve(queries);
  if (!options.willListen) membership.join();

  let closed: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    await Promise.all([selects.close(), queries.close()]);
    await membership.leave();
    await pool.close();
    storage.close();
    await schemas.close();
    await log.close();
  };

  return {
    log,
    schemas,
    cluster: clusterOf(services, queries),
    pinStart: (plan) => pinStart(log, plan),
    runQuery: (spec, paused) => queries.run(spec, paused),
    setPaused: (id, paused) => queries.setPaused(id, paused),
    removeQuery: (id) => queries.remove(id, () => selects.releaseStateOf(id)),
    removeOrphans: (catchUp) => queries.removeOrphans(catchUp),
    queryStatus: (id) => queries.find(id)?.status,
    measureQuery: async (id) => queries.find(id)?.measure(),
    figures: () => ({
      cachedBytes: pool.cachedBytes,
      budgetBytes: pool.budgetBytes,
      insertedRows: inserter.storedRows,
    }),
    groupOf: (id) => new QueryNames(settings, id).group,
    select: (id, plan, mode, resumption) => selects.open(id, plan, mode, resumption),
    follow: (topic, startAt) => selects.follow(topic, startAt),
    checkInsert: (row) => inserter.check(row),
    insert: (rows) => inserter.insert(rows),
    drain: () => queries.drain(),
    finishPushQueries: () => selects.finishAll(),
    close: () => (closed ??= close()),
  };
}

function clusterOf(services: QueryServices, queries: QuerySet): Cluster {
  const { membership, roster } = services;
  const self = (): NodeView => ({
    url: membership.self.url,
    isMember: true,
    lastSeenMs: Date.now(),
    report: queries.report(),
  });
  return {
    get url() {
      return membership.self.url;
    },
    get others() {
      return roster.others;
    },
    advertise: (url) => membership.join(url),
    report: () => queries.report(),
    async refresh() {
      const others = await roster.refresh();
      return [self(), ...others];
    },
    rows: (request) => serveRows(request, queries.find(request.queryId), services),
  };
}

function createPool(services: ThreadServices, address: LogAddress, hasFolder: boolean): HostPool {
  const { serverSettings } = services;
  const budgetBytes = numberSetting(serverSettings, 'millrace.memory.budget.bytes', DEFAULT_BUDGET_BYTES);
  // A worker can load only compiled code.
  const defaultThreads = import.meta.url.endsWith('.ts') ? 0 : availableParallelism();
  // State in memory can be read only on its own thread.
  const threads = hasFolder ? numberSetting(serverSettings, 'millrace.worker.threads', defaultThreads) : 0;
  if (threads <= 0) return new HostPool(1, onThisThread(services), budgetBytes);
  return new HostPool(threads, onWorkerThread({ address, serverSettings }), budgetBytes);
}
