import type { Expr, Item, Select } from '../query-tree.js';
import type { Choices } from './choices.js';
import {
  allOf,
  areComparable,
  binary,
  generateAggregate,
  generateCondition,
  generateSortKey,
  generateValue,
  integer,
  ROW_NUMBER,
  widest,
  withoutRepeats,
} from './expressions.js';
import { generateFrom } from './from.js';
import { generateLookup, generateLookupTest } from './lookups.js';
import { generateOrderedInput, generateRunningValue, overKey } from './over.js';
import {
  chooseDeclaredStream,
  chooseKind,
  deeper,
  subqueryScope,
  type Context,
  type Derived,
  type Kind,
  type Scope,
} from './scope.js';
import { generateWhere, type Filtered } from './where.js';

type Clauses = Pick<Select, 'distinct' | 'groupBy' | 'having'>;

export function generateQuery(choices: Choices, context: Context, kind: Kind): Derived {
  if (kind === 'table') return generateTable(choices, context);
  const form = choices.weighted('form', { rows: 4, union: 5, running: 2, firstRows: 1 });
  if (form === 'union') return generateUnion(choices, context);
  if (form !== 'rows') return generateOrdered(choices, form, context);
  return generateRows(choices, generateInput(choices, context, kind), context);
}

export function generateTable(choices: Choices, context: Context): Derived<Select> {
  const form = choices.weighted('form', { rows: 7, groups: 7, distinct: 2, topN: 3 });
  const kind = form === 'rows' ? 'table' : chooseKind(choices, context);
  const windowing = kind === 'stream' && context.depth > 0 ? choices.maybe('windows', 15) : undefined;
  const input = windowing
    ? generateWhere(choices, generateWindows(windowing, context), context)
    : generateInput(choices, context, kind);
  switch (form) {
    case 'rows':
      return generateRows(choices, input, context);
    case 'groups':
      return generateGroups(choices, input, context);
    case 'distinct': {
      const values = generateValues(choices, input, 1, 3);
      return tableOf(input, values, values, { distinct: true }, context);
    }
    case 'topN':
      return generateTopN(choices, input, context);
  }
}

/** Gives any table a key and loses nothing: each distinct row comes once, with the number of its copies. */
export function countCopies(derived: Derived, context: Context): Derived<Select> {
  const input = subqueryScope(derived, context);
  const copies: Expr = { kind: 'aggregate', type: 'BIGINT', name: 'COUNT', distinct: false };
  return tableOf(input, [...input.columns, copies], input.columns, { groupBy: input.columns }, context);
}

function generateInput(choices: Choices, context: Context, kind: Kind): Filtered {
  return generateWhere(choices, generateFrom(choices.part('from'), context, kind), context);
}

function generateValues(
  choices: Choices,
  { columns }: Filtered,
  least: number,
  most: number,
  role = 'value',
): Expr[] {
  return withoutRepeats(choices.several(role, least, most).map((part) => generateValue(part, columns)));
}

function generateRows(choices: Choices, input: Filtered, context: Context): Derived<Select> {
  const key = choices.chance('hidesKey', 15) ? undefined : input.key;
  const exprs = withoutRepeats([...(key ?? []), ...generateValues(choices, input, 1, 3)]);
  const asking = context.depth > 0 ? choices.maybe('selectedLookup', 12, 'lookup') : undefined;
  const lookup = asking && generateLookup(asking, input, context);
  if (lookup) exprs.push(lookup.expr);
  // A stored projection needs a column besides its key.
  if (exprs.length === key?.length) exprs.push(integer(1));
  const settled = input.settled && (lookup?.settled ?? true);
  return { ...tableOf(input, exprs, key, {}, context), kind: input.kind, settled };
}

function generateGroups(choices: Choices, input: Filtered, context: Context): Derived<Select> {
  const groups = choices.chance('whole', 15) ? [] : generateValues(choices, input, 1, 2, 'group');
  const isBare = groups.length > 0 && choices.chance('bare', 12);
  const aggregate = (part: Choices): Expr => generateAggregate(part, input.columns);
  const aggregates = isBare ? [] : choices.several('aggregate', 1, 3).map(aggregate);
  const results = aggregates.map((call, index) =>
    generateValue(choices.part(`result${index}`, 'value'), [call], 1),
  );
  const filtering = choices.maybe('having', 25);
  const having =
    filtering &&
    generateCondition(
      filtering.part('condition'),
      [aggregate(filtering.part('aggregate')), ...aggregates, ...groups],
      1,
    );
  const columns = groups.filter(({ kind }) => kind === 'column');
  const asking =
    context.depth > 0 && columns.length > 0 ? choices.maybe('havingLookup', 6, 'lookup') : undefined;
  const lookup = asking && generateLookupTest(asking, { kind: 'table', columns }, context);
  const clauses = { groupBy: groups.length > 0 ? groups : undefined, having: allOf([having, lookup?.expr]) };
  const hidesKey = results.length > 0 && choices.chance('hidesKey', 10);
  const table = hidesKey
    ? tableOf(input, results, undefined, clauses, context)
    : tableOf(input, [...groups, ...results], groups, clauses, context);
  return { ...table, settled: table.settled && (lookup?.settled ?? true) };
}

