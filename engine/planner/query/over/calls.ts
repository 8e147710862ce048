import type { Call, Expression, Frame as FrameClause, FrameBound, Over } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { constant, constantValue } from '../../../plan/constants.js';
import { mapExpr } from '../../../plan/expr-walk.js';
import type { AggregateCall, Expr } from '../../../plan/expr.js';
import type { Frame } from '../../../plan/over-steps.js';
import { sortKey, type SortKey } from '../../../plan/sort-key.js';
import { BIGINT, containsType, formatType, NULL, type SqlType } from '../../../types/sql-type.js';
import { bindExpression } from '../../expressions/bind.js';
import { findFunction } from '../../expressions/calls.js';
import { readInterval } from '../../expressions/interval-text.js';
import type { Scope } from '../../expressions/scope.js';
import { convert, widerType } from '../../expressions/widening.js';
import { bindAggregateCall } from '../aggregate-calls.js';
import { bindKeyList } from '../key-list.js';
import { checkKnownType } from '../key-type.js';

export type OverFunction = Readonly<
  | { kind: 'rowNumber' }
  | { kind: 'lag'; offset: number; value: Expr; otherwise: Expr }
  | { kind: 'aggregate'; call: AggregateCall; frame: Frame }
>;

/** A call with OVER, over the columns that the SELECT list reads. */
export interface OverCall {
  readonly site: Call & Readonly<{ over: Over }>;
  readonly function: OverFunction;
  readonly type: SqlType;
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly SortKey[];
}

/** No function has this name. */
const STAND_IN = 'OVER ()';

const NO_TIES = 'Use ROW_NUMBER, which gives a tie to the earlier row.';
const ALTERNATIVES = new Map<string, readonly [reason: string, hint: string]>([
  [
    'LEAD',
    [
      'it reads a row that has not arrived',
      'Use LAG, which pairs the same two rows when the later one comes.',
    ],
  ],
  ['RANK', ['tied rows would share a rank, which is the key of the result', NO_TIES]],
  ['DENSE_RANK', ['tied rows would share a rank, which is the key of the result', NO_TIES]],
  ...['PERCENT_RANK', 'CUME_DIST', 'NTILE'].map(
    (name) =>
      [
        name,
        [
          'each new row would change the result of all others',
          'In a pull query, compute it from ROW_NUMBER and COUNT(*).',
        ],
      ] as const,
  ),
  ['FIRST_VALUE', ['it has another name here', 'Use EARLIEST_BY_OFFSET(value, false).']],
  ['LAST_VALUE', ['it has another name here', 'Use LATEST_BY_OFFSET(value, false).']],
  ['NTH_VALUE', ['it has another form here', 'Use (EARLIEST_BY_OFFSET(value, n, false) OVER (…))[n].']],
]);

/**
 * Gathers the calls with OVER of one SELECT list. Each leaves a stand-in that has its expressions as operands, so
 * that GROUP BY moves them onto the groups' rows along with the rest of the list.
 */
export class OverCollector {
  private readonly calls: OverCall[] = [];
  private readonly identities: string[] = [];

  readonly standIn = (site: Call, outer: Scope): Expr => {
    const call = bindOverCall({ ...site, over: site.over! }, { ...outer, overCall: undefined });
    const identity = JSON.stringify({ ...call, site: undefined });
    if (!this.identities.includes(identity)) {
      this.identities.push(identity);
      this.calls.push(call);
    }
    const args: Expr[] = [];
    mapOperands(call, (operand) => (args.push(operand), operand));
    const signature = String(this.identities.indexOf(identity));
    return { kind: 'call', function: { name: STAND_IN, signature }, args, type: call.type };
  };

  /** The calls that stand in the expressions, over the columns that those read now. */
  callsIn(exprs: readonly Expr[]): OverCall[] {
    const found: OverCall[] = [];
    for (const expr of exprs) {
      mapStandIns(expr, (place, operands) => {
        const rest = [...operands];
        found[place] = mapOperands(this.calls[place]!, () => rest.shift()!);
        return expr;
      });
    }
    return found;
  }
}

/** `place` is the call's among those that `callsIn` returns. */
export function mapStandIns(expr: Expr, replace: (place: number, operands: readonly Expr[]) => Expr): Expr {
  return mapExpr(expr, (node) =>
    node.kind === 'call' && node.function.name === STAND_IN
      ? replace(Number(node.function.signature), node.args as readonly Expr[])
      : undefined,
  );
}

function mapOperands(call: OverCall, map: (operand: Expr) => Expr): OverCall {
  const mapFunction = (own: OverFunction): OverFunction => {
    if (own.kind === 'lag') return { ...own, value: map(own.value), otherwise: map(own.otherwise) };
    if (own.kind === 'rowNumber') return own;
    const { args, filter } = own.call;
    return { ...own, call: { ...own.call, args: args.map(map), ...(filter && { filter: map(filter) }) } };
  };
  return {
    ...call,
    partitionBy: call.partitionBy.map(map),
    orderBy: call.orderBy.map((key) => ({ ...key, expr: map(key.expr) })),
    function: mapFunction(call.function),
  };
}

