import { column } from '../../plan/expr.js';
import { historyOf, type Changes, type Derived, type Union } from '../relation.js';
import type { Lower, Needs } from './needs.js';
import { linesUp } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

/** A subquery is added once. If a later reader needs old rows that it lacks, a store after it keeps them. */
export function lowerDerived(relation: Derived, needs: Needs, plan: PlanBuilder, lower: Lower): Flow {
  return plan.within(relation.scope, () => {
    let flow = plan.subqueries.get(relation) ?? project(relation, needs, plan, lower);
    if (relation.kind === 'table' && needs.oldRows !== undefined && !flow.shape.oldRows) {
      flow = plan.materialize('table', flow, { reason: needs.oldRows }, true);
    }
    plan.subqueries.set(relation, flow);
    return flow;
  });
}

function project(relation: Derived, needs: Needs, plan: PlanBuilder, lower: Lower): Flow {
  const { expressions, endsInTime } = relation;
  const input = lower(relation.input, {
    ...needs,
    // A later reader that needs them would take a store.
    ...(plan.shared.has(relation) && { oldRowsIfFree: true }),
    // An old row's time is known only to a store after the projection.
    ...(endsInTime && { oldRows: undefined }),
    // A join that stores this subquery's rows cannot know its source's STATE_TTL.
    ...(historyOf(relation) === undefined && { versions: undefined }),
  });
  const shape = shapeOf(relation, input.shape.oldRows && !endsInTime);
  return plan.add(
    { kind: 'project', name: 'select', shape, input: input.name, expressions, endsInTime },
    input.partitioning,
  );
}

export function lowerUnion(relation: Union, { ttlMs }: Needs, plan: PlanBuilder, lower: Lower): Flow {
  const inputs = relation.inputs.map((input) => lower(input, { ttlMs }));
  const all = inputs.map(({ partitioning }) => partitioning);
  const first = all[0]!;
  const staysPut = relation.key.length > 0 && all.every((other) => other.byKey && linesUp(first, other));
  return plan.add(
    {
      kind: 'union',
      name: relation.name,
      shape: shapeOf(relation, false),
      inputs: inputs.map(({ name }) => name),
    },
    staysPut ? first : { partitions: Math.max(...all.map(({ partitions }) => partitions)), byKey: false },
  );
}

export function lowerChanges(relation: Changes, { ttlMs }: Needs, plan: PlanBuilder, lower: Lower): Flow {
  const input = lower(relation.input, { ttlMs });
  const expressions = relation.columns.map(({ type }, index) => column(index, type));
  return plan.add(
    { kind: 'project', name: relation.name, shape: shapeOf(relation, false), input: input.name, expressions },
    input.partitioning,
  );
}
