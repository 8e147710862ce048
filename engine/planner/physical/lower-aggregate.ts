import { coversKeyOf, isKeyOf } from '../keys.js';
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
  const { name, groupBy, calls, over } = relation;
  const shape = shapeOf(relation, oldRows && !relation.emitFinal);
  const needs: Needs = { oldRows: "an aggregate takes back a changed row's old values", versions: 'latest' };
  let input = lower(relation.input, needs);
  if (!isKeyOf(relation.input, groupBy) || relation.input.window !== undefined) {
    const how = { purpose: 'group', keys: groupBy } as const;
    input = plan.rekey(`${name}-key`, input, { key: shape.key }, how, coversKeyOf(relation.input, groupBy));
  }
  const { partitions, byKey } = input.partitioning;
  if (!byKey && partitions > 1)
    input = plan.repartition(`${name}-input`, input, partitions, plan.hashingFor(shape.key));

  const window = over && { window: over };
  const retracts = relation.input.kind === 'table' && { retracts: true };
  const aggregated = plan.add(
    { kind: 'aggregate', name, shape, input: input.name, calls, ...window, ...retracts, ttlMs },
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
