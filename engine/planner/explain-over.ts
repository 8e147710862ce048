import { describeCall, describeExpr } from '../plan/expr-text.js';
import type { Expr } from '../plan/expr.js';
import type { Frame, OverStep } from '../plan/over-steps.js';
import { directionText } from '../plan/sort-key.js';

export function describeOver(step: OverStep, columnNames: readonly string[]): string {
  const text = (expr: Expr): string => describeExpr(expr, columnNames);
  const varying = step.partitionBy.filter(({ kind }) => kind !== 'constant');
  const each = varying.length === 0 ? '' : `, for each ${varying.map(text).join(', ')}`;
  switch (step.kind) {
    case 'top': {
      const order = step.orderBy.map((key) => text(key.expr) + directionText(key)).join(', ');
      return `Keep the first ${step.limit === 1 ? 'row' : `${step.limit} rows`} by ${order || 'arrival'}${each}`;
    }
    case 'firstRow':
      return `Pass only the first row to arrive${each}`;
    case 'lag':
      return `Add ${step.lags.map(({ value }) => `LAG(${text(value)}, ${step.offset})`).join(', ')}${each}`;
    case 'frame':
      return `Add ${step.aggregates.map((call) => describeCall(call, columnNames)).join(', ')} over ${describeFrame(step.frame)}${each}`;
  }
}

function describeFrame({ unit, start, end }: Frame): string {
  const back = (distance: number): string => `${distance} ${unit === 'ROWS' ? 'rows' : 'ms'} back`;
  return `the rows from ${start === undefined ? 'the first' : back(start)} to ${end === 0 ? 'this one' : back(end)}`;
}
