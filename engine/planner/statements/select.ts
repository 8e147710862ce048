import type { Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import { booleanSetting } from '../../types/settings.js';
import type { PersistentQuery } from '../catalog.js';
import { checkEnabled } from '../features.js';
import { keySlotOf } from '../keys.js';
import { finalProjection, physicalPlan, type PlanEnd } from '../physical/physical-plan.js';
import type { PlanContext, PlannedSelect } from '../planned.js';
import type { BoundQuery } from '../query/bound-query.js';
import { calmingOf } from '../query/emit-clause.js';
import { bindQuery } from '../query/query.js';
import { checkDistinctNames, type Item } from '../query/select-list.js';
import { someNode } from '../query/syntax-tree.js';
import { relationsIn, scansOf, type Project, type Relation, type Scan } from '../relation.js';
import { fullPullPlan } from './full-pull.js';
import { isScalablePush, scalablePushInput } from './scalable-push.js';
import { sourcesIdleTimeoutMs } from './state-properties.js';
import { checkKeyLists, tablePullPlan } from './table-pull.js';
import { tableStore } from './table-store.js';

const LIMIT_SWITCH = 'ksql.query.pull.limit.clause.enabled';

export async function planSelect(query: Query, context: PlanContext): Promise<PlannedSelect> {
  const pull = query.emit === undefined;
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
  if (pull) checkPullEnabled(query, scans, context);

  const keySlots = items.map((item) => keySlotOfItem(bound, item));
  const end: PlanEnd = { kind: 'result', keySlots, ...(query.limit && { limit: query.limit.rows }) };
  const projection = finalProjection(relation, items);
  const plan = pull
    ? pullPlan(query, projection, end, context)
    : physicalPlan(projection, {
        end,
        needs: { everyUpdate: true },
        settings: context.querySettings,
        calming: calmingOf(query.emit, relation),
        options: { idleTimeoutMs: sourcesIdleTimeoutMs(relation) },
      });
  return {
    mode: !pull ? 'push' : plan.tableReads ? 'fullPull' : first.kind === 'table' ? 'tablePull' : 'streamPull',
    scalable,
    pullStores: pull ? pullStoresOf(scans, context) : [],
    plan,
    columns: items.map(({ name, expr }, index) => ({ name, type: expr.type, key: keySlots[index] !== null })),
    window: relation.window?.kind,
    sources: scans.map((scan) => scan.source.name),
    fromAlias: first.name,
  };
}

/** A query that only filters and projects one source holds no rows, and needs no phases. */
function pullPlan(query: Query, select: Project, end: PlanEnd, context: PlanContext): PhysicalPlan {
  const { input } = select;
  const source = input.op === 'filter' ? input.input : input;
  if (source.op === 'storedTable') {
    if (query.where !== undefined) checkKeyLists(query.where, source.input);
    const predicate = input.op === 'filter' ? input.predicate : undefined;
    return tablePullPlan(source, { predicate, span: (query.where ?? query.from).span }, select, end, context);
  }
  const isRowStep = ({ op }: Relation): boolean => op === 'scan' || op === 'filter' || op === 'flatMap';
  const settings = { ...context.querySettings, 'ksql.streams.auto.offset.reset': 'earliest' };
  return [...relationsIn(input)].every(isRowStep)
    ? physicalPlan(select, { end, settings })
    : fullPullPlan(select, end, { ...context, querySettings: settings });
}

function pullStoresOf(scans: readonly Scan[], { catalog }: PlanContext): PersistentQuery[] {
  const tables = new Map(
    scans.filter(({ kind }) => kind === 'table').map((scan) => [scan.source.name, scan]),
  );
  return [...tables.values()]
    .map(({ source, partitions }) => tableStore(source, partitions, catalog).keeper)
    .filter(({ purpose }) => purpose === 'pullStore');
}

function keySlotOfItem({ relation, keySpellings }: BoundQuery, item: Item): number | null {
  const slot = keySlotOf(relation, item.expr);
  return slot !== null && item.form === (keySpellings[slot]?.form ?? 'column') ? slot : null;
}

function checkPullEnabled(query: Query, scans: readonly Scan[], { settings }: PlanContext): void {
  const { span, limit } = query;
  checkEnabled('ksql.pull.queries.enable', settings, span);
  if (scans.some(({ kind }) => kind === 'stream'))
    checkEnabled('ksql.query.pull.stream.enabled', settings, span);
  if (booleanSetting(settings, LIMIT_SWITCH, true)) return;
  if (someNode(query, (node) => node.kind === 'query' && node.limit !== undefined))
    checkEnabled(LIMIT_SWITCH, settings, limit?.span ?? span);
}
