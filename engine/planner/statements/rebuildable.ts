import type { FunctionRegistry } from '../../functions/definition.js';
import type { FunctionCall } from '../../plan/expr.js';
import { inputsOf, type PhysicalPlan, type Step } from '../../plan/steps.js';
import { logsStores, storesOf } from '../../plan/stores-of.js';
import type { PlanContext } from '../planned.js';
import type { Properties } from './properties.js';

/** Steps that keep only the last row of each key, whichever rows came before it. */
const KEEP_LAST_ROWS: ReadonlySet<Step['kind']> = new Set([
  'materialize',
  'streamTableJoin',
  'tableTableJoin',
]);

/** Refuses STORE_LOGGING=false unless reading the input again gives the same state. `running` is the plan to be replaced. */
export async function checkRebuildable(
  plan: PhysicalPlan,
  running: PhysicalPlan | undefined,
  properties: Properties,
  context: PlanContext,
): Promise<void> {
  if (running !== undefined) checkReplacement(running, plan, properties);
  if (logsStores(plan)) return;
  for (const step of plan.steps.filter(hasStores)) {
    const obstacle = await obstacleTo(step, plan, context);
    if (obstacle === undefined) continue;
    properties.refuse(
      'STORE_LOGGING',
      `With STORE_LOGGING=false, state is rebuilt by reading the input again, and would come out different: ${obstacle}`,
      'Leave out STORE_LOGGING.',
    );
  }
}

function checkReplacement(running: PhysicalPlan, plan: PhysicalPlan, properties: Properties): void {
  if ((logsStores(running) && logsStores(plan)) || ![...running.steps, ...plan.steps].some(hasStores)) return;
  const refuse = (message: string): never =>
    properties.refuse('STORE_LOGGING', message, 'Drop the query and create it again.');
  if (logsStores(running) !== logsStores(plan))
    refuse("CREATE OR REPLACE cannot change a running query's STORE_LOGGING");
  const stateMakers = (of: PhysicalPlan): string =>
    JSON.stringify([of.settings, of.steps.filter(hasStores).map((step) => [step, feedersInTask(step, of)])]);
  if (stateMakers(running) !== stateMakers(plan)) {
    refuse(
      'CREATE OR REPLACE cannot change how a query with STORE_LOGGING=false makes its state, as a rebuild would apply the change to past input',
    );
  }
}

async function obstacleTo(step: Step, plan: PhysicalPlan, context: PlanContext): Promise<string | undefined> {
  if (plan.options?.idleTimeoutMs !== undefined) return 'IDLE_TIMEOUT moves time with the wall clock';
  const feeders = feedersInTask(step, plan);
  const steps = [step, ...feeders];
  if (steps.some(({ kind }) => kind === 'process')) return 'a processor need not do the same twice';
  if (step.kind === 'top' && step.retracts)
    return "the order of a table's tied rows depends on updates that compaction removes";
  const volatile = volatileCallIn(steps, context.functions);
  if (volatile !== undefined) return `${volatile}() gives another result each time`;
  for (const feeder of feeders) {
    const isOrderFree = feeder.kind === 'tableTableJoin' && KEEP_LAST_ROWS.has(step.kind);
    if (inputsOf(feeder).length > 1 && !isOrderFree) {
      return 'the query keeps state after a join or a union, whose results depend on which input arrives first';
    }
    if (feeder.kind !== 'source') continue;
    const { topic } = feeder.layout;
    const needsEveryRecord = feeder.shape.kind === 'stream';
    if (needsEveryRecord && (await context.describeTopic(topic))?.cleanupPolicy.includes('compact')) {
      return `compaction removes records from the topic '${topic}'`;
    }
  }
  return undefined;
}

function hasStores(step: Step): boolean {
  return storesOf(step).length > 0;
}

/** The steps that a rebuild runs before this one. A repartition topic has recorded what came before it. */
function feedersInTask(step: Step, plan: PhysicalPlan): Step[] {
  return plan.steps
    .filter(({ name, kind }) => kind !== 'repartition' && inputsOf(step).includes(name))
    .flatMap((input) => [input, ...feedersInTask(input, plan)]);
}

/** Searches steps as plain data, so that no kind of step can hide an expression from it. */
function volatileCallIn(node: unknown, functions: FunctionRegistry): string | undefined {
  if (typeof node !== 'object' || node === null) return undefined;
  if ('function' in node && 'args' in node) {
    const {
      function: { name },
      args,
    } = node as FunctionCall;
    const definition = functions.find(name);
    // Given an argument, these convert it.
    const converts =
      args.length > 0 && (name === 'UNIX_TIMESTAMP' || name === 'UNIX_DATE' || name === 'UUID');
    if (definition?.kind === 'SCALAR' && definition.volatile === true && !converts) return name;
  }
  for (const child of Object.values(node)) {
    const name = volatileCallIn(child, functions);
    if (name !== undefined) return name;
  }
  return undefined;
}
