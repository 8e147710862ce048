import type { Query } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { formatExpression } from '../../../parser/format.js';
import { prepareAggregate } from '../../codegen/compile.js';
import { EXTREMES } from '../../plan/aggregate-stores.js';
import { constant } from '../../plan/constants.js';
import { mapExpr, sameExpr } from '../../plan/expr-walk.js';
import { column, type Expr, type FunctionCall } from '../../plan/expr.js';
import { ONLY_GROUP } from '../../plan/steps.js';
import { isStandard } from '../../types/settings.js';
import { BIGINT, INTEGER } from '../../types/sql-type.js';
import { bindPredicate } from '../expressions/bind.js';
import type { Scope } from '../expressions/scope.js';
import type { PlanContext } from '../planned.js';
import { fieldsOf, filter, type Aggregate, type KeyColumn, type Relation } from '../relation.js';
import { bindAggregateCall } from './aggregate-calls.js';
import type { BoundQuery } from './bound-query.js';
import { CallCollector } from './call-collector.js';
import { bufferLimits } from './emit-clause.js';
import { NameGenerator } from './generated-names.js';
import { followsStandard, groupingOf } from './grouping.js';
import { bindKeyList } from './key-list.js';
import { Namespace, rowScope, WINDOW_BOUNDS, type NamedColumn } from './namespace.js';
import type { QueryContext } from './query-context.js';
import { WINDOW_FIELDS, type NamedRelation } from './scan.js';
import { bindSelectList, plainStar } from './select-list.js';
import { aggregateWindow, keyWindow } from './windows.js';

const ROWKEY: KeyColumn = { name: 'ROWKEY', type: INTEGER, equals: [column(0, INTEGER)], constant: true };
/** Stands in for ROWKEY among the input's columns. */
const ROWKEY_INDEX = -1;

/**
 * SELECT and HAVING are first bound over the input's columns, followed by stand-ins for the window bounds
 * and the aggregate calls. `overGroups` then moves them onto the aggregate's own row.
 */
export function planAggregation(query: Query, from: NamedRelation, context: QueryContext): BoundQuery {
  const { relation: input } = from;
  const inputWidth = input.columns.length;
  const bounds = query.window === undefined ? [] : WINDOW_FIELDS;
  const groupBy = groupingOf(query, from.names);
  const isOneGroup = groupBy.length === 0;
  const keys = bindKeyList(groupBy, rowScope(from.names, 'GROUP BY', context), 'GROUP BY');
  const collector = new CallCollector(
    inputWidth + bounds.length,
    rowScope(from.names, 'another aggregate', context),
    bindAggregateCall,
  );

  const windowed = query.window === undefined ? from.names : withWindowBounds(from.names, inputWidth);
  const names = isOneGroup ? withRowKey(windowed) : windowed;
  const rows = rowScope(
    names,
    query.groupBy ? 'a query with GROUP BY' : 'a query with an aggregate',
    context,
  );
  const scope: Scope = {
    ...rows,
    groupCall: (call, kind) =>
      kind === 'AGGREGATE' ? collector.columnFor(call) : rows.groupCall(call, kind),
  };
  const generator = new NameGenerator(names);
  const items = bindSelectList(query.select, {
    names,
    scope,
    generator,
    star: plainStar(names),
    overCall: context.overCall,
  }).map((item) => ({
    ...item,
    expr: overGroups(item.expr, keys, input, item.span),
  }));
  const having =
    query.having && overGroups(bindPredicate(query.having, scope, 'HAVING'), keys, input, query.having.span);
  checkCalls(query, collector, input, context);

  const emitFinal = query.emit?.mode === 'FINAL';
  const keyNames = new NameGenerator(names);
  const key = isOneGroup
    ? [ROWKEY]
    : groupBy.map((expression, index) => {
        const { type } = keys[index]!;
        return { name: keyNames.nameOf(expression), type, equals: [column(index, type)] };
      });
  const results = collector.calls.map(({ type }, index) => ({
    name: formatExpression(collector.sites[index]!),
    type,
  }));
  const standard = isStandard(context.settings);
  const aggregate: Aggregate = {
    op: 'aggregate',
    name: 'aggregate',
    kind: 'table',
    key,
    window: query.window && { kind: keyWindow(query.window), startColumn: key.length },
    columns: [...fieldsOf(key), ...bounds, ...results],
    input,
    groupBy: isOneGroup ? [constant(ONLY_GROUP, INTEGER)] : keys,
    calls: collector.calls,
    groupsNull: standard,
    dropsEmpty: !isOneGroup && followsStandard(query, input, context),
    startsWithRow: isOneGroup && query.window === undefined && (standard || context.pull === true),
    over: query.window && aggregateWindow(query.window, emitFinal),
    emitFinal,
    finalBuffer: emitFinal && query.emit ? bufferLimits(query.emit) : undefined,
  };
  return {
    relation: having === undefined ? aggregate : filter('having', aggregate, having),
    items,
    keySpellings: isOneGroup
      ? [{ form: 'column', texts: [ROWKEY.name] }]
      : groupBy.map((expression) => ({
          form: expression.kind,
          texts: [formatExpression(expression)],
        })),
  };
}

