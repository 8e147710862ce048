import { isDeepStrictEqual } from 'node:util';
import type { PhysicalPlan, Step } from '../../plan/steps.js';
import { isStandard, withMode, type Settings } from '../../types/settings.js';
import type { Catalog, CatalogChange, PersistentQuery, Source } from '../catalog.js';
import { physicalPlan } from '../physical/physical-plan.js';
import { scanOf } from '../query/scan.js';

type OnRead = Extract<Step, { kind: 'filter' | 'project' }>;

/** Where a pull query finds a table's rows. */
export interface TableStore {
  readonly keeper: PersistentQuery;
  readonly store: Step;
  /** The steps between the store and the keeper's output. */
  readonly onRead: readonly OnRead[];
}

/** These only delay or thin out updates, so the store before them has the table's newest rows. */
const KEEPS_ROWS = new Set<Step['kind']>(['sink', 'emitFinal', 'emitAfter', 'emitDistinct']);

/** Keeps a table's topic in a store, for pull queries. */
export function storePlan(source: Source, partitions: number, settings: Settings): PhysicalPlan {
  return physicalPlan(scanOf(source, source.name, partitions).relation, {
    settings: { ...settings, 'ksql.streams.auto.offset.reset': 'earliest' },
    needs: { stored: 'pull queries read it' },
    options: { idleTimeoutMs: source.idleTimeoutMs },
  });
}

/** The store of the query that writes the table, or else a pull store, which the catalog may not have yet. */
export function tableStore(source: Source, partitions: number, catalog: Catalog): TableStore {
  const [writer] = catalog.writersOf(source.name);
  return (
    (writer && storeIn(writer)) ??
    storeIn(catalog.pullStoreOf(source.name) ?? pullStoreQuery(source, partitions))!
  );
}

/**
 * Drops a pull store that no longer fits its table, or that the table's new query makes needless. The next
 * pull query builds another, so that records which always had an added column show it.
 */
export function dropOutdatedPullStore(
  after: Source,
  catalog: Catalog,
  writer?: PersistentQuery,
): CatalogChange[] {
  const pullStore = catalog.pullStoreOf(after.name);
  const before = catalog.sources.get(after.name);
  if (pullStore === undefined || before === undefined) return [];
  const fits = isDeepStrictEqual(readingOf(before), readingOf(after));
  return fits && !(writer && storeIn(writer)) ? [] : [{ kind: 'dropQuery', id: pullStore.id }];
}

/** As the command log stores it, where an undefined field is an absent one. */
function readingOf({ layout, timestamp, historyMs, ttlMs, idleTimeoutMs }: Source): unknown {
  return JSON.parse(JSON.stringify({ layout, timestamp, historyMs, ttlMs, idleTimeoutMs }));
}

/** It serves every client, so it takes no settings from the first. Its id keeps case, as names may differ only there. */
function pullStoreQuery(source: Source, partitions: number): PersistentQuery {
  return {
    id: `PULLSTORE_${source.name}`,
    purpose: 'pullStore',
    statement: source.statement,
    sources: [source.name],
    target: source.name,
    plan: storePlan(source, partitions, {}),
    startPositions: [],
    paused: false,
  };
}

function storeIn(keeper: PersistentQuery): TableStore | undefined {
  const { steps } = keeper.plan;
  const settings = withMode(keeper.plan.settings, isStandard(keeper.plan.settings));
  const onRead: OnRead[] = [];
  for (let step = steps.at(-1); step !== undefined && 'input' in step;) {
    // Rows that went to other topics are not the table's.
    if (step.kind === 'sink' && step.routed) return undefined;
    // Headers are read back as the topic has them.
    if (step.kind === 'sink' && step.headers) return undefined;
    // The table's versions go by the timestamps that the sink writes, and the query's store by those of its input.
    if (
      step.kind === 'sink' &&
      step.timestamp &&
      steps.some((other) => other.kind === 'materialize' && other.history)
    )
      return undefined;
    // The table keeps the rows of closed windows, which the aggregate forgets.
    if (step.kind === 'aggregate' && step.closesBy) return undefined;
    if (step.kind === 'materialize' || step.kind === 'aggregate' || step.kind === 'top')
      return { keeper, store: step, onRead };
    if (step.kind === 'filter' || step.kind === 'project') onRead.unshift({ ...step, settings });
    else if (!KEEPS_ROWS.has(step.kind)) return undefined;
    const { input } = step;
    step = steps.find(({ name }) => name === input);
  }
  return undefined;
}
