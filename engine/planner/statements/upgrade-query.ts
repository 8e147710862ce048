import { SqlError, type Span } from '../../../parser/errors.js';
import { columnsOf, conjunctsOf } from '../../plan/expr-walk.js';
import { column, expressionsOfCall } from '../../plan/expr.js';
import { withUpstream } from '../../plan/looked-up.js';
import { isOverStep } from '../../plan/over-steps.js';
import { inputsOf, type PhysicalPlan, type Step } from '../../plan/steps.js';
import { storesOf } from '../../plan/stores-of.js';
import { isStandard, STANDARD_SQL } from '../../types/settings.js';
import type { PersistentQuery } from '../catalog.js';
import { withCallsInOrder } from '../physical/call-order.js';
import { originsOf, withOrigins } from '../physical/column-origins.js';
import type { Needs } from '../physical/needs.js';
import { differ, START_AGAIN } from './upgrade.js';

/** With an empty store, these give right results from their first row on. */
const MAY_START_EMPTY = new Set<Step['kind']>(['emitAfter', 'emitDistinct']);

/**
 * The plan that takes over a running query's positions and stores. A filter may or may not want a store for
 * old rows, so it is planned to keep the one that there is, and to do without one that would start empty.
 */
export function upgradedPlan(
  running: PersistentQuery,
  planFor: (needs: Needs) => PhysicalPlan,
  needs: Needs,
  span: Span,
): PhysicalPlan {
  const before = running.plan;
  const choices: Needs[] = [needs, {}, { stored: 'the query had it before it was replaced' }];
  const plans = choices.map((choice) => withCallsInOrder(planFor(choice), before));
  const after = plans.find((plan) => storeChange(before, plan) === undefined) ?? plans[0]!;
  checkSameMode(before, after, span);
  const change = stateChange(before, after);
  if (change !== undefined)
    throw new SqlError(`CREATE OR REPLACE cannot ${change}`, { span, hint: START_AGAIN });
  const guarded = running.named ? undefined : changeThatNeedsName(before, after);
  if (guarded !== undefined) {
    throw new SqlError(`CREATE OR REPLACE cannot ${guarded}, unless the query has a QUERY_ID`, {
      span,
      hint: `Add QUERY_ID='${running.id}' to WITH, and the query keeps its state.`,
    });
  }
  return after;
}

/** Stored rows were filtered, grouped and summed by the rules of one mode. */
function checkSameMode(before: PhysicalPlan, after: PhysicalPlan, span: Span): void {
  const standard = isStandard(before.settings);
  if (standard === isStandard(after.settings) || !before.steps.some(hasStores)) return;
  throw new SqlError(`CREATE OR REPLACE cannot change ${STANDARD_SQL} for a query that has state`, {
    span,
    hint: `Put SET '${STANDARD_SQL}'='${standard}'; before the statement. ${START_AGAIN}`,
  });
}

/** These are safe, but ksqlDB refuses them, and a script written for it may count on that. */
function changeThatNeedsName(before: PhysicalPlan, after: PhysicalPlan): string | undefined {
  if (before.steps.some(answersSubquery)) return undefined;
  if (before.steps.some((step) => step.kind === 'streamTableJoin'))
    return 'change a running join of a stream to a table';
  if (before.steps.some((step) => step.kind === 'aggregate' && step.window))
    return 'change a running aggregate that has a window';
  if (differ(aggregatedColumns(before), aggregatedColumns(after)))
    return 'change which columns a running aggregate reads, in WHERE or elsewhere';
  return undefined;
}

function aggregatedColumns(plan: PhysicalPlan): string[] {
  const aggregate = plan.steps.findIndex(({ kind }) => kind === 'aggregate');
  const read = plan.steps.slice(0, aggregate + 1).flatMap((step) => {
    const expressions =
      step.kind === 'aggregate'
        ? step.calls.flatMap(expressionsOfCall)
        : step.kind === 'source'
          ? step.shape.key.map(({ type }, index) => column(index, type))
          : step.kind === 'filter'
            ? [step.predicate]
            : step.kind === 'rekey'
              ? step.keys
              : [];
    const origins = originsOf(plan, inputsOf(step)[0] ?? step.name);
    return expressions.flatMap((expr) => [...columnsOf(expr)].map((index) => origins[index]!));
  });
  return [...new Set(read)].sort();
}

/** What the new plan would do to the old one's state, if it cannot take it over. */
function stateChange(before: PhysicalPlan, after: PhysicalPlan): string | undefined {
  if (differ(routeOf(before), routeOf(after)))
    return "change a running query's sources, aliases or keys, or add a join or a grouping";
  if ((before.options?.storeLogging ?? true) !== (after.options?.storeLogging ?? true))
    return "change a running query's STORE_LOGGING";
  if (guardsOf(before).some((guard) => !guardsOf(after).includes(guard)))
    return 'loosen a condition that has kept rows out of the store of a join';
  if (differ(subqueryRulesOf(before), subqueryRulesOf(after)))
    return 'change a subquery in an expression, as its answers hold for the rows that it has already read';
  const stores = storeChange(before, after);
  if (stores !== undefined) return stores;
  for (const old of before.steps.filter(hasStores)) {
    const next = after.steps.find(({ name }) => name === old.name)!;
    if (differ(rulesOf(old, before), rulesOf(next, after)))
      return `change the key, window or rules under which the step ${old.name} has stored its rows`;
    const change =
      old.kind === 'aggregate' ? callChange(old, next, before, after) : rowChange(old, next, before, after);
    if (change !== undefined) return change;
  }
  return undefined;
}