/** Its reader must give the rows a new key, as a window in the key has no counterpart in SQLite. */
function generateWindows(choices: Choices, context: Context): Scope {
  const input = generateWhere(choices, chooseDeclaredStream(choices, context), deeper(context));
  const start: Expr = { kind: 'windowStart', type: 'BIGINT', sizeMs: choices.oneOf('size', [300, 100]) };
  const groupBy = [...generateValues(choices, input, 1, 2, 'group'), start];
  const aggregates = choices.several('aggregate', 1, 2).map((part) => generateAggregate(part, input.columns));
  return subqueryScope(tableOf(input, [...groupBy, ...aggregates], undefined, { groupBy }, context), context);
}

function generateTopN(choices: Choices, rows: Filtered, context: Context): Derived<Select> {
  const grouping = choices.maybe('grouping', 25);
  const groupBy = grouping && generateValues(grouping, rows, 1, 2, 'group');
  const input = groupBy
    ? { ...rows, columns: [...groupBy, generateAggregate(grouping.part('aggregate'), rows.columns)] }
    : rows;
  const partitionBy = choices.chance('whole', 20) ? [] : generateValues(choices, input, 1, 2, 'group');
  const shown = withoutRepeats([...partitionBy, ...generateValues(choices, input, 1, 2)]);
  // Rows that tie on all that is selected cannot be told apart, so the order is as good as total.
  const sorted = withoutRepeats([
    ...generateValues(choices, input, 1, 1, 'order'),
    ...shown.slice(partitionBy.length),
  ]);
  const orderBy = sorted.map((expr, index) => generateSortKey(choices.part(`sort${index}`), expr));
  const rank: Expr = { kind: 'over', type: 'BIGINT', call: ROW_NUMBER, partitionBy, orderBy };
  const ranked = tableOf(input, [...shown, rank], [...partitionBy, rank], { groupBy }, context);
  const [operator, bound] = choices.oneOf('limit', [
    ['<=', 2],
    ['=', 1],
    ['<=', 1],
    ['<=', 3],
    ['<', 3],
    ['=', 2],
  ] as const);
  const limit = (place: Expr): Expr => binary(place, operator, integer(bound));
  if (!choices.chance('limitsOutside', 35)) {
    const qualify = limit({ kind: 'output', type: 'BIGINT', name: ranked.columns.at(-1)!.name });
    return { ...ranked, query: { ...ranked.query, qualify } };
  }
  const outer = subqueryScope(ranked, context);
  return tableOf({ ...outer, where: limit(outer.columns.at(-1)!) }, outer.columns, outer.key, {}, context);
}

function generateOrdered(choices: Choices, form: 'running' | 'firstRows', context: Context): Derived<Select> {
  const input = generateOrderedInput(choices, context);
  const calls =
    form === 'firstRows'
      ? [overKey(ROW_NUMBER, input)]
      : choices.several('call', 1, 2).map((part) => generateRunningValue(part, input));
  const result = tableOf(input, [...generateValues(choices, input, 1, 2), ...calls], undefined, {}, context);
  const isFirst = binary({ kind: 'output', ...result.columns.at(-1)! }, '=', integer(1));
  return {
    ...result,
    kind: 'stream',
    query: { ...result.query, qualify: form === 'firstRows' ? isFirst : undefined },
  };
}

function generateUnion(choices: Choices, context: Context): Derived {
  const input = (part: Choices): Filtered => generateInput(part, deeper(context), 'stream');
  const first = generateRows(choices, input(choices), context);
  const others = choices.several('branch', 1, 2, 20).map((part) => {
    const branch = input(part);
    const exprs = first.columns.map(({ type }, index): Expr => {
      const fitting = branch.columns.filter((column) => areComparable(column, { type }));
      if (fitting.length > 0) return part.oneOf(`column${index}`, fitting);
      return { kind: 'cast', type, operand: { kind: 'literal', type, value: null } };
    });
    return tableOf(branch, exprs, undefined, {}, context);
  });
  const columns = first.columns.map(({ name, type }, index) => ({
    name,
    type: widest(type, ...others.map((other) => other.columns[index]!.type)),
  }));
  const branches = [first, ...others].map(({ query }) => query);
  return { kind: 'stream', settled: false, columns, query: { kind: 'union', branches } };
}

function tableOf(
  { from, where, settled }: Filtered,
  exprs: readonly Expr[],
  key: readonly Expr[] | undefined,
  clauses: Clauses,
  context: Context,
): Derived<Select> {
  const items: Item[] = exprs.map((expr) => ({ name: context.newName('c'), expr }));
  const nameOf = (part: Expr): string =>
    items.find(({ expr }) => JSON.stringify(expr) === JSON.stringify(part))!.name;
  return {
    kind: 'table',
    settled,
    columns: items.map(({ name, expr }) => ({ name, type: expr.type })),
    key: key?.map(nameOf),
    query: { kind: 'select', items, from, where, ...clauses },
  };
}
