import { setTimeout as sleep } from 'node:timers/promises';
import type { Position } from '../../engine/log/log.js';
import type { PersistentQuery } from '../../engine/planner/catalog.js';
import type { PlanContext, PlannedSelect } from '../../engine/planner/planned.js';
import { PULL_TIMEOUT } from '../../engine/runtime/cluster/tuning.js';
import type { Engine } from '../../engine/runtime/engine-api.js';
import { numberSetting } from '../../engine/types/settings.js';
import { quoteName } from '../../engine/types/sql-type.js';
import { ErrorCode, stopping } from '../api-errors.js';
import { plainCommand } from '../commands/command-runner.js';
import { topicsReadBy } from '../entities/topics.js';
import { ApiError } from '../instance-api.js';
import type { Services } from '../services.js';

const MAX_POLL_MS = 100;

export interface Planning {
  readonly planned: PlannedSelect;
  readonly context: PlanContext;
}

/** For each pull store: the ends of its topic when this node was first asked, until the store has reached them. */
const goals = new WeakMap<PersistentQuery, readonly Position[] | 'reached'>();

/** Resolves, with a plan that can run, once the pull stores that a query reads exist and are filled. */
export async function withPullStores(
  first: Planning,
  planAgain: () => Promise<Planning>,
  services: Services,
): Promise<Planning> {
  if (first.planned.pullStores.length === 0) return first;
  const exists = (query: PersistentQuery): boolean =>
    services.commands.catalog.queries.get(query.id) === query;
  const planning = first.planned.pullStores.every(exists) ? first : await addPullStores(planAgain, services);
  const timeoutMs = numberSetting(planning.context.settings, PULL_TIMEOUT.name, PULL_TIMEOUT.fallback);
  for (const { id } of planning.planned.pullStores) {
    const query = services.commands.catalog.queries.get(id);
    if (query === undefined || goals.get(query) === 'reached') continue;
    if (!(await untilFilled(query, timeoutMs, services)))
      return withPullStores(await planAgain(), planAgain, services);
  }
  return planning;
}

/** Plans again within the turn, so that of several first pull queries only one adds a store. */
function addPullStores(planAgain: () => Promise<Planning>, services: Services): Promise<Planning> {
  const { commands, lock } = services;
  return lock.exclusive(() =>
    commands.takeTurn(async (turn) => {
      if (services.isClosing()) throw stopping();
      const planning = await planAgain();
      for (const query of planning.planned.pullStores) {
        if (commands.catalog.queries.has(query.id)) continue;
        const command = plainCommand(`table/${quoteName(query.target)}/store`, 'Stored for pull queries.');
        await turn.run({
          planned: { ...command, changes: [{ kind: 'putQuery', query }] },
          statement: query.statement,
          settings: {},
          nextQuerySequence: commands.state.querySequence,
        });
      }
      return planning;
    }),
  );
}

/** False if the store was dropped meanwhile. */
async function untilFilled(query: PersistentQuery, timeoutMs: number, services: Services): Promise<boolean> {
  const { engine, commands } = services;
  const deadline = performance.now() + timeoutMs;
  if (!goals.has(query)) {
    const ends = await inputEnds(query, engine);
    if (!goals.has(query)) goals.set(query, ends);
  }
  // Other nodes do not tell this one when they commit.
  for (let pollMs = 1; ; pollMs = Math.min(pollMs * 2, MAX_POLL_MS)) {
    if (services.isClosing()) throw stopping();
    if (commands.catalog.queries.get(query.id) !== query) return false;
    const startFault = commands.startFaults.get(query.id);
    if (startFault) throw buildFailure(query, startFault.errorMessage, ErrorCode.internal);
    const goal = goals.get(query)!;
    if (goal === 'reached' || (await hasStored(query, goal, engine))) break;
    if (performance.now() >= deadline) {
      throw new ApiError(
        ErrorCode.unavailable,
        `The store of the table ${quoteName(query.target)} is still being built after ${timeoutMs} ms. The work goes on, so try again shortly, or raise ${PULL_TIMEOUT.name}.`,
      );
    }
    await sleep(pollMs);
  }
  goals.set(query, 'reached');
  return true;
}

async function inputEnds({ plan }: PersistentQuery, { log }: Engine): Promise<Position[]> {
  const topic = topicsReadBy(plan)[0]!;
  const { partitions } = plan.steps.find((step) => step.kind === 'source')!;
  return (await log.offsets(topic))
    .slice(0, partitions)
    .flatMap(({ start, end }, partition) => (end > start ? { topic, partition, offset: end } : []));
}

function buildFailure({ target }: PersistentQuery, reason: string, code: number): ApiError {
  return new ApiError(code, `The store of the table ${quoteName(target)} cannot be built: ${reason}`);
}

async function hasStored(
  query: PersistentQuery,
  ends: readonly Position[],
  { cluster, log }: Engine,
): Promise<boolean> {
  const reports = (await cluster.refresh())
    .flatMap(({ report }) => report?.queries ?? [])
    .filter((report) => report.id === query.id);
  const failure = reports.find((report) => report.failure && !report.failure.cause)?.failure;
  if (failure !== undefined) {
    const code = failure.type === 'USER' ? ErrorCode.badRequest : ErrorCode.internal;
    throw buildFailure(query, failure.message, code);
  }
  const tasks = reports.flatMap((report) => report.tasks).filter(({ role }) => role === 'active');
  const isRead = ({ partition, offset }: Position): boolean =>
    tasks.some((task) => task.partition === partition && (task.inputs[0]?.offset ?? 0) >= offset);
  if (!ends.every(isRead)) return false;
  // A transaction's records show only once its marker is written, which is after its commit returns.
  for (const { topic, partition, offset } of tasks.flatMap(({ written }) => written)) {
    if (((await log.offsets(topic))[partition]?.end ?? Infinity) < offset) return false;
  }
  return true;
}
