import type { Expression, Query } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import { formatExpression } from '../../../parser/format.js';
import { sameExpr } from '../../plan/expr-walk.js';
import type { Expr } from '../../plan/expr.js';
import type { Scope } from '../expressions/scope.js';
import { isKeyOf } from '../keys.js';
import { headingOf, type Relation } from '../relation.js';
import type { BoundQuery, KeySpelling } from './bound-query.js';
import { CallCollector } from './call-collector.js';
import { NameGenerator, starName } from './generated-names.js';
import { bindKeyList } from './key-list.js';
import { exprOf, qualifiedName, rowScope, type NamedColumn, type Namespace } from './namespace.js';
import type { QueryContext } from './query-context.js';
import type { NamedRelation } from './scan.js';
import { bindSelectList, plainStar, starColumn, type StarColumn } from './select-list.js';

/** A query without GROUP BY: table functions, then PARTITION BY, then the SELECT list. */
export function planRowQuery(
  query: Query,
  { relation: input, names }: NamedRelation,
  context: QueryContext,
): BoundQuery {
  const collector = new CallCollector(
    input.columns.length,
    rowScope(names, 'another table function', context),
  );
  const rows = rowScope(names, 'a query without GROUP BY', context);
  const scope: Scope = {
    ...rows,
    groupCall: (call, kind) => (kind === 'TABLE' ? collector.columnFor(call) : rows.groupCall(call, kind)),
  };
  const { overCall } = context;
  const generator = new NameGenerator(names);
  const written = query.partitionBy && keyExpressions(query.partitionBy);
  const keys = written && bindKeyList(written, scope, 'PARTITION BY');

  if (written === undefined || keys === undefined || (input.kind === 'table' && isKeyOf(input, keys))) {
    const items = bindSelectList(query.select, { names, scope, generator, star: plainStar(names), overCall });
    return {
      relation: withTableFunctions(input, collector),
      items,
      keySpellings: columnSpellings(input, names),
      rowTime: rowTimeOf(names),
    };
  }
  if (input.kind === 'table') {
    throw new SqlError(
      'A table cannot be given another key with PARTITION BY, as rows would overwrite each other',
      {
        span: query.partitionBy?.[0]?.span,
        hint: 'Use GROUP BY.',
      },
    );
  }
  const star = partitionedStar(written, keys, names, generator);
  const items = bindSelectList(query.select, { names, scope, generator, star, overCall });
  const exploded = withTableFunctions(input, collector);
  const keyNames = new NameGenerator(names);
  const key = keys.map((expr, index) => ({
    name: keyNames.nameOf(written[index]!),
    type: expr.type,
    equals: [expr],
  }));
  return {
    relation: {
      op: 'partitionBy',
      name: 'partition',
      ...headingOf(exploded),
      key,
      window: keys.length === 0 ? undefined : exploded.window,
      input: exploded,
      keys,
    },
    items,
    keySpellings: written.map((expression) => ({
      form: expression.kind,
      texts: [formatExpression(expression)],
    })),
    rowTime: rowTimeOf(names),
  };
}

/** A joined row has a time of its own, which no column holds. */
function rowTimeOf(names: Namespace): Expr | undefined {
  const named = names.columns.find(({ name, role }) => name === 'ROWTIME' && role === 'pseudo');
  return named && !names.joined ? exprOf(named) : undefined;
}

/** PARTITION BY NULL gives none. */
function keyExpressions(partitionBy: readonly Expression[]): readonly Expression[] {
  const nullKey = partitionBy.find((expression) => expression.kind === 'null');
  if (nullKey === undefined) return partitionBy;
  if (partitionBy.length === 1) return [];
  throw new SqlError('PARTITION BY NULL drops the key, so it cannot be listed with other keys', {
    span: nullKey.span,
  });
}

function withTableFunctions(input: Relation, { calls, sites }: CallCollector): Relation {
  const [first] = sites;
  if (first === undefined) return input;
  if (input.kind === 'table') {
    throw new SqlError(
      `${first.name.text} makes several rows of one, and a table has only one row for each key`,
      {
        span: first.span,
        hint: 'Declare a stream over its topic, and read that.',
      },
    );
  }
  const results = calls.map(({ type }, index) => ({ name: formatExpression(sites[index]!), type }));
  return {
    op: 'flatMap',
    name: 'explode',
    ...headingOf(input),
    columns: [...input.columns, ...results],
    input,
    calls,
  };
}

function columnSpellings(relation: Relation, names: Namespace): KeySpelling[] {
  return relation.key.map(({ equals }) => ({
    form: 'column',
    texts: equals
      .flatMap((expr) => names.columns.filter((named) => sameExpr(exprOf(named), expr)))
      .map((named) => (names.joined ? qualifiedName(named) : formatName(named.name))),
  }));
}

/**
 * After PARTITION BY, `*` is the new keys, then each source's values and last its old keys. After a join
 * ksqlDB also lists each source's pseudocolumns there, and users' schemas hold them.
 */
function partitionedStar(
  written: readonly Expression[],
  keys: readonly Expr[],
  names: Namespace,
  generator: NameGenerator,
): StarColumn[] {
  const newKeys = written.map((expression, index): StarColumn => {
    const named = expression.kind === 'column' ? names.resolve(expression) : undefined;
    const name = (): string => (named === undefined ? generator.nameOf(expression) : starName(named, names));
    return { source: named?.source, expr: keys[index]!, form: expression.kind, name };
  });
  const roles: NamedColumn['role'][] = names.joined
    ? ['value', 'pseudo', 'key', 'window']
    : ['window', 'value', 'key'];
  const others = names.sources
    .flatMap((source) =>
      roles.flatMap((role) =>
        names.columns.filter((named) => named.source === source && named.role === role),
      ),
    )
    .concat(names.columns.filter((named) => named.role === 'joinKey'))
    .filter((named) => !keys.some((key) => sameExpr(key, exprOf(named))));
  return [...newKeys, ...others.map((named) => starColumn(named, names))];
}
