import type { Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { PhysicalPlan, SinkStep } from '../../plan/steps.js';
import type { HeaderField } from '../../types/schema.js';
import { booleanSetting } from '../../types/settings.js';
import { formatType, type Field } from '../../types/sql-type.js';
import { finalProjection, physicalPlan, type PlanRequest } from '../physical/physical-plan.js';
import type { PlanContext } from '../planned.js';
import type { BoundQuery } from '../query/bound-query.js';
import { calmingOf, type Calming } from '../query/emit-clause.js';
import { itemsForKey, splitKeysAndValues, type KeysAndValues } from '../query/key-order.js';
import type { QueryUse } from '../query/query-context.js';
import { bindQuery } from '../query/query.js';
import type { Item } from '../query/select-list.js';
import { scansOf, type Relation, type Scan } from '../relation.js';

/** A query whose result is written to a topic. */
export interface StoredResult extends KeysAndValues {
  readonly relation: Relation;
  /** The source that formats and topic settings are inherited from. */
  readonly firstScan: Scan;
  readonly sources: readonly string[];
  /** The items that are written as headers, and not in the value. */
  readonly headers: readonly Readonly<{ column: HeaderField; item: Item }>[];
  readonly route: Item | undefined;
  readonly calming: Calming;
}

export async function bindPersistentQuery(
  query: Query,
  context: PlanContext,
  use: QueryUse = {},
): Promise<StoredResult> {
  if (query.limit !== undefined) {
    throw new SqlError('A persistent query runs until it is stopped, so it cannot have LIMIT', {
      span: query.limit.span,
      hint: 'Remove it. To keep the first n rows up to date, write QUALIFY ROW_NUMBER() OVER (ORDER BY …) <= n.',
    });
  }
  const written = await bindRouted(query, context, use);
  const { bound, route } = dropsKey(written.bound, context)
    ? await bindRouted({ ...query, partitionBy: [{ kind: 'null', span: query.span }] }, context, use)
    : written;
  const scans = scansOf(bound.relation);
  const selectSpan = { start: query.select[0]?.span.start ?? 0, end: query.select.at(-1)?.span.end ?? 0 };
  return {
    ...splitKeysAndValues(bound, selectSpan),
    relation: bound.relation,
    headers: [],
    route,
    calming: calmingOf(query.emit, bound.relation),
    firstScan: scans[0]!,
    sources: [...new Set(scans.map((scan) => scan.source.name))],
  };
}

/** ROUTE BY is bound as one more item of the SELECT list, so that it sees just what SELECT sees. */
async function bindRouted(
  query: Query,
  context: PlanContext,
  use: QueryUse,
): Promise<{ bound: BoundQuery; route?: Item }> {
  const { routeBy } = query;
  if (routeBy === undefined) return { bound: await bindQuery(query, context, use) };
  const { span } = routeBy;
  const item = { kind: 'expression', expression: routeBy, alias: { text: 'ROUTE BY', span }, span } as const;
  const bound = await bindQuery({ ...query, select: [...query.select, item] }, context, use);
  const route = bound.items.at(-1)!;
  if (route.expr.type.kind !== 'STRING') {
    throw new SqlError(`ROUTE BY must give the name of a topic, and this is ${formatType(route.expr.type)}`, {
      span,
    });
  }
  return { bound: { ...bound, items: bound.items.slice(0, -1) }, route };
}

/** The plan that writes a result to a topic. `rules` are the statement's own. */
export function sinkPlan(
  { relation, values, headers, route, calming }: StoredResult,
  sink: Pick<SinkStep, 'layout' | 'timestamp'>,
  rules: Pick<PlanRequest, 'settings' | 'needs' | 'options' | 'ttlMs' | 'historyMs'>,
): PhysicalPlan {
  const select = finalProjection(relation, [
    ...values,
    ...headers.map(({ item }) => item),
    ...(route === undefined ? [] : [route]),
  ]);
  return physicalPlan(select, {
    ...rules,
    calming,
    end: {
      kind: 'sink',
      ...sink,
      ...(headers.length > 0 && { headers: headers.map(({ column }) => column) }),
      ...(route && { routed: true }),
    },
  });
}

/** A stream has no key once a subquery leaves part of it out or, with ksqlDB's new planner, if none is selected. */
function dropsKey(bound: BoundQuery, { settings }: PlanContext): boolean {
  const { kind, key } = bound.relation;
  if (kind !== 'stream' || key.length === 0) return false;
  if (bound.keySpellings.some(({ texts }) => texts.length === 0)) return true;
  return (
    booleanSetting(settings, 'ksql.new.query.planner.enabled', false) &&
    key.every((_, index) => itemsForKey(bound, index).length === 0)
  );
}

export function fieldOf({ name, expr }: Item): Field {
  return { name, type: expr.type };
}
