import { SqlError } from '../../../../parser/errors.js';
import { formatExpression } from '../../../../parser/format.js';
import { prepareSlidingAggregate } from '../../../codegen/compile.js';
import { column, type Expr } from '../../../plan/expr.js';
import { logsRows, type Frame } from '../../../plan/over-steps.js';
import { headingOf, type OverWork, type Relation } from '../../relation.js';
import { freeName } from '../generated-names.js';
import type { OverCall } from './calls.js';
import type { QueryContext } from '../query-context.js';

export interface RunningCalls {
  readonly relation: Relation;
  /** Over the relation's columns. */
  readonly results: ReadonlyMap<OverCall, Expr>;
}

/** Appends a column to a stream for each LAG and aggregate, which take its rows in the order that they have. */
export class OverColumns implements RunningCalls {
  readonly results = new Map<OverCall, Expr>();
  private readonly names = new Set<string>();

  constructor(
    public relation: Relation,
    private readonly context: QueryContext,
  ) {}

  /** Calls with the same partition and frame share a step. */
  add(calls: readonly OverCall[]): void {
    const steps = new Map<string, { work: OverWork; sharers: OverCall[] }>();
    for (const call of calls) {
      checkDistinct(call, this.context);
      if (call.function.kind === 'lag' && call.function.offset === 0) {
        this.results.set(call, call.function.value);
        continue;
      }
      const work = emptyWork(call);
      const identity = JSON.stringify(work);
      steps.set(identity, { work, sharers: [...(steps.get(identity)?.sharers ?? []), call] });
    }
    for (const { work, sharers } of steps.values()) this.addStep(work, sharers);
  }

  freeName(role: string): string {
    const name = freeName(role, (other) => this.names.has(other));
    this.names.add(name);
    return name;
  }

  private addStep(work: OverWork, calls: readonly OverCall[]): void {
    const input = this.relation;
    calls.forEach((call, index) => this.results.set(call, column(input.columns.length + index, call.type)));
    this.relation = {
      op: 'over',
      name: this.freeName(work.kind === 'lag' ? 'lag' : 'over'),
      ...headingOf(input),
      columns: [...input.columns, ...calls.map(({ site, type }) => ({ name: formatExpression(site), type }))],
      input,
      work: withCalls(work, calls),
    };
  }
}

function emptyWork({ function: own, partitionBy, orderBy }: OverCall): OverWork {
  if (own.kind === 'lag') return { kind: 'lag', partitionBy, offset: own.offset, lags: [] };
  const all: Frame = { unit: 'ROWS', end: 0 };
  const frame = own.kind === 'aggregate' && logsRows(own.frame) ? own.frame : all;
  const time = frame.unit === 'RANGE' ? orderBy[0]?.expr : undefined;
  // A timestamp column that holds text has given the record its time.
  const timed = time === undefined || time.type.kind === 'STRING' ? frame : { ...frame, time };
  return { kind: 'frame', partitionBy, frame: timed, aggregates: [] };
}

function withCalls(work: OverWork, calls: readonly OverCall[]): OverWork {
  const functions = calls.map((call) => call.function);
  if (work.kind === 'frame')
    return { ...work, aggregates: functions.flatMap((own) => (own.kind === 'aggregate' ? own.call : [])) };
  const lags = functions.flatMap((own) =>
    own.kind === 'lag' ? { value: own.value, otherwise: own.otherwise } : [],
  );
  return work.kind === 'lag' ? { ...work, lags } : work;
}

function checkDistinct({ site, function: own }: OverCall, context: QueryContext): void {
  if (own.kind !== 'aggregate' || !own.call.distinct || own.frame.start === undefined) return;
  if ('remove' in prepareSlidingAggregate(own.call, { ...context, report: () => undefined })) return;
  throw new SqlError(
    `${own.call.function.name} cannot take back a value, so it cannot have DISTINCT in a frame that rows leave`,
    {
      span: site.span,
      hint: 'Leave out DISTINCT, or start the frame at UNBOUNDED PRECEDING.',
    },
  );
}
