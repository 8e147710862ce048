import { constant } from '../../plan/constants.js';
import { columnsOf, mapExpr } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import { sourceSlots } from '../../plan/source-row.js';
import type { Shape, SourceStep } from '../../plan/steps.js';
import { BIGINT } from '../../types/sql-type.js';
import { isKeyOf, keySlotOf } from '../keys.js';
import type { Heading, PartitionBy, Relation, Scan } from '../relation.js';
import { lowerAggregate } from './lower-aggregate.js';
import { lowerForeignKeyJoin } from './lower-foreign-key-join.js';
import { lowerJoin } from './lower-join.js';
import { lowerLookup } from './lower-lookup.js';
import { lowerManyToManyJoin } from './lower-many-to-many-join.js';
import { lowerOver } from './lower-over.js';
import { lowerProcess } from './lower-process.js';
import { lowerPull } from './lower-pull.js';
import { lowerChanges, lowerDerived, lowerUnion } from './lower-subquery.js';
import type { Lower, Needs } from './needs.js';
import { partitioningOf } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

/** Turns a logical plan into steps, adding stores and repartitions only where something needs them. */
export function lower(relation: Relation, needs: Needs, plan: PlanBuilder): Flow {
  const { name } = relation;
  const oldRows = relation.kind === 'table' && (needs.oldRows !== undefined || needs.oldRowsIfFree === true);
  const shapeAfter = (input: Flow): Shape => shapeOf(relation, oldRows && input.shape.oldRows);
  const lowerInput: Lower = (input, inputNeeds) => lower(input, inputNeeds, plan);
  switch (relation.op) {
    case 'scan':
      return lowerScan(relation, needs, plan);
    case 'filter': {
      // With old rows, a filter deletes only the rows that it let through. Without, every row that fails.
      const reason = needs.everyUpdate
        ? 'a filter that emits every update deletes only rows that it let through'
        : undefined;
      const input = lower(
        relation.input,
        { ...needs, oldRows: needs.oldRows ?? reason, oldRowsIfFree: true },
        plan,
      );
      return plan.add(
        {
          kind: 'filter',
          name,
          shape: shapeAfter(input),
          input: input.name,
          predicate: relation.predicate,
          guardsStore: relation.guardsStore,
        },
        input.partitioning,
      );
    }
    case 'project': {
      const input = lower(relation.input, needs, plan);
      const { expressions, answersSubquery } = relation;
      return plan.add(
        { kind: 'project', name, shape: shapeAfter(input), input: input.name, expressions, answersSubquery },
        input.partitioning,
      );
    }
    case 'derived':
      return lowerDerived(relation, needs, plan, lowerInput);
    case 'union':
      return lowerUnion(relation, needs, plan, lowerInput);
    case 'changes':
      return lowerChanges(relation, needs, plan, lowerInput);
    case 'storedTable':
    case 'asTable':
    case 'gather':
    case 'slice':
      return lowerPull(relation, plan, lowerInput);
    case 'flatMap': {
      const input = lower(relation.input, needs, plan);
      return plan.add(
        { kind: 'flatMap', name, shape: shapeAfter(input), input: input.name, calls: relation.calls },
        input.partitioning,
      );
    }
    case 'process':
      return lowerProcess(relation, lower(relation.input, {}, plan), needs.ttlMs, plan);
    case 'partitionBy':
      return lowerPartitionBy(relation, lower(relation.input, { ttlMs: needs.ttlMs }, plan), plan);
    case 'over':
      return lowerOver(relation, oldRows, needs, plan, lowerInput);
    case 'aggregate':
      return lowerAggregate(relation, oldRows, needs.ttlMs, plan, lowerInput);
    case 'lookup':
      return lowerLookup(relation, needs, plan, lowerInput);
    case 'foreignKeyJoin': {
      const reason = needs.stored ?? needs.oldRows;
      const joined = lowerForeignKeyJoin(
        relation,
        lower(relation.left, { versions: 'latest' }, plan),
        lower(relation.right, { versions: 'latest' }, plan),
        plan,
      );
      return reason === undefined ? joined : plan.materialize(`${name}-table`, joined, { reason }, oldRows);
    }
    case 'join':
      return lowerJoin(relation, needs, oldRows, plan, lowerInput);
    case 'manyToManyJoin':
      return lowerManyToManyJoin(relation, needs, oldRows, plan, lowerInput);
  }
}

function lowerScan(scan: Scan, needs: Needs, plan: PlanBuilder): Flow {
  const { layout, timestamp } = scan.source;
  const reset = plan.settings['ksql.streams.auto.offset.reset']?.toLowerCase();
  const defaultStart = scan.kind === 'table' ? 'earliest' : 'latest';
  const slots = sourceSlots(layout);
  // A stored column wins over a pseudocolumn of the same name.
  const timeColumn = scan.columns.findIndex(
    ({ name }, index) => name === timestamp?.column && (index < slots.window || index >= slots.headers),
  );
  const step: SourceStep = {
    kind: 'source',
    name: `${scan.name}-source`,
    shape: shapeOf(scan, false),
    source: scan.source.name,
    layout,
    partitions: scan.partitions,
    startAt: reset === 'earliest' || reset === 'latest' ? reset : defaultStart,
    ...(timestamp && { timestamp: { index: timeColumn, format: timestamp.format } }),
  };
  const flow = plan.add(step, partitioningOf(layout, scan.partitions));
  return scan.kind === 'table' && needs.versions !== 'lookedUp'
    ? storeIfNeeded(scan, flow, needs, plan)
    : flow;
}

function storeIfNeeded({ name, source }: Scan, flow: Flow, needs: Needs, plan: PlanBuilder): Flow {
  const { historyMs, ttlMs } = source;
  const oldRows = needs.oldRows !== undefined || needs.oldRowsIfFree === true;
  if (historyMs !== undefined) {
    const history = {
      retentionMs: historyMs,
      emits: needs.versions === 'latest' ? 'latest' : 'all',
    } as const;
    const reason = 'HISTORY_RETENTION keeps its versions';
    return plan.materialize(
      `${name}-table`,
      flow,
      { reason, history },
      oldRows && history.emits === 'latest',
    );
  }
  const reason =
    needs.stored ?? needs.oldRows ?? (ttlMs === undefined ? undefined : 'STATE_TTL expires its rows');
  return reason === undefined ? flow : plan.materialize(`${name}-table`, flow, { reason, ttlMs }, oldRows);
}

function lowerPartitionBy(relation: PartitionBy, input: Flow, plan: PlanBuilder): Flow {
  if (relation.keys.length === 1 && isKeyOf(relation.input, relation.keys)) return input;
  const start = relation.window?.startColumn;
  const keys = [
    ...relation.keys,
    ...(start === undefined ? [] : [column(start, BIGINT), column(start + 1, BIGINT)]),
  ];
  const keysOfNullRow = keys.map((key) => overKey(key, relation.input));
  return plan.rekey(`${relation.name}-key`, input, shapeOf(relation, false), {
    purpose: 'partition',
    keys,
    keysOfNullRow,
  });
}

/** The expression over a relation's key alone, or NULL if it needs more than the key. */
function overKey(expr: Expr, relation: Heading): Expr {
  const slotOf = (index: number): number | null =>
    keySlotOf(relation, column(index, relation.columns[index]!.type));
  if ([...columnsOf(expr)].some((index) => slotOf(index) === null)) return constant(null, expr.type);
  return mapExpr(expr, (node) =>
    node.kind === 'column' ? column(slotOf(node.index)!, node.type) : undefined,
  );
}
