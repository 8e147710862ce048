import { wholeKeyWidth } from '../query/joins/keys.js';
import type { ManyToManyJoin } from '../relation.js';
import { followFromKey, indexForJoin } from './join-index.js';
import { lineUp } from './lower-join.js';
import type { Lower, Needs } from './needs.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function lowerManyToManyJoin(
  join: ManyToManyJoin,
  needs: Needs,
  oldRows: boolean,
  plan: PlanBuilder,
  lower: Lower,
): Flow {
  const { name, type, condition, keySlots } = join;
  const indexed = (side: 'left' | 'right'): Flow =>
    indexForJoin(
      `${name}-${side}-key`,
      join[side],
      lower(join[side], { versions: 'latest' }),
      join[`${side}Keys`],
      plan,
    );
  const [left, right] = lineUp(name, indexed('left'), indexed('right'), plan);
  const { partitions } = left.partitioning;
  // Where the result's key fixes the join's, no result ever moves to another partition.
  const staysPut = join.anchors.every((side) => followFromKey(join[side], join[`${side}Keys`]));
  const shape = shapeOf(join, false);
  const pairs = plan.add(
    {
      kind: 'manyToManyJoin',
      name,
      shape: staysPut ? shape : { ...shape, kind: 'delta', oldRows: true },
      left: left.name,
      right: right.name,
      type,
      condition,
      leftKeyWidth: wholeKeyWidth(join.left),
      rightKeyWidth: wholeKeyWidth(join.right),
      keySlots,
    },
    { partitions, byKey: staysPut },
  );
  const table = staysPut ? pairs : resolved(join, pairs, oldRows && needs.stored === undefined, plan);
  const reason = needs.stored ?? (staysPut ? needs.oldRows : undefined);
  return reason === undefined ? table : plan.materialize(`${name}-table`, table, { reason }, oldRows);
}

function resolved(join: ManyToManyJoin, pairs: Flow, oldRows: boolean, plan: PlanBuilder): Flow {
  const { name, left, right } = join;
  const { partitions } = pairs.partitioning;
  const input =
    partitions === 1
      ? pairs
      : plan.repartition(`${name}-results`, pairs, partitions, plan.hashingFor(pairs.shape.key));
  return plan.add(
    {
      kind: 'joinResolve',
      name: `${name}-resolve`,
      shape: shapeOf(join, oldRows),
      input: input.name,
      originColumn: left.columns.length + right.columns.length,
    },
    { ...input.partitioning, byKey: true },
  );
}
