import type { PullRelation } from '../relation.js';
import type { Lower } from './needs.js';
import type { Partitioning } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

/** One task runs all of a pull query. */
const WHOLE: Partitioning = { partitions: 1, byKey: true };

export function lowerPull(relation: PullRelation, plan: PlanBuilder, lower: Lower): Flow {
  const { name } = relation;
  const shape = shapeOf(relation, relation.kind === 'table');
  if (relation.op === 'storedTable') {
    const { input, asOfMs } = relation;
    return plan.add(
      { kind: 'storedTable', name: `${name}-source`, shape, source: input.source.name, asOfMs },
      WHOLE,
    );
  }
  const common = { name, shape, input: lower(relation.input, {}).name };
  switch (relation.op) {
    case 'asTable':
      return plan.add({ kind: 'asTable', ...common, numbered: relation.numbered }, WHOLE);
    case 'gather':
      return plan.add({ kind: 'gather', ...common, order: relation.order, keep: relation.keep }, WHOLE);
    case 'slice':
      return plan.add({ kind: 'slice', ...common, offset: relation.offset, limit: relation.limit }, WHOLE);
  }
}
