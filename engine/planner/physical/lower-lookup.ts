import { isKeyOf } from '../keys.js';
import { beneathRowSteps, type Lookup, type Relation } from '../relation.js';
import { hasOneRow, lowerForeignKeyJoin } from './lower-foreign-key-join.js';
import { lineUp } from './lower-join.js';
import type { Lower, Needs } from './needs.js';
import { ownHashing } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function lowerLookup(lookup: Lookup, needs: Needs, plan: PlanBuilder, lower: Lower): Flow {
  const { name, keys } = lookup;
  const { ttlMs } = needs;
  const left = lower(lookup.left, { versions: 'latest', ttlMs });
  const right = lower(lookup.right, {
    versions: 'latest',
    ttlMs: lookup.kind === 'stream' ? ttlMs : undefined,
  });
  const oldRows = lookup.kind === 'table' && (needs.oldRows !== undefined || needs.oldRowsIfFree === true);
  const add = ([rows, table]: readonly [Flow, Flow], follows?: true): Flow =>
    plan.add(
      {
        kind: 'lookup',
        name,
        shape: shapeOf(lookup, oldRows),
        left: rows.name,
        right: table.name,
        keys,
        follows,
        ttlMs: lookup.kind === 'stream' ? ttlMs : undefined,
      },
      rows.partitioning,
    );
  // A window that leaves once has no old row, so null is the truth.
  if (lookup.kind === 'stream' || leavesOnce(lookup.left)) return add(meet(lookup, left, right, plan));

  if (lookup.window === undefined && isKeyOf(lookup.left, keys))
    return add(lineUp(name, left, right, plan), true);
  const joined = lowerForeignKeyJoin(
    { ...lookup, op: 'foreignKeyJoin', type: 'LEFT', foreignKeys: keys, ignoresRepeats: true },
    left,
    right,
    plan,
  );
  const reason = needs.stored ?? needs.oldRows;
  return reason === undefined ? joined : plan.materialize(`${name}-table`, joined, { reason }, true);
}

function leavesOnce(relation: Relation): boolean {
  const origin = beneathRowSteps(relation);
  return origin.op === 'lookup' ? leavesOnce(origin.left) : origin.op === 'aggregate' && origin.emitFinal;
}

/** Brings each left row, under its own key, to a partition that has the right row which it asks for. */
function meet(
  { name, keys, left: outer, right: inner }: Lookup,
  left: Flow,
  right: Flow,
  plan: PlanBuilder,
): [Flow, Flow] {
  if (left.partitioning.partitions === 1 && right.partitioning.partitions === 1) return [left, right];
  if (hasOneRow(inner)) return [left, plan.broadcast(`${name}-right`, right, left.partitioning.partitions)];
  if (isKeyOf(outer, keys)) return lineUp(name, left, right, plan);
  const { partitions, hashing = ownHashing(right.shape.key) } = right.partitioning;
  const staysPut = partitions === 1 || right.partitioning.hashing !== undefined;
  return [
    plan.placeBy(`${name}-left`, left, keys, partitions, hashing),
    staysPut ? right : plan.repartition(`${name}-right`, right, partitions, hashing),
  ];
}
