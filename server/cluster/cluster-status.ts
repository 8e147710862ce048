import type { Log, OffsetRange } from '../../engine/log/log.js';
import type { NodeView, QueryReport, TaskReport } from '../../engine/runtime/cluster/cluster-api.js';
import type { Engine } from '../../engine/runtime/engine-api.js';
import { recordsBehind } from '../../engine/runtime/figures/lag.js';
import { hostOf } from './advertised-url.js';

type Ranges = ReadonlyMap<string, readonly OffsetRange[]>;

/** On the embedded log nothing is advertised, so the node goes by the address that the request reached. */
export function nameOf({ url }: NodeView, asked: string): string {
  return url === undefined ? asked : hostOf(url);
}

/** The body of `/clusterStatus`. */
export async function clusterStatus(engine: Engine, asked: string): Promise<object> {
  const nodes = await engine.cluster.refresh();
  const tasks = nodes.flatMap(({ report }) => report?.queries ?? []).flatMap((query) => query.tasks);
  const ranges = await rangesOf(engine.log, tasks);
  const hosts = nodes.map((node) => [nameOf(node, asked), hostStatus(node, engine, ranges)] as const);
  return { clusterStatus: Object.fromEntries(hosts) };
}

/** A topic that cannot be asked about is left out, as the nodes are still worth showing. */
async function rangesOf(log: Log, tasks: readonly TaskReport[]): Promise<Ranges> {
  const topics = new Set(
    tasks.flatMap(({ inputs, stores }) => [...inputs, ...stores].map(({ topic }) => topic)),
  );
  return new Map(
    await Promise.all(
      [...topics].map(async (topic) => [topic, await log.offsets(topic).catch(() => [])] as const),
    ),
  );
}

function hostStatus({ report, lastSeenMs }: NodeView, engine: Engine, ranges: Ranges): object {
  const queries = report?.queries ?? [];
  return {
    hostAlive: report !== undefined,
    lastStatusUpdateMs: lastSeenMs,
    activeStandbyPerQuery: Object.fromEntries(queries.map((query) => [query.id, rolesOf(query)])),
    hostStoreLags: {
      stateStoreLags: Object.fromEntries(queries.flatMap((query) => storeLags(query, engine, ranges))),
      updateTimeMs: lastSeenMs,
    },
    tasks: queries.flatMap(({ id, tasks }) => tasks.map((task) => taskStatus(id, task, ranges))),
  };
}

function rolesOf({ tasks }: QueryReport): object {
  const active = tasks.filter(({ role }) => role === 'active');
  const standby = tasks.filter(({ role }) => role === 'standby');
  const storesOf = (some: readonly TaskReport[]): string[] => [
    ...new Set(some.flatMap(({ stores }) => stores.map(({ store }) => store))),
  ];
  const partitionsOf = (some: readonly TaskReport[]): object[] =>
    some.flatMap(({ inputs, partition }) => inputs.map(({ topic }) => ({ topic, partition })));
  return {
    activeStores: storesOf(active),
    activePartitions: partitionsOf(active),
    standByStores: storesOf(standby),
    standByPartitions: partitionsOf(standby),
  };
}

function storeLags({ id, tasks }: QueryReport, engine: Engine, ranges: Ranges): [string, object][] {
  const byStore = new Map<string, Record<number, object>>();
  for (const { stores, partition } of tasks) {
    for (const { store, topic, offset } of stores) {
      const end = ranges.get(topic)?.[partition]?.end;
      if (end === undefined) continue;
      // On the embedded log, a task that has had no reason to open is up to date.
      const current = offset ?? (engine.log.distributed ? 0 : end);
      const lags = byStore.get(store) ?? {};
      byStore.set(store, lags);
      lags[partition] = {
        currentOffsetPosition: current,
        endOffsetPosition: end,
        offsetLag: Math.max(0, end - current),
      };
    }
  }
  return [...byStore].map(([store, lagByPartition]) => [
    `${engine.groupOf(id)}#${store}`,
    { lagByPartition, size: Object.keys(lagByPartition).length },
  ]);
}

function taskStatus(queryId: string, task: TaskReport, ranges: Ranges): object {
  const { stage, partition, role, ready, restoredRecords, inputs } = task;
  const lags = inputs.map(({ topic, offset }) => {
    const range = ranges.get(topic)?.[partition];
    return range === undefined || offset === undefined ? NaN : recordsBehind(range, offset);
  });
  const lag = lags.reduce((sum, each) => sum + each, 0);
  return {
    queryId,
    stage,
    partition,
    role,
    ready,
    restoredRecords,
    inputLag: Number.isNaN(lag) ? null : lag,
  };
}
