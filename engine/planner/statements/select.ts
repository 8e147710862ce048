import type { Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { columnsOf } from '../../plan/expr-walk.js';
import { sourceSlots } from '../../plan/source-row.js';
import { checkEnabled } from '../features.js';
import { keySlotOf } from '../keys.js';
import { finalProjection, physicalPlan, type PlanEnd } from '../physical/physical-plan.js';
import type { PlanContext, PlannedSelect } from '../planned.js';
import type { BoundQuery } from '../query/bound-query.js';
import { calmingOf } from '../query/emit-clause.js';
import { bindQuery, checkNoTimeTravel } from '../query/query.js';
import { checkDistinctNames, type Item } from '../query/select-list.js';
import { scansOf, type Scan } from '../relation.js';
import { isScalablePush, scalablePushInput } from './scalable-push.js';
import { sourcesIdleTimeoutMs } from './state-properties.js';
import { tablePullPlan } from './table-pull.js';
import { tableStore } from './table-store.js';

export async function planSelect(query: Query, context: PlanContext): Promise<PlannedSelect> {
  const pull = query.emit === undefined;
  if (pull) checkPullClauses(query);
  if (query.limit !== undefined && query.limit.rows < 0) {
    throw new SqlError('LIMIT cannot be negative', { span: query.limit.span });
  }
  if (query.routeBy !== undefined) {
    throw new SqlError('ROUTE BY picks a topic, and this query sends its rows to the client', {
      span: query.routeBy.span,
      hint: 'Use it in CREATE … AS SELECT or INSERT INTO … SELECT.',
    });
  }
  let scalable = false;
  const bound = await bindQuery(query, context, { pull }, (from) => {
    scalable = isScalablePush(query, from.relation, context);
    return scalable ? { ...from, relation: scalablePushInput(from.relation) } : from;
  });
  const { relation, items } = bound;
  checkDistinctNames(items);
  const scans = scansOf(relation);
  const first = scans[0]!;
  if (pull) checkPullEnabled(query, first, context);
  if (pull) checkPullColumns(query, bound, first);
  if (first.kind === 'stream') checkNoTimeTravel(query.from);

  const keySlots = items.map((item) => keySlotOfItem(bound, item));
  const end: PlanEnd = { kind: 'result', keySlots, ...(query.limit && { limit: query.limit.rows }) };
  const start = pull && { 'ksql.streams.auto.offset.reset': 'earliest' };
  const projection = finalProjection(relation, items);
  const mode = !pull ? 'push' : first.kind === 'table' ? 'tablePull' : 'streamPull';
  const stored =
    mode === 'tablePull' ? tableStore(first.source, first.partitions, context.catalog) : undefined;
  return {
    mode,
    scalable,
    pullStore: stored?.keeper.purpose === 'pullStore' ? stored.keeper : undefined,
    plan:
      stored !== undefined
        ? tablePullPlan(query, first, stored, projection, end, context)
        : physicalPlan(projection, {
            end,
            needs: { everyUpdate: true },
            settings: { ...context.querySettings, ...start },
            calming: calmingOf(query.emit, relation),
            options: { idleTimeoutMs: pull ? undefined : sourcesIdleTimeoutMs(relation) },
          }),
    columns: items.map(({ name, expr }, index) => ({ name, type: expr.type, key: keySlots[index] !== null })),
    window: relation.window?.kind,
    sources: scans.map((scan) => scan.source.name),
    fromAlias: first.name,
  };
}

function keySlotOfItem({ relation, keySpellings }: BoundQuery, item: Item): number | null {
  const slot = keySlotOf(relation, item.expr);
  return slot !== null && item.form === (keySpellings[slot]?.form ?? 'column') ? slot : null;
}

function checkPullEnabled({ span, limit }: Query, scan: Scan, { settings }: PlanContext): void {
  checkEnabled('ksql.pull.queries.enable', settings, span);
  if (scan.kind !== 'table') checkEnabled('ksql.query.pull.stream.enabled', settings, span);
  if (limit !== undefined) checkEnabled('ksql.query.pull.limit.clause.enabled', settings, limit.span);
}

function checkPullClauses(query: Query): void {
  const clauses = [
    ['JOIN', query.from.kind === 'join' ? query.from.right : undefined],
    ['PROCESS', query.from.kind === 'process' ? query.from : undefined],
    [
      'a subquery',
      query.with?.[0]?.name ??
        (query.from.kind === 'subquery' || query.from.kind === 'union' ? query.from : undefined),
    ],
    ['WINDOW', query.window],
    ['GROUP BY', query.groupBy?.[0]],
    ['PARTITION BY', query.partitionBy?.[0]],
    ['HAVING', query.having],
  ] as const;
  for (const [clause, node] of clauses) {
    if (node === undefined) continue;
    throw new SqlError(`A SELECT without EMIT is a pull query, which cannot have ${clause}`, {
      span: node.span,
      hint: 'Add EMIT CHANGES to follow the result, or store it with CREATE TABLE … AS SELECT and query that.',
    });
  }
}

function checkPullColumns(query: Query, { relation, items }: BoundQuery, scan: Scan): void {
  const { rowPartition, rowOffset } = sourceSlots(scan.source.layout);
  const where =
    relation.op === 'filter' && query.where ? [{ expr: relation.predicate, span: query.where.span }] : [];
  for (const { expr, span } of [...items, ...where]) {
    const used = columnsOf(expr);
    if (used.has(rowPartition) || used.has(rowOffset)) {
      throw new SqlError('A pull query cannot read ROWPARTITION or ROWOFFSET', {
        span,
        hint: 'Add EMIT CHANGES, or store them under other names with CREATE … AS SELECT.',
      });
    }
  }
}
