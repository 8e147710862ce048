import type { Expr } from '../../plan/expr.js';
import {
  PLAN_VERSION,
  type PhysicalPlan,
  type ResultStep,
  type RunOptions,
  type SinkStep,
} from '../../plan/steps.js';
import { windowRetentionMs } from '../../plan/aggregate-stores.js';
import { isStandard, type Settings } from '../../types/settings.js';
import type { Calming } from '../query/emit-clause.js';
import {
  beneathRowSteps,
  historyOf,
  inputsOfRelation,
  relationsIn,
  type Project,
  type Relation,
} from '../relation.js';
import { lower } from './lower.js';
import type { Needs } from './needs.js';
import { hashingOf } from './partitioning.js';
import { PlanBuilder, type Flow } from './plan-builder.js';
import { pruneColumns } from './prune-columns.js';
import { pushFilters } from './push-filters.js';

const ROUTED_REASON = 'a deletion goes to the topic that its row went to';

export type PlanEnd =
  Omit<SinkStep, 'name' | 'shape' | 'input'> | Omit<ResultStep, 'name' | 'shape' | 'input'>;

/** What a statement asks of a relation's result. */
export interface PlanRequest {
  readonly settings: Settings;
  /** A plan without an end only keeps its stores. */
  readonly end?: PlanEnd;
  readonly needs?: Needs;
  readonly calming?: Calming;
  /** The input ends, and only the final rows count. */
  readonly finite?: boolean;
  readonly options?: RunOptions;
  /** The statement's own STATE_TTL and HISTORY_RETENTION. */
  readonly ttlMs?: number | undefined;
  readonly historyMs?: number | undefined;
}

/** Nothing reads a final projection's key by its columns, so it keeps no expression for it. */
export function finalProjection(
  input: Relation,
  items: readonly Readonly<{ name: string; expr: Expr }>[],
): Project {
  return {
    op: 'project',
    name: 'select',
    kind: input.kind,
    key: input.key.map(({ name, type }) => ({ name, type, equals: [] })),
    window: input.window,
    columns: items.map(({ name, expr }) => ({ name, type: expr.type })),
    input,
    expressions: items.map((item) => item.expr),
  };
}

export function physicalPlan(relation: Relation, request: PlanRequest): PhysicalPlan {
  const { settings, end, options, ttlMs, historyMs } = request;
  const plan = new PlanBuilder(settings, end?.kind === 'sink' ? hashingOf(end.layout) : undefined);
  const expiresWithin = relation.kind === 'stream' || forgetsRows(relation);
  const routesTable = end?.kind === 'sink' && end.routed === true && relation.kind === 'table';
  // A store of its own would keep every window for ever, so windows bring their old rows along.
  const routing = routesTable && relation.window !== undefined && { oldRows: ROUTED_REASON };
  const pushed = pushFilters(relation, {
    intoStores: isStandard(settings),
    expires: ttlMs !== undefined,
    finite: request.finite,
  });
  const read = [...relationsIn(pushed)].flatMap(inputsOfRelation);
  plan.shared = new Set(read.filter((each, index) => read.indexOf(each) !== index));
  let flow = lower(pushed, { ...request.needs, ...routing, ttlMs: expiresWithin ? ttlMs : undefined }, plan);
  if (ttlMs !== undefined && !expiresWithin) {
    flow = plan.materialize('expiry', flow, { reason: 'STATE_TTL expires its rows', ttlMs }, false);
  }
  if (historyMs !== undefined && historyMs !== historyOf(relation)) {
    const history = { retentionMs: historyMs, emits: 'all' } as const;
    flow = plan.materialize(
      'history',
      flow,
      { reason: 'HISTORY_RETENTION keeps its versions', history },
      false,
    );
  }
  flow = calm(flow, request.calming, plan);
  if (routesTable && !flow.shape.oldRows)
    flow = plan.materialize('routed', flow, { reason: ROUTED_REASON }, true);
  if (end !== undefined)
    plan.add({ name: end.kind, shape: flow.shape, input: flow.name, ...end }, flow.partitioning);
  return {
    version: PLAN_VERSION,
    steps: pruneColumns(plan.steps, end?.kind !== 'result'),
    settings,
    ...(options && { options }),
  };
}

/** Such a table expires by forgetting its groups or its ranked rows. Any other only hides rows that its inputs still have. */
function forgetsRows(relation: Relation): boolean {
  const origin = beneathRowSteps(relation);
  if (origin.op === 'lookup') return forgetsRows(origin.left);
  return origin.op === 'over' || (origin.op === 'aggregate' && origin.input.kind === 'stream');
}

function calm(input: Flow, calming: Calming | undefined, plan: PlanBuilder): Flow {
  const shape = { ...input.shape, oldRows: false };
  const { partitioning } = input;
  const after = calming?.after;
  const held = after
    ? plan.add({ kind: 'emitAfter', name: 'after', shape, input: input.name, ...after }, partitioning)
    : input;
  if (!calming?.distinct) return held;
  const window = shape.window && plan.steps.findLast((step) => step.kind === 'aggregate')?.window;
  const retentionMs = window && windowRetentionMs(window);
  return plan.add(
    { kind: 'emitDistinct', name: 'distinct', shape, input: held.name, retentionMs },
    partitioning,
  );
}
