import { SqlError } from '../../../../parser/errors.js';
import { coversKeyOf } from '../../keys.js';
import type { Relation } from '../../relation.js';
import { arrivalColumn } from './event-time.js';
import type { OverCall } from './calls.js';
import { OverColumns, type RunningCalls } from './columns.js';
import type { QueryContext } from '../query-context.js';

/** LAG and aggregates over a stream that never ends. */
export function planRunningCalls(
  input: Relation,
  calls: readonly OverCall[],
  context: QueryContext,
): RunningCalls {
  for (const call of calls) checkCall(call, input);
  const steps = new OverColumns(input, context);
  steps.add(inOrderOfMoves(calls, input));
  return steps;
}

/** Those of one partition come together. Those by the input's key come first, before a move mixes up a key's rows. */
function inOrderOfMoves(calls: readonly OverCall[], input: Relation): OverCall[] {
  const partitions = calls.map(({ partitionBy }) => JSON.stringify(partitionBy));
  const moves = (call: OverCall): number => Number(!coversKeyOf(input, call.partitionBy));
  const firstSharer = (call: OverCall): number => partitions.indexOf(JSON.stringify(call.partitionBy));
  return calls.toSorted((a, b) => moves(a) - moves(b) || firstSharer(a) - firstSharer(b));
}

function checkCall({ site, orderBy }: OverCall, input: Relation): void {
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
}
