import { sameExpr } from '../../plan/expr-walk.js';
import type { Expr } from '../../plan/expr.js';
import { coversKeyOf, mayLackKey } from '../keys.js';
import { beneathRowSteps, type Over } from '../relation.js';
import type { Lower, Needs } from './needs.js';
import { ownHashing } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function lowerOver(
  relation: Over,
  oldRows: boolean,
  needs: Needs,
  plan: PlanBuilder,
  lower: Lower,
): Flow {
  const { name, input, work } = relation;
  const ttlMs = needs.ttlMs ?? needs.overTtlMs;
  const rows = lower(input, { versions: 'latest', oldRowsIfFree: true, ...expiryOfInput(relation, needs) });
  const placed = isPlaced(relation, rows) ? rows : moved(relation, rows, plan);
  const { partitions } = placed.partitioning;
  return plan.add(
    { ...work, name, shape: shapeOf(relation, oldRows), input: placed.name, ttlMs },
    work.kind === 'top' ? { partitions, byKey: true } : placed.partitioning,
  );
}

function expiryOfInput({ kind, input }: Over, { ttlMs, overTtlMs }: Needs): Needs {
  if (kind === 'stream') return { ttlMs, overTtlMs };
  if (input.kind === 'stream') return { overTtlMs: ttlMs ?? overTtlMs };
  // Groups and ranks can be forgotten. A join would forget the rows that it looks up.
  const { op } = beneathRowSteps(input);
  return op === 'aggregate' || op === 'over' ? { ttlMs } : {};
}

/** Whether all the rows of each OVER partition are in one task already. */
function isPlaced({ input, work: { partitionBy } }: Over, { partitioning }: Flow): boolean {
  if (partitioning.partitions === 1) return true;
  const includes = (expr: Expr): boolean => partitionBy.some((each) => sameExpr(each, expr));
  if (input.op === 'over' && input.work.partitionBy.every(includes)) return true;
  return partitioning.byKey && coversKeyOf(input, partitionBy) && !mayLackKey(input);
}

function moved({ name, work: { partitionBy: by } }: Over, rows: Flow, plan: PlanBuilder): Flow {
  const isOnePartition = by.every(({ kind }) => kind === 'constant');
  const reason = 'a row that changes may leave the task that has ranked it';
  const needsOldRows = rows.shape.kind === 'table' && !rows.shape.oldRows && !isOnePartition;
  const input = needsOldRows ? plan.materialize(`${name}-table`, rows, { reason }, true) : rows;
  const partitions = isOnePartition ? 1 : rows.partitioning.partitions;
  return plan.add(
    {
      kind: 'repartition',
      name: `${name}-input`,
      shape: input.shape,
      input: input.name,
      partitions,
      ...ownHashing(by.map(({ type }) => ({ name: '', type }))),
      keyTopic: `${name}-input`,
      purpose: 'repartition',
      by,
    },
    { partitions, byKey: isOnePartition },
  );
}