function bindOverCall(site: OverCall['site'], scope: Scope): OverCall {
  const { partitionBy = [], orderBy = [] } = site.over;
  const own = bindFunction(site, scope);
  return {
    site,
    function: own,
    type: own.kind === 'rowNumber' ? BIGINT : own.kind === 'lag' ? own.value.type : own.call.type,
    partitionBy: bindKeyList(partitionBy, scope, 'PARTITION BY'),
    orderBy: orderBy.map((key) => sortKey(bindComparable(key.expression, scope, 'ORDER BY'), key)),
  };
}

function bindComparable(expression: Expression, scope: Scope, clause: string): Expr {
  const expr = bindExpression(expression, scope);
  if (!containsType(expr.type, ({ kind }) => kind === 'MAP')) return expr;
  throw new SqlError(`${clause} cannot compare values of ${formatType(expr.type)}, as maps have no order`, {
    span: expression.span,
    hint: "Use one of the map's values.",
  });
}

function bindFunction(site: OverCall['site'], scope: Scope): OverFunction {
  const name = site.name.text.toUpperCase();
  const { span } = site;
  if (name === 'ROW_NUMBER' || name === 'LAG') {
    if (site.distinct ?? site.filter)
      throw new SqlError(`DISTINCT and FILTER are only for aggregates, and ${name} is not one`, { span });
    if (name === 'LAG') return bindLag(site, scope);
    if (site.args.length === 0 && !site.star) return { kind: 'rowNumber' };
    throw new SqlError('ROW_NUMBER takes no argument', {
      span,
      hint: 'Write ROW_NUMBER() OVER (ORDER BY …).',
    });
  }
  const [reason, hint] = (scope.functions.find(name) === undefined && ALTERNATIVES.get(name)) || [];
  if (reason !== undefined)
    throw new SqlError(`${name} is not supported, as ${reason}`, { kind: 'unsupported', span, hint });
  if (findFunction(site, scope).kind !== 'AGGREGATE') {
    throw new SqlError(`OVER follows ROW_NUMBER, LAG or an aggregate, and ${name} is none of them`, {
      span,
      hint: `Put the call with OVER inside ${name}(…).`,
    });
  }
  const call = bindAggregateCall(site, scope);
  if (call.distinct) for (const arg of site.args) bindComparable(arg, scope, 'DISTINCT');
  return { kind: 'aggregate', call, frame: bindFrame(site.over.frame, scope) };
}

function bindLag({ args, span }: Call, scope: Scope): OverFunction {
  const [written, offset, fallback] = args;
  if (written === undefined || args.length > 3) {
    throw new SqlError('LAG takes a value, and then an offset and a default if wanted', {
      span,
      hint: 'Write LAG(value), LAG(value, 2) or LAG(value, 2, 0).',
    });
  }
  const value = bindExpression(written, scope);
  const otherwise = fallback === undefined ? constant(null, NULL) : bindExpression(fallback, scope);
  const type = widerType(value.type, otherwise.type);
  if (type === undefined) {
    throw new SqlError(
      `The value of LAG is ${formatType(value.type)}, and its default ${formatType(otherwise.type)}`,
      {
        span: fallback?.span,
        hint: 'Use CAST to give them one type.',
      },
    );
  }
  checkKnownType(type, written.span);
  return {
    kind: 'lag',
    offset: offset === undefined ? 1 : countOf(offset, scope, 'The offset of LAG'),
    value: convert(value, type),
    otherwise: convert(otherwise, type),
  };
}

function bindFrame(clause: FrameClause | undefined, scope: Scope): Frame {
  if (clause === undefined) return { unit: 'RANGE', end: 0 };
  const { unit, span } = clause;
  const distanceOf = (bound: FrameBound): number => {
    if (bound.kind === 'currentRow') return 0;
    if (bound.kind === 'FOLLOWING') {
      throw new SqlError('A frame cannot have FOLLOWING, as a row leaves before the later ones arrive', {
        kind: 'unsupported',
        span,
        hint: 'End the frame at CURRENT ROW, or use a WINDOW clause with GROUP BY.',
      });
    }
    const { distance } = bound;
    if (distance === undefined) return Infinity;
    if (unit === 'ROWS') return countOf(distance, scope, 'The number of ROWS');
    if (distance.kind !== 'interval') return countOf(distance, scope, 'A RANGE in milliseconds');
    const { months, ms } = readInterval(distance);
    if (months === 0 && ms >= 0) return ms;
    throw new SqlError('The INTERVAL of a RANGE must have a fixed length, and cannot be negative', {
      span: distance.span,
      hint: "Write days or smaller units, as in INTERVAL '30' DAY.",
    });
  };
  const [start, end] = [distanceOf(clause.start), distanceOf(clause.end)];
  if (end > start || end === Infinity) {
    throw new SqlError('The frame ends before it starts', {
      span,
      hint: 'Write the earlier bound first, as in BETWEEN 5 PRECEDING AND 1 PRECEDING.',
    });
  }
  return { unit, ...(start < Infinity && { start }), end };
}

function countOf(expression: Expression, scope: Scope, role: string): number {
  const expr = expression.kind === 'interval' ? undefined : bindExpression(expression, scope);
  const value =
    expr?.type.kind === 'INTEGER' || expr?.type.kind === 'BIGINT' ? constantValue(expr) : undefined;
  if (typeof value === 'number' && value >= 0) return value;
  throw new SqlError(`${role} must be a whole number of 0 or more`, {
    span: expression.span,
    hint: 'Write a constant: it cannot change from row to row.',
  });
}
