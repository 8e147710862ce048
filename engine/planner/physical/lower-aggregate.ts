import type { Shape } from '../../plan/steps.js';
import { coversKeyOf, isKeyOf, mayLackKey } from '../keys.js';
import type { Aggregate } from '../relation.js';
import { closingOf } from './group-closing.js';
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
    overTtlMs: retracts ? undefined : ttlMs,
  };
  const rows = lower(relation.input, needs);
  const senders = isScattered(relation, rows) ? rows.partitioning.partitions : 1;
  const closing = closingOf(relation);
  const keyed = keyedByGroup(relation, rows, shape, closing !== undefined && senders > 1, plan);
  const isOneGroup = relation.key.every(({ constant }) => constant);
  const input =
    senders === 1
      ? keyed
      : plan.repartition(`${name}-input`, keyed, isOneGroup ? 1 : senders, plan.hashingFor(shape.key));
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
      ...(closing && { closesBy: { ...closing, senders } }),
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

function keyedByGroup(
  relation: Aggregate,
  rows: Flow,
  { key }: Shape,
  namesSender: boolean,
  plan: PlanBuilder,
): Flow {
  const { name, groupBy, groupsNull, input } = relation;
  // A missing key has to become a key of NULLs before it can be hashed.
  const hasKey = isKeyOf(input, groupBy) && !(groupsNull && mayLackKey(input));
  if (hasKey && input.window === undefined) return rows;
  const how = {
    purpose: 'group',
    keys: groupBy,
    ...(groupsNull && { groupsNull }),
    ...(namesSender && { namesSender }),
  } as const;
  return plan.rekey(`${name}-key`, rows, { key }, how, coversKeyOf(input, groupBy));
}

/** Whether the rows of one group may be in several partitions. */
function isScattered({ input, groupBy, groupsNull }: Aggregate, { partitioning }: Flow): boolean {
  return !partitioning.byKey || !coversKeyOf(input, groupBy) || (groupsNull === true && mayLackKey(input));
}