/** The query's own window takes the place of its sources'. */
function withWindowBounds(names: Namespace, firstColumn: number): Namespace {
  const source = names.joined ? undefined : names.sources[0];
  const bounds = WINDOW_BOUNDS.map((name, index): NamedColumn => ({
    name,
    type: BIGINT,
    source,
    index: firstColumn + index,
    role: 'pseudo',
  }));
  return new Namespace(names.sources, [
    ...names.columns.filter((named) => named.role !== 'window'),
    ...bounds,
  ]);
}

function withRowKey(names: Namespace): Namespace {
  const { name, type } = ROWKEY;
  if (names.has(name)) return names;
  const rowKey: NamedColumn = { name, type, source: undefined, index: ROWKEY_INDEX, role: 'pseudo' };
  return new Namespace(names.sources, [...names.columns, rowKey]);
}

function overGroups(expr: Expr, keys: readonly Expr[], input: Relation, span: Span): Expr {
  const keyWidth = Math.max(keys.length, 1);
  return mapExpr(expr, (node) => {
    const keyIndex = keys.findIndex((key) => sameExpr(key, node));
    if (keyIndex >= 0) return column(keyIndex, node.type);
    if (node.kind !== 'column') return undefined;
    if (node.index === ROWKEY_INDEX) return column(0, node.type);
    const ungrouped = input.columns[node.index];
    if (ungrouped === undefined) return column(node.index - input.columns.length + keyWidth, node.type);
    const name = formatName(ungrouped.name);
    throw new SqlError(`${name} is used outside both the GROUP BY expressions and any aggregate`, {
      span,
      hint: `Group by it, repeat a GROUP BY expression exactly, or aggregate it, as in LATEST_BY_OFFSET(${name}).`,
    });
  });
}

function checkCalls(
  query: Query,
  { calls, sites }: CallCollector,
  input: Relation,
  context: PlanContext,
): void {
  if (input.kind === 'stream') return;
  if (query.window !== undefined) {
    throw new SqlError("A table's rows cannot be put into windows", {
      span: query.window.span,
      hint: 'Declare a stream over its topic, and aggregate that.',
    });
  }
  const compileContext = { functions: context.functions, settings: context.settings, report: (): void => {} };
  const takesBack = (call: FunctionCall): boolean =>
    EXTREMES.has(call.function.name) || 'remove' in prepareAggregate(call, compileContext, true);
  const site = sites.find((_, index) => !takesBack(calls[index]!));
  if (site !== undefined) {
    throw new SqlError(
      `${site.name.text} cannot aggregate a table, as it cannot take back a row that changes`,
      {
        span: site.span,
        hint: 'Declare a stream over its topic, and aggregate that.',
      },
    );
  }
}
