import type { PhysicalPlan } from '../../engine/plan/steps.js';
import type { Catalog, PersistentQuery } from '../../engine/planner/catalog.js';
import { explainPlan } from '../../engine/planner/explain.js';
import type { PlannedSelect } from '../../engine/planner/planned.js';
import type { NodeView } from '../../engine/runtime/cluster/cluster-api.js';
import type { QueryFault, QueryStatus } from '../../engine/runtime/engine-api.js';
import { describeTopology } from '../../engine/runtime/topology.js';
import type { KeyWindow } from '../../engine/types/schema.js';
import { hostOf } from '../cluster/advertised-url.js';
import type { OpenQuery } from '../queries/open-queries.js';
import type { Services } from '../services.js';
import type { EntityBody } from '../statements/action.js';
import { fieldsOfResult, fieldsOfSource, type FieldInfo } from './schemas.js';

interface NodeStatus {
  /** Absent for this node, if it advertises no address. */
  readonly host?: string;
  readonly state: QueryStatus['state'] | 'UNRESPONSIVE';
  readonly faults: readonly QueryFault[];
}

/** Of each node that should run the query. */
type Status = readonly NodeStatus[];

/** What entities say of a query, whichever kind it is. */
export interface QueryFacts {
  readonly id: string;
  readonly type: 'PERSISTENT' | 'PUSH' | 'PULL';
  readonly statementText: string;
  readonly plan: PhysicalPlan;
  readonly fields: readonly FieldInfo[];
  readonly window?: KeyWindow;
  readonly sources: readonly string[];
  readonly sinks: readonly Readonly<{ name: string; topic: string }>[];
  /** Absent for a query that is only explained. */
  readonly status?: Status;
}

export function persistentFacts(services: Services, query: PersistentQuery, catalog: Catalog): QueryFacts {
  const target = catalog.sources.get(query.target);
  return {
    id: query.id,
    type: 'PERSISTENT',
    statementText: query.statement,
    plan: query.plan,
    fields: target === undefined ? [] : fieldsOfSource(target),
    window: target?.layout.window,
    sources: query.sources,
    // Clients demand one sink of every persistent query, so a source table counts as its own.
    sinks: [{ name: query.target, topic: target?.layout.topic ?? '' }],
    status: statusOf(services, query.id),
  };
}

/** The other nodes' part is as of the last `refresh`. */
function statusOf({ engine, commands }: Services, id: string): Status {
  const { url, others } = engine.cluster;
  const startFault = commands.startFaults.get(id);
  const { state, faults }: NodeStatus = (startFault ? undefined : engine.queryStatus(id)) ?? {
    state: 'ERROR',
    faults: startFault ? [startFault] : [],
  };
  return [{ host: url && hostOf(url), state, faults }, ...others.flatMap((node) => statusOn(node, id))];
}

/** Nothing for a node that has left, or that has yet to start the query. */
function statusOn({ url, isMember, report }: NodeView, id: string): NodeStatus[] {
  if (!isMember) return [];
  const host = url && hostOf(url);
  if (report === undefined) return [{ host, state: 'UNRESPONSIVE', faults: [] }];
  return report.queries
    .filter((query) => query.id === id)
    .map(({ state, faults }) => ({ host, state, faults }));
}

export function selectFacts(planned: PlannedSelect, statementText: string): QueryFacts {
  const { mode, plan, columns, window, sources } = planned;
  const type = mode === 'push' ? 'PUSH' : 'PULL';
  return { id: '', type, statementText, plan, fields: fieldsOfResult(columns), window, sources, sinks: [] };
}

export function pushFacts({ id, planned, statementText }: OpenQuery): QueryFacts {
  return { ...selectFacts(planned, statementText), id, status: [{ state: 'RUNNING', faults: [] }] };
}

function allFacts(services: Services): QueryFacts[] {
  const { catalog } = services.commands;
  return [
    ...catalog.listedQueries.map((query) => persistentFacts(services, query, catalog)),
    ...services.openQueries.pushQueries().map(pushFacts),
  ];
}

/** Clients know only these two states. PAUSED shows in the counts and in the status of each host. */
function overallState(status: Status): 'RUNNING' | 'ERROR' {
  return status.some(({ state }) => state === 'ERROR') ? 'ERROR' : 'RUNNING';
}

function countStates(status: Status): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { state } of status) counts[state] = (counts[state] ?? 0) + 1;
  return counts;
}

/** Oldest first. On a cluster, each names its node. */
function errorsOf(status: Status, node: string): QueryFault[] {
  const named = ({ host = node, faults }: NodeStatus): QueryFault[] =>
    faults.map((fault) => ({ ...fault, errorMessage: `On ${host}: ${fault.errorMessage}` }));
  const faults = status.flatMap((each) => (status.length > 1 ? named(each) : each.faults));
  return faults.sort((a, b) => a.timestamp - b.timestamp);
}

export function summariseQuery({ id, statementText, sinks, type, status }: QueryFacts): object {
  return {
    id,
    queryString: statementText,
    sinks: sinks.map(({ name }) => name),
    sinkKafkaTopics: sinks.map(({ topic }) => topic),
    queryType: type,
    state: status && overallState(status),
    statusCount: countStates(status ?? []),
  };
}

export function describeQuery({ engine }: Services, facts: QueryFacts, node: string): object {
  const { id, type, plan, status } = facts;
  return {
    id,
    statementText: facts.statementText,
    windowType: facts.window?.type ?? null,
    fields: facts.fields,
    sources: facts.sources,
    sinks: facts.sinks.map(({ name }) => name),
    topology: describeTopology(plan),
    executionPlan: explainPlan(plan),
    overriddenProperties: plan.settings,
    ksqlHostQueryStatus: Object.fromEntries((status ?? []).map(({ host = node, state }) => [host, state])),
    state: status === undefined ? null : overallState(status),
    queryType: type,
    queryErrors: errorsOf(status ?? [], node),
    tasksMetadata: [],
    consumerGroupId: type === 'PERSISTENT' && status !== undefined ? engine.groupOf(id) : '',
  };
}

export async function listQueries(services: Services, node: string): Promise<EntityBody> {
  await services.engine.cluster.refresh();
  const all = allFacts(services);
  // ksqlDB's summary has no field for an error.
  const warnings = all.flatMap(({ id, status = [] }) => {
    const latest = errorsOf(
      status.filter(({ state }) => state === 'ERROR'),
      node,
    ).at(-1);
    return latest ? { message: `Query ${id} is failing: ${latest.errorMessage}` } : [];
  });
  return { '@type': 'queries', queries: all.map(summariseQuery), warnings };
}

export async function describeQueries(services: Services, node: string): Promise<EntityBody> {
  await services.engine.cluster.refresh();
  const queryDescriptions = allFacts(services).map((facts) => describeQuery(services, facts, node));
  return { '@type': 'query_descriptions', queryDescriptions };
}
