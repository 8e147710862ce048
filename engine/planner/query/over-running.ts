import { SqlError } from '../../../parser/errors.js';
import { formatExpression } from '../../../parser/format.js';
import { prepareSlidingAggregate } from '../../codegen/compile.js';
import { column, type Expr } from '../../plan/expr.js';
import { logsRows, type Frame } from '../../plan/over-steps.js';
import { coversKeyOf } from '../keys.js';
import { headingOf, type OverWork, type Relation } from '../relation.js';
import { arrivalColumn } from './event-time.js';
import { freeName } from './generated-names.js';
import type { OverCall } from './over-calls.js';
import type { QueryContext } from './query-context.js';

export interface RunningCalls {
  readonly relation: Relation;
  /** Over the relation's columns. */
  readonly results: ReadonlyMap<OverCall, Expr>;
}

/** Appends a column for each LAG and aggregate. Calls with the same partition and frame share a step. */
export function planRunningCalls(
  input: Relation,
  calls: readonly OverCall[],
  context: QueryContext,
): RunningCalls {
  const results = new Map<OverCall, Expr>();
  const steps = new Map<string, { work: OverWork; sharers: OverCall[] }>();
  for (const call of inOrderOfMoves(calls, input)) {
    checkCall(call, input, context);
    if (call.function.kind === 'lag' && call.function.offset === 0) {
      results.set(call, call.function.value);
      continue;
    }
    const work = emptyWork(call);
    const identity = JSON.stringify(work);
    steps.set(identity, { work, sharers: [...(steps.get(identity)?.sharers ?? []), call] });
  }
  let relation = input;
  const names: string[] = [];
  for (const { work, sharers } of steps.values()) {
    const name = freeName(work.kind === 'lag' ? 'lag' : 'over', (other) => names.includes(other));
    names.push(name);
    const { columns } = relation;
    sharers.forEach((call, index) => results.set(call, column(columns.length + index, call.type)));
    relation = {
      op: 'over',
      name,
      ...headingOf(relation),
      columns: [...columns, ...sharers.map(({ site, type }) => ({ name: formatExpression(site), type }))],
      input: relation,
      work: withCalls(work, sharers),
    };
  }
  return { relation, results };
}

/** Those of one partition come together. Those by the input's key come first, before a move mixes up a key's rows. */
function inOrderOfMoves(calls: readonly OverCall[], input: Relation): OverCall[] {
  const partitions = calls.map(({ partitionBy }) => JSON.stringify(partitionBy));
  const moves = (call: OverCall): number => Number(!coversKeyOf(input, call.partitionBy));
  const firstSharer = (call: OverCall): number => partitions.indexOf(JSON.stringify(call.partitionBy));
  return calls.toSorted((a, b) => moves(a) - moves(b) || firstSharer(a) - firstSharer(b));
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

function checkCall({ site, orderBy, function: own }: OverCall, input: Relation, context: QueryContext): void {
  const name = site.name.text.toUpperCase();
  if (input.kind === 'table') {
    throw new SqlError(
      `${name} with OVER reads a stream, as one change to a table could alter the result of every row`,
      {
        span: site.span,
        hint: "To follow a table's changes one by one, read it in CREATE STREAM … AS SELECT. For a total beside each row, join the table to a subquery with GROUP BY.",
      },
    );
  }
  const unordered = orderBy.findIndex(
    ({ expr, descending }) => descending || arrivalColumn(input, expr) === undefined,
  );
  if (unordered >= 0) {
    throw new SqlError(`${name} takes a stream's rows as they arrive, and cannot put them in another order`, {
      span: site.over.orderBy![unordered]!.expression.span,
      hint: "Write ORDER BY ROWTIME, ascending, or make this column the stream's time with WITH (TIMESTAMP='…').",
    });
  }
  if (own.kind !== 'aggregate' || !own.call.distinct || own.frame.start === undefined) return;
  if ('remove' in prepareSlidingAggregate(own.call, { ...context, report: () => undefined })) return;
  throw new SqlError(
    `${name} cannot take back a value, so it cannot have DISTINCT in a frame that rows leave`,
    {
      span: site.span,
      hint: 'Leave out DISTINCT, or start the frame at UNBOUNDED PRECEDING.',
    },
  );
}
