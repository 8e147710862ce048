import { isDeepStrictEqual } from 'node:util';
import { mapExpr } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import type { AggregateStep, PhysicalPlan, Step } from '../../plan/steps.js';
import { withOrigins } from './column-origins.js';

/**
 * Puts the aggregate calls that an earlier plan has first, and in its order, as groups store them by place.
 * Otherwise a call added to SELECT would move those of HAVING.
 */
export function withCallsInOrder(plan: PhysicalPlan, earlier: PhysicalPlan): PhysicalPlan {
  return earlier.steps
    .filter((step) => step.kind === 'aggregate')
    .reduce((reordered, stored) => withCallsOf(stored, reordered, earlier), plan);
}

function withCallsOf(stored: AggregateStep, plan: PhysicalPlan, earlier: PhysicalPlan): PhysicalPlan {
  const aggregate = plan.steps.find(({ name }) => name === stored.name);
  if (aggregate?.kind !== 'aggregate') return plan;
  const calls = callsOf(aggregate, plan);
  const kept = callsOf(stored, earlier).map((old) => calls.findIndex((call) => isDeepStrictEqual(call, old)));
  if (kept.includes(-1)) return plan;
  const callOrder = [...new Set([...kept, ...calls.keys()])];
  const { columns } = aggregate.shape;
  const firstCall = columns.length - calls.length;
  const order = [...columns.slice(0, firstCall).keys(), ...callOrder.map((index) => firstCall + index)];
  const move = (expr: Expr): Expr =>
    mapExpr(expr, (node) =>
      node.kind === 'column' ? column(order.indexOf(node.index), node.type) : undefined,
    );

  // The steps whose rows are the aggregate's, up to the projection that picks from them.
  const carriers = new Set<string>();
  const steps = plan.steps.map((step): Step => {
    if (step !== aggregate && !('input' in step && carriers.has(step.input))) return step;
    if (step.kind === 'project') return { ...step, expressions: step.expressions.map(move) };
    carriers.add(step.name);
    const shape = { ...step.shape, columns: order.map((index) => columns[index]!) };
    if (step.kind === 'aggregate')
      return { ...step, shape, calls: callOrder.map((index) => step.calls[index]!) };
    return step.kind === 'filter' ? { ...step, shape, predicate: move(step.predicate) } : { ...step, shape };
  });
  const isUnderstood = ({ kind, name }: Step): boolean =>
    !carriers.has(name) || kind === 'aggregate' || kind === 'filter' || kind === 'emitFinal';
  return steps.every(isUnderstood) ? { ...plan, steps } : plan;
}

function callsOf({ calls, input }: AggregateStep, plan: PhysicalPlan): unknown[] {
  return calls.map((call) => withOrigins(call, plan, input));
}
