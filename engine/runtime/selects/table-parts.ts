import { LogError } from '../../log/log.js';
import type { StoreScanStep } from '../../plan/steps.js';
import { messageOf } from '../../types/errors.js';
import { isOutage, notReady } from '../failure.js';
import type { PersistentQuery } from '../queries/persistent-query.js';
import type { QueryServices } from '../queries/query-services.js';
import { tableOf, untilStored, type StoredStep } from '../queries/stored-table.js';
import { partitionsOfKeys } from './key-partitions.js';
import { RemoteRows } from './remote-rows.js';
import { checkVersionsKept, selectionOf } from './stored-pages.js';

const RETRY_MS = 100;

/** All of a table that a pull query needs, ready to be read. */
export interface TableParts {
  readonly local: StoredStep;
  readonly remote: readonly RemoteRows[];
}

/** Resolves once every owner is ready. While tasks move it tries again, until the time is up. */
export async function openTableParts(
  scan: StoreScanStep,
  findQuery: () => PersistentQuery,
  services: QueryServices,
  timeoutMs: number,
): Promise<TableParts> {
  const { log, membership } = services;
  if (!log.distributed) {
    const query = findQuery();
    const local = await untilStored(query, scan.step, tableOf(query, scan.step).partitions, Infinity);
    checkVersionsKept(local, scan.asOfMs, services.readers);
    return { local, remote: [] };
  }
  const deadline = performance.now() + timeoutMs;
  let reason: string;
  do {
    try {
      return await attempt(scan, findQuery(), services, { deadline, timeoutMs });
    } catch (error) {
      if (!isOutage(error)) throw error;
      reason = messageOf(error);
    }
    await membership.changed.wait(RETRY_MS);
  } while (performance.now() < deadline);
  throw new LogError(
    'unavailable',
    `The table of query ${scan.queryId} could not be read whole within ${timeoutMs} ms. ${reason} Try again shortly; /clusterStatus shows the tasks.`,
  );
}

async function attempt(
  scan: StoreScanStep,
  query: PersistentQuery,
  services: QueryServices,
  { deadline, timeoutMs }: Readonly<{ deadline: number; timeoutMs: number }>,
): Promise<TableParts> {
  const { membership, schemas, options } = services;
  const { queryId, keys, range, windowStart, asOfMs, shape } = scan;
  const table = tableOf(query, scan.step);
  const wantedKeys = options.singlePartition ? undefined : selectionOf(scan, shape).keys;
  const wanted =
    (wantedKeys && (await partitionsOfKeys(query.mode.spec.plan, table.step, wantedKeys, schemas))) ??
    table.partitions;
  const ownerOf = (partition: number): string | undefined =>
    membership.ownerOf({ query: queryId, stage: table.stage, partition })?.node;
  const owners = wanted.map(ownerOf);
  if (owners.includes(undefined)) throw notReady('some of its tasks have no owner yet');
  const ownedBy = (node: string): number[] => wanted.filter((_, index) => owners[index] === node);

  const remote = membership.others.flatMap(({ node, url }) => {
    const partitions = ownedBy(node);
    if (partitions.length === 0) return [];
    if (url === undefined || options.peers === undefined) throw notReady('one of its owners has no listener');
    const request = { queryId, step: scan.step, partitions, keys, range, windowStart, asOfMs };
    return new RemoteRows(url, request, timeoutMs);
  });
  const opening = Promise.all([
    untilStored(query, scan.step, ownedBy(membership.self.node), deadline),
    ...remote.map((rows) => rows.open(options.peers!, table.step.shape.columns.length)),
  ]);
  let isOver = false;
  // A frozen owner never answers, but its tasks move.
  const watchOwners = async (): Promise<never> => {
    while (!isOver && performance.now() < deadline) {
      await membership.changed.wait(RETRY_MS);
      if (wanted.some((partition, index) => ownerOf(partition) !== owners[index])) break;
    }
    throw notReady('the owners of its tasks did not all answer');
  };
  try {
    const [local] = await Promise.race([opening, watchOwners()]);
    checkVersionsKept(local, asOfMs, services.readers);
    return { local, remote };
  } catch (error) {
    for (const rows of remote) rows.close();
    throw error;
  } finally {
    isOver = true;
  }
}