function guardsOf(plan: PhysicalPlan): string[] {
  return plan.steps.flatMap((step) =>
    step.kind === 'filter' && step.guardsStore
      ? conjunctsOf(step.predicate).map((each) => JSON.stringify(withOrigins(each, plan, step.input)))
      : [],
  );
}

function answersSubquery(step: Step): boolean {
  return step.kind === 'project' && step.answersSubquery === true;
}

function subqueryRulesOf(plan: PhysicalPlan): unknown[] {
  const answers = plan.steps.filter(answersSubquery);
  const names = withUpstream(
    plan,
    answers.map(({ name }) => name),
  );
  return plan.steps.flatMap((step) => {
    if (!names.has(step.name) || (step.kind !== 'filter' && step.kind !== 'project')) return [];
    return withOrigins(
      [step.name, step.kind === 'filter' ? step.predicate : step.expressions],
      plan,
      step.input,
    );
  });
}

function hasStores(step: Step): boolean {
  return storesOf(step).length > 0;
}

function storeChange(before: PhysicalPlan, after: PhysicalPlan): string | undefined {
  const namesIn = (steps: readonly Step[]): string[] => steps.flatMap(storesOf).map(({ name }) => name);
  const [old, next] = [namesIn(before.steps), namesIn(after.steps)];
  const orphan = old.find((name) => !next.includes(name));
  if (orphan !== undefined) return `leave out the store ${orphan}, which holds the running query's state`;
  const isHarmless = (step: Step): boolean =>
    MAY_START_EMPTY.has(step.kind) && !before.steps.some(({ name }) => name === step.name);
  const added = namesIn(after.steps.filter((step) => !isHarmless(step))).find((name) => !old.includes(name));
  return added && `add the store ${added}, which would lack the rows that the query has already read`;
}

/** Where the rows come from, and under which keys and in which partitions they reach the stores. */
function routeOf(plan: PhysicalPlan): unknown[] {
  const lastStore = plan.steps.findLastIndex(hasStores);
  return plan.steps.flatMap((step, index): unknown[] => {
    if (step.kind === 'source') return [step.name, step.source];
    if (step.kind === 'repartition') return [step.name, step.partitions, step.keyFormat];
    if (step.kind === 'joinIndex') return [step.name, step.reads, withOrigins(step.keys, plan, step.input)];
    if (step.kind !== 'rekey' || (step.purpose === 'partition' && index > lastStore)) return [];
    return [step.name, withOrigins(step.keys, plan, step.input)];
  });
}

/** All of a step but what may change, so that a new option is refused until it is known to be safe. */
function rulesOf(step: Step, plan: PhysicalPlan): unknown {
  const buffer = 'buffer' in step ? step.buffer : undefined;
  const rules = {
    ...step,
    input: undefined,
    left: undefined,
    right: undefined,
    reason: undefined,
    calls: undefined,
    condition:
      'condition' in step && step.condition ? withOrigins(step.condition, plan, step.name) : undefined,
    shape: [step.shape.key.map(({ type }) => type), step.shape.window],
    buffer: [buffer?.rows !== undefined, buffer?.bytes !== undefined],
    window: step.kind === 'aggregate' ? step.window && { ...step.window, retentionMs: undefined } : undefined,
  };
  return withOrigins(rules, plan, inputsOf(step)[0] ?? step.name);
}

/** A group stores one state for each call, by its place. An appended call starts with the next row. */
function callChange(old: Step, next: Step, before: PhysicalPlan, after: PhysicalPlan): string | undefined {
  const callsOf = (step: Step, plan: PhysicalPlan): unknown[] =>
    step.kind === 'aggregate' ? step.calls.map((call) => withOrigins(call, plan, step.input)) : [];
  const [oldCalls, calls] = [callsOf(old, before), callsOf(next, after)];
  if (differ(oldCalls, calls.slice(0, oldCalls.length)))
    return "change a running query's aggregates, other than by adding one";
  const retracts = after.steps.some(
    ({ name, shape }) => name === inputsOf(next)[0] && shape.kind !== 'stream',
  );
  return retracts && calls.length > oldCalls.length
    ? 'add an aggregate over a table, as it would take back rows that it never counted'
    : undefined;
}

/** Stored rows are read by place, and get NULLs for columns added at their end, but not in a foreign-key join. */
function rowChange(old: Step, next: Step, before: PhysicalPlan, after: PhysicalPlan): string | undefined {
  // These store what they compute, and no row.
  if (isOverStep(old) && old.kind !== 'top') return undefined;
  const isMoved = inputsOf(old).some((input, side) => {
    // The stream's rows pass through this join, unless they wait for a grace period.
    if (old.kind === 'streamTableJoin' && side === 0 && old.history?.graceMs === undefined) return false;
    if ((old.kind === 'streamIndexJoin' || (old.kind === 'lookup' && !old.follows)) && side === 0)
      return false;
    const stored = originsOf(before, input);
    const columns = originsOf(after, inputsOf(next)[side]!);
    return differ(stored, old.kind.startsWith('foreignKey') ? columns : columns.slice(0, stored.length));
  });
  return isMoved ? `change the columns of the rows that the step ${old.name} has stored` : undefined;
}
