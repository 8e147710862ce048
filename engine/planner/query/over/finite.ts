// A pull query's input ends, so OVER can take its rows in any order: it sorts them, and then runs as on a stream.
import type { Call, Expression } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import type { AggregateCall, Expr } from '../../../plan/expr.js';
import { sortKey } from '../../../plan/sort-key.js';
import { bindGroupCall } from '../../expressions/bind.js';
import type { Relation } from '../../relation.js';
import { arrivalColumn } from './event-time.js';
import { asRows, gathered } from '../finite.js';
import { Namespace, rowScope } from '../namespace.js';
import type { OverCall } from './calls.js';
import { OverColumns, type RunningCalls } from './columns.js';
import type { QueryContext } from '../query-context.js';

const ALL_SO_FAR = { unit: 'ROWS', end: 0 } as const;

export function planFiniteCalls(
  input: Relation,
  calls: readonly OverCall[],
  context: QueryContext,
): RunningCalls {
  const steps = new OverColumns(asRows(input), context);
  const clauseOf = ({ partitionBy, orderBy, function: own }: OverCall): string =>
    JSON.stringify([
      partitionBy,
      orderBy,
      own.kind === 'aggregate' && own.frame.unit === 'RANGE' && own.frame,
    ]);
  for (const clause of new Set(calls.map(clauseOf))) {
    const sharers = calls.filter((call) => clauseOf(call) === clause);
    const first = sharers[0]!;
    const { function: own, orderBy } = first;
    if (orderBy.length > 0) steps.relation = gathered(steps.freeName('over-sort'), steps.relation, orderBy);
    const count = aggregateNamed('COUNT', first, undefined, context);
    if (own.kind !== 'aggregate' || own.frame.unit === 'ROWS') {
      const counting = { kind: 'aggregate', call: count, frame: ALL_SO_FAR } as const;
      const running = sharers.map((call) =>
        call.function.kind === 'rowNumber' ? { ...call, function: counting } : call,
      );
      steps.add(running);
      sharers.forEach((call, index) => steps.results.set(call, steps.results.get(running[index]!)!));
      continue;
    }
    if (own.frame.start || own.frame.end) checkTimeOrder(first, input);
    const counter: OverCall = { ...first, function: { ...own, call: count }, type: count.type };
    steps.add(own.frame.end > 0 ? sharers : [...sharers, counter]);
    if (own.frame.end === 0) shareWithPeers(sharers, counter, steps, context);
  }
  return steps;
}

/** Rows that tie share a RANGE, and only the last of them has seen it all. It has the highest count. */
function shareWithPeers(
  calls: readonly OverCall[],
  counter: OverCall,
  steps: OverColumns,
  context: QueryContext,
): void {
  const lastFirst = sortKey(steps.results.get(counter)!, { descending: true });
  steps.relation = gathered(steps.freeName('over-sort'), steps.relation, [lastFirst]);
  const copies = calls.map((call): OverCall => {
    const earliest = aggregateNamed('EARLIEST_BY_OFFSET', call, steps.results.get(call), context);
    const partitionBy = [...call.partitionBy, ...call.orderBy.map(({ expr }) => expr)];
    return { ...call, partitionBy, function: { kind: 'aggregate', call: earliest, frame: ALL_SO_FAR } };
  });
  steps.add(copies);
  calls.forEach((call, index) => steps.results.set(call, steps.results.get(copies[index]!)!));
}

/** `name(*)`, or `name(value, false)`. */
function aggregateNamed(
  name: string,
  { site: { span } }: OverCall,
  value: Expr | undefined,
  context: QueryContext,
): AggregateCall {
  const args: Expression[] = value
    ? [
        { kind: 'column', name: { text: 'VALUE', span }, span },
        { kind: 'boolean', value: false, span },
      ]
    : [];
  const site: Call = { kind: 'call', name: { text: name, span }, args, star: value === undefined, span };
  return bindGroupCall(site, { ...rowScope(new Namespace([], []), 'OVER', context), column: () => value! });
}

function checkTimeOrder({ orderBy: [key, another], site }: OverCall, input: Relation): void {
  const isTime =
    key !== undefined && key.expr.type.kind !== 'STRING' && arrivalColumn(input, key.expr) === 'time';
  if (isTime && !key.descending && another === undefined) return;
  throw new SqlError('A RANGE with a distance measures time, so it needs the rows in order of their time', {
    span: site.over.span,
    hint: 'Write ORDER BY ROWTIME, or count ROWS.',
  });
}
