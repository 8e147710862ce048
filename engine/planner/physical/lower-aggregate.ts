import type { Shape } from '../../plan/steps.js';
import { coversKeyOf, isKeyOf, mayLackKey } from '../keys.js';
import type { Aggregate } from '../relation.js';
import type { Lower, Needs } from './needs.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function lowerAggregate(
  relation: Aggregate,
  oldRows: boolean,
  ttlMs: number | undefined,
  plan: PlanBuilder,
  lower: Lower,
): Flow {
  const { name, calls, over } = relation;
  const shape = shapeOf(relation, oldRows && !relation.emitFinal);
  const retracts = relation.input.kind === 'table';
  const needs: Needs = {
    oldRows: "an aggregate takes back a changed row's old values",
    versions: 'latest',
    // A table's groups follow its rows, so it is those that expire.
    ttlMs: retracts ? ttlMs : undefined,
  };
  const input = byGroup(relation, lower(relation.input, needs), shape, plan);
  const aggregated = plan.add(
    {
      kind: 'aggregate',
      name,
      shape,
      input: input.name,
      calls,
      ...(over && { window: over }),
      ...(retracts && { retracts }),
      ...(relation.groupsNull && { groupsNull: true }),
      ...(retracts && relation.dropsEmpty && { dropsEmpty: true }),
      ...(relation.startsWithRow && { startsWithRow: true }),
      ttlMs: retracts || over ? undefined : ttlMs,
    },
    input.partitioning,
  );
  if (!relation.emitFinal || over === undefined) return aggregated;
  // A row exactly one gap after a session still joins it.
  const closeAfterMs = over.graceMs + (over.kind === 'session' ? over.gapMs + 1 : 0);
  // A window leaves once, so its old row is always absent, and null is the truth.
  const final = {
    kind: 'emitFinal',
    name: `${name}-final`,
    shape: { ...shape, oldRows },
    input: aggregated.name,
    closeAfterMs,
    buffer: relation.finalBuffer,
  } as const;
  return plan.add(final, aggregated.partitioning);
}

/** Keys the rows by their group, and brings each group's rows into one partition. */
function byGroup(relation: Aggregate, rows: Flow, { key }: Shape, plan: PlanBuilder): Flow {
  const { name, groupBy, groupsNull, input } = relation;
  let flow = rows;
  if (!isKeyOf(input, groupBy) || input.window !== undefined) {
    const how = { purpose: 'group', keys: groupBy, ...(groupsNull && { groupsNull }) } as const;
    flow = plan.rekey(`${name}-key`, flow, { key }, how, coversKeyOf(input, groupBy));
  }
  const { partitions, byKey } = flow.partitioning;
  const isScattered = !byKey || (groupsNull === true && mayLackKey(input));
  if (!isScattered || partitions === 1) return flow;
  const isOneGroup = relation.key.every(({ constant }) => constant);
  return plan.repartition(`${name}-input`, flow, isOneGroup ? 1 : partitions, plan.hashingFor(key));
}
