import { conjunctsOf, sameExpr } from './expr-walk.js';
import { column, type Expr } from './expr.js';
import type { FrameStep } from './over-steps.js';
import type { SortKey } from './sort-key.js';
import { inputsOf, type PhysicalPlan, type Step } from './steps.js';

/** Steps on which a stream's row has no effect once `places` earlier rows of its partition are ahead of it. */
export interface Contest {
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
  readonly places: number;
  /** Otherwise the earlier of two equal rows is ahead. */
  readonly sharesPlaces: boolean;
}

/** Those whose values MIN and MAX order as ORDER BY does. A DOUBLE can be NaN. */
const PLAINLY_ORDERED = new Set(['INTEGER', 'BIGINT', 'DECIMAL', 'DATE', 'TIME', 'TIMESTAMP']);

export function soleReaderOf({ steps }: Pick<PhysicalPlan, 'steps'>, { name }: Step): Step | undefined {
  const [reader, other] = steps.filter((step) => inputsOf(step).includes(name));
  return other === undefined ? reader : undefined;
}

/** The contest that starts at a step, if any. With STATE_TTL there is none, as a leader may expire. */
export function contestAt(plan: Pick<PhysicalPlan, 'steps'>, step: Step): Contest | undefined {
  if (step.kind !== 'top' && step.kind !== 'firstRow' && step.kind !== 'frame') return undefined;
  if (step.ttlMs !== undefined) return undefined;
  const { partitionBy } = step;
  if (step.kind === 'firstRow') return { partitionBy, orderBy: [], places: 1, sharesPlaces: false };
  if (step.kind === 'frame') return runningRecord(step, soleReaderOf(plan, step));
  if (step.retracts) return undefined;
  return { partitionBy, orderBy: step.orderBy, places: step.limit, sharesPlaces: false };
}

/** `QUALIFY x = MAX(x) OVER (…)`, or the same with MIN, which is how to ask for the leaders with their ties. */
function runningRecord(step: FrameStep, reader: Step | undefined): Contest | undefined {
  const { frame, aggregates, partitionBy, shape } = step;
  const [call, other] = aggregates;
  if (call === undefined || other !== undefined || call.filter || call.distinct) return undefined;
  const { name } = call.function;
  const [expr] = call.args;
  if ((name !== 'MAX' && name !== 'MIN') || !PLAINLY_ORDERED.has(expr!.type.kind)) return undefined;
  if (frame.start !== undefined || frame.end > 0 || reader?.kind !== 'filter') return undefined;
  const record = column(shape.columns.length - 1, call.type);
  const asksForRecord = (test: Expr): boolean =>
    test.kind === 'comparison' &&
    test.operator === '=' &&
    ((sameExpr(test.left, expr!) && sameExpr(test.right, record)) ||
      (sameExpr(test.left, record) && sameExpr(test.right, expr!)));
  if (!conjunctsOf(reader.predicate).some(asksForRecord)) return undefined;
  const orderBy = [{ expr: expr!, descending: name === 'MAX', nullsFirst: false }];
  return { partitionBy, orderBy, places: 1, sharesPlaces: true };
}
