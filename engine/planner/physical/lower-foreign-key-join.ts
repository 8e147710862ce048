import type { Shape } from '../../plan/steps.js';
import type { ForeignKeyJoin, Heading } from '../relation.js';
import { lineUp } from './lower-join.js';
import { ownHashing } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function hasOneRow({ key, window }: Heading): boolean {
  return window === undefined && key.every(({ constant }) => constant);
}

export function lowerForeignKeyJoin(join: ForeignKeyJoin, left: Flow, right: Flow, plan: PlanBuilder): Flow {
  const { name, type, foreignKeys, condition, ignoresRepeats } = join;
  const shape = shapeOf(join, false);
  const messages = (to: Shape): Shape => ({ ...to, kind: 'stream', columns: [], oldRows: false });
  const { partitions, hashing = ownHashing(shape.key) } = left.partitioning;

  const subscribed = plan.add(
    {
      kind: 'foreignKeySubscribe',
      name: `${name}-subscribe`,
      shape: messages(right.shape),
      input: left.name,
      foreignKeys,
    },
    { partitions, byKey: false },
  );
  // Otherwise all left rows would travel to one partition.
  const copiesRight = hasOneRow(join.right) && partitions > 1;
  const [requests, rows] = copiesRight
    ? [subscribed, plan.broadcast(`${name}-right`, right, partitions)]
    : lineUp(name, subscribed, right, plan);
  const looked = plan.add(
    {
      kind: 'foreignKeyLookup',
      name: `${name}-lookup`,
      shape: messages(shape),
      left: requests.name,
      right: rows.name,
      type,
      condition,
      ignoresRepeats,
    },
    { partitions: rows.partitioning.partitions, byKey: false },
  );
  const staysPut = copiesRight || (partitions === 1 && looked.partitioning.partitions === 1);
  const answers = staysPut ? looked : plan.repartition(`${name}-answers`, looked, partitions, hashing);
  return plan.add(
    { kind: 'foreignKeyResolve', name, shape, input: answers.name },
    { partitions, byKey: true, hashing },
  );
}
