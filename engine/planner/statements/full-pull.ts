import { columnNeeds } from '../../plan/column-needs.js';
import { constant } from '../../plan/constants.js';
import { conjunction } from '../../plan/expr-walk.js';
import { column, type Expr } from '../../plan/expr.js';
import type { StoredTableStep } from '../../plan/pull-steps.js';
import { sourceSlots } from '../../plan/source-row.js';
import { FOREVER_MS, inputsOf, type PhysicalPlan, type Step } from '../../plan/steps.js';
import { finalProjection, physicalPlan, type PlanEnd } from '../physical/physical-plan.js';
import type { PlanContext } from '../planned.js';
import { relationsIn, type Project, type StoredTable } from '../relation.js';
import { tablePullPlan } from './table-pull.js';

/** A pull query that does more than filter and project one source. Each table that it reads is a simple pull query. */
export function fullPullPlan(select: Project, end: PlanEnd, context: PlanContext): PhysicalPlan {
  const plan = physicalPlan(select, { end, settings: context.querySettings, finite: true });
  const steps = plan.steps.map(withoutLateRows);
  const tables = [...relationsIn(select)].filter((relation) => relation.op === 'storedTable');
  const needs = columnNeeds(steps, false);
  const readOf = (step: StoredTableStep): PhysicalPlan => {
    const table = tables.find(
      ({ input, asOfMs }) => input.source.name === step.source && asOfMs === step.asOfMs,
    )!;
    const columns = neededColumns(table, needs.get(step.name)!.columns);
    const search = { predicate: conditionOn(step, steps), span: table.span, narrowsOnly: true };
    return tablePullPlan(table, search, columns, { kind: 'result', keySlots: [] }, context);
  };
  const tableReads = steps.flatMap((step) =>
    step.kind === 'storedTable' ? { step: step.name, plan: readOf(step) } : [],
  );
  return { ...plan, steps, tableReads };
}

/** The key and the time always come along. */
function neededColumns(table: StoredTable, needed: ReadonlySet<number>): Project {
  const { rowTime } = sourceSlots(table.input.source.layout);
  const items = table.columns.map(({ name, type }, index) => ({
    name,
    expr: index <= rowTime || needed.has(index) ? column(index, type) : constant(null, type),
  }));
  return finalProjection(table, items);
}

/** What every row of the step must meet to be of any use. */
function conditionOn(step: Step, steps: readonly Step[]): Expr | undefined {
  const [reader, another] = steps.filter((other) => inputsOf(other).includes(step.name));
  if (reader?.kind !== 'filter' || another !== undefined) return undefined;
  const later = conditionOn(reader, steps);
  return conjunction([reader.predicate, ...(later ? [later] : [])]);
}

/** Stored rows come in no order of time, and each one counts. */
function withoutLateRows(step: Step): Step {
  if (step.kind === 'streamStreamJoin') return { ...step, graceMs: FOREVER_MS, unmatched: 'onClose' };
  if (step.kind !== 'aggregate' || step.window === undefined) return step;
  return { ...step, window: { ...step.window, graceMs: FOREVER_MS } };
}
