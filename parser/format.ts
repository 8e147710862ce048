// Expressions and queries as SQL. Each can hold the other.
import type {
  Duration,
  Emit,
  Expression,
  ExpressionOf,
  FrameBound,
  FromItem,
  Name,
  Over,
  Query,
  SelectItem,
  SortKey,
  TypeNode,
  WindowClause,
  Within,
} from './ast.js';
import { TIME_UNITS } from './keywords.js';
import { Precedence } from './precedence.js';
import { formatName, quote } from './quoting.js';

export function formatList<Item>(items: readonly Item[], format: (item: Item) => string): string {
  return items.map((item) => format(item)).join(', ');
}

/** Joins the parts that are present with spaces. */
export function words(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

export function nameText(name: Name): string {
  return formatName(name.text);
}

export function formatString(text: string): string {
  return quote(text, "'");
}

export function formatTypeNode(type: TypeNode): string {
  switch (type.kind) {
    case 'named':
      return formatName(type.name);
    case 'decimal':
      return `DECIMAL(${type.precision}, ${type.scale})`;
    case 'array':
      return `ARRAY<${formatTypeNode(type.item)}>`;
    case 'map':
      return `MAP<${formatTypeNode(type.key)}, ${formatTypeNode(type.value)}>`;
    case 'struct':
      return `STRUCT<${formatList(type.fields, (field) => `${nameText(field.name)} ${formatTypeNode(field.type)}`)}>`;
  }
}

function precedenceOf(node: Expression): number {
  switch (node.kind) {
    case 'logical':
      return node.operator === 'OR' ? Precedence.or : Precedence.and;
    case 'not':
      return Precedence.not;
    case 'comparison':
    case 'distinctFrom':
    case 'isNull':
    case 'between':
    case 'in':
    case 'inQuery':
    case 'like':
      return Precedence.predicate;
    case 'concat':
      return Precedence.concat;
    case 'arithmetic':
      return node.operator === '+' || node.operator === '-' ? Precedence.sum : Precedence.product;
    case 'sign':
      return Precedence.sign;
    default:
      return Precedence.postfix;
  }
}

/** In parentheses if it binds more loosely than `loosest`. */
function formatOperand(node: Expression, loosest: number): string {
  const text = formatExpression(node);
  return precedenceOf(node) < loosest ? `(${text})` : text;
}

/** An expression as SQL, with only the parentheses that it needs. */
export function formatExpression(node: Expression): string {
  switch (node.kind) {
    case 'null':
      return 'NULL';
    case 'boolean':
      return node.value ? 'TRUE' : 'FALSE';
    case 'string':
      return formatString(node.value);
    case 'number':
      return node.text;
    case 'typed':
      return `${node.type} ${formatString(node.text)}`;
    case 'interval':
      return `INTERVAL ${formatString(node.text)}`;
    case 'exists':
      return `EXISTS (${formatQuery(node.query)})`;
    case 'scalarQuery':
      return `(${formatQuery(node.query)})`;
    case 'column':
      return node.source ? `${nameText(node.source)}.${nameText(node.name)}` : nameText(node.name);
    case 'call':
      return formatCall(node);
    case 'field':
      return `${formatOperand(node.base, Precedence.postfix)}->${nameText(node.name)}`;
    case 'subscript':
      return formatSubscript(node);
    case 'atTimeZone':
      return `${formatOperand(node.operand, Precedence.postfix)} AT TIME ZONE ${formatString(node.zone)}`;
    case 'sign':
      return formatSign(node);
    case 'arithmetic':
    case 'concat':
    case 'logical':
      return formatChain(node);
    case 'comparison':
    case 'distinctFrom':
    case 'isNull':
    case 'between':
    case 'in':
    case 'inQuery':
    case 'like':
      return formatPredicate(node);
    case 'not':
      return `NOT ${formatOperand(node.operand, Precedence.not)}`;
    case 'case':
      return formatCase(node);
    case 'cast':
      return `CAST(${formatExpression(node.operand)} AS ${formatTypeNode(node.type)})`;
    case 'array':
      return `ARRAY[${formatList(node.items, formatExpression)}]`;
    case 'map':
      return `MAP(${formatList(node.entries, ({ key, value }) => `${formatExpression(key)} := ${formatExpression(value)}`)})`;
    case 'struct':
      return `STRUCT(${formatList(node.fields, ({ name, value }) => `${nameText(name)} := ${formatExpression(value)}`)})`;
    case 'lambda': {
      const params = formatList(node.params, nameText);
      return `${node.params.length === 1 ? params : `(${params})`} => ${formatExpression(node.body)}`;
    }
  }
}

function formatChain(node: ExpressionOf<'arithmetic' | 'concat' | 'logical'>): string {
  const precedence = precedenceOf(node);
  const operator = node.kind === 'concat' ? '||' : node.operator;
  return `${formatOperand(node.left, precedence)} ${operator} ${formatOperand(node.right, precedence + 1)}`;
}

function formatPredicate(
  node: ExpressionOf<'comparison' | 'distinctFrom' | 'isNull' | 'between' | 'in' | 'inQuery' | 'like'>,
): string {
  const value = (operand: Expression): string => formatOperand(operand, Precedence.concat);
  if (node.kind === 'comparison') return `${value(node.left)} ${node.operator} ${value(node.right)}`;
  const not = node.negated ? 'NOT ' : '';
  switch (node.kind) {
    case 'distinctFrom':
      return `${value(node.left)} IS ${not}DISTINCT FROM ${value(node.right)}`;
    case 'isNull':
      return `${value(node.operand)} IS ${not}NULL`;
    case 'between':
      return `${value(node.operand)} ${not}BETWEEN ${value(node.low)} AND ${value(node.high)}`;
    case 'in':
      return `${value(node.operand)} ${not}IN (${formatList(node.items, formatExpression)})`;
    case 'inQuery':
      return `${value(node.operand)} ${not}IN (${formatQuery(node.query)})`;
    case 'like': {
      const escape = node.escape === undefined ? '' : ` ESCAPE ${formatString(node.escape)}`;
      return `${value(node.operand)} ${not}LIKE ${value(node.pattern)}${escape}`;
    }
  }
}

function formatSign({ operator, operand }: ExpressionOf<'sign'>): string {
  const text = formatOperand(operand, Precedence.sign);
  if (operator === '+') return `+${text}`;
  // Without the space this would start a comment; without the parentheses, a negative literal.
  if (text.startsWith('-')) return `- ${text}`;
  return /^[\d.]/.test(text) && startsWithNumber(operand) ? `-(${text})` : `-${text}`;
}

function startsWithNumber(node: Expression): boolean {
  if (node.kind === 'field' || node.kind === 'subscript') return startsWithNumber(node.base);
  return node.kind === 'atTimeZone' ? startsWithNumber(node.operand) : node.kind === 'number';
}

function formatSubscript({ base, index }: ExpressionOf<'subscript'>): string {
  const text = formatOperand(base, Precedence.postfix);
  const wouldBeConstructor = text === 'ARRAY';
  return `${wouldBeConstructor ? quote(text, '`') : text}[${formatExpression(index)}]`;
}

function formatCall({ name, args, star, distinct, filter, over }: ExpressionOf<'call'>): string {
  const wouldBeConstructor = name.text === 'MAP' || name.text === 'STRUCT';
  const inside = words(distinct && 'DISTINCT', star ? '*' : formatList(args, formatArgument));
  return words(
    `${wouldBeConstructor ? quote(name.text, '`') : nameText(name)}(${inside})`,
    filter && `FILTER (WHERE ${formatExpression(filter)})`,
    over && `OVER (${formatOver(over)})`,
  );
}

function formatOver({ partitionBy, orderBy, frame }: Over): string {
  const bound = (end: FrameBound): string =>
    end.kind === 'currentRow'
      ? 'CURRENT ROW'
      : `${end.distance ? `(${formatExpression(end.distance)})` : 'UNBOUNDED'} ${end.kind}`;
  return words(
    partitionBy && `PARTITION BY ${formatKeys(partitionBy)}`,
    orderBy && formatOrderBy(orderBy),
    frame && `${frame.unit} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}`,
  );
}

function formatKeys(keys: readonly Expression[]): string {
  return keys.length === 0 ? '()' : formatList(keys, formatExpression);
}

function formatOrderBy(keys: readonly SortKey[]): string {
  const formatKey = ({ expression, descending, nulls }: SortKey): string =>
    words(formatExpression(expression), descending && 'DESC', nulls && `NULLS ${nulls}`);
  return `ORDER BY ${formatList(keys, formatKey)}`;
}

function formatArgument(node: Expression): string {
  const isTimeUnit = node.kind === 'column' && node.source === undefined && TIME_UNITS.has(node.name.text);
  return isTimeUnit ? node.name.text : formatExpression(node);
}

function formatCase({ operand, branches, otherwise }: ExpressionOf<'case'>): string {
  return [
    operand ? `CASE ${formatExpression(operand)}` : 'CASE',
    ...branches.map(({ when, then }) => `WHEN ${formatExpression(when)} THEN ${formatExpression(then)}`),
    otherwise ? `ELSE ${formatExpression(otherwise)} END` : 'END',
  ].join(' ');
}

export function formatDuration({ amount, unit }: Duration): string {
  return `${amount} ${unit}${amount === 1 ? '' : 'S'}`;
}

export function formatQuery(query: Query): string {
  return words(
    query.with &&
      `WITH ${formatList(query.with, (named) => `${nameText(named.name)} AS (${formatQuery(named.query)})`)}`,
    query.from.kind === 'union' ? formatFromItem(query.from) : formatSelect(query),
    query.routeBy && `ROUTE BY ${formatExpression(query.routeBy)}`,
    query.orderBy && formatOrderBy(query.orderBy),
    query.emit && formatEmit(query.emit),
    query.limit && `LIMIT ${query.limit.rows}`,
    query.offset && `OFFSET ${query.offset.rows}`,
  );
}

function formatSelect(query: Query): string {
  return words(
    'SELECT',
    query.distinct && 'DISTINCT',
    formatList(query.select, formatSelectItem),
    `FROM ${formatFromItem(query.from)}`,
    query.window && `WINDOW ${formatWindow(query.window)}`,
    query.where && `WHERE ${formatExpression(query.where)}`,
    query.groupBy && `GROUP BY ${formatKeys(query.groupBy)}`,
    query.partitionBy && `PARTITION BY ${formatKeys(query.partitionBy)}`,
    query.having && `HAVING ${formatExpression(query.having)}`,
    // In parentheses, its first word cannot be taken for the start of a later clause.
    query.qualify && `QUALIFY (${formatExpression(query.qualify)})`,
  );
}

function formatEmit({ mode, distinct, after, buffer }: Emit): string {
  return words(
    'EMIT',
    distinct && 'DISTINCT',
    mode,
    after && `AFTER ${formatDuration(after)}`,
    buffer && `BUFFER ${formatList(buffer.limits, ({ amount, unit }) => `${amount} ${unit}`)}`,
    buffer?.whenFull && `WHEN FULL ${buffer.whenFull}`,
  );
}

function formatSelectItem(item: SelectItem): string {
  switch (item.kind) {
    case 'expression':
      return words(formatExpression(item.expression), item.alias && `AS ${nameText(item.alias)}`);
    case 'all':
      return item.source ? `${nameText(item.source)}.*` : '*';
    case 'allFields':
      return `${formatOperand(item.struct, Precedence.postfix)}->*`;
  }
}

function formatFromItem(item: FromItem): string {
  switch (item.kind) {
    case 'source':
      return words(
        nameText(item.name),
        item.asOf && `FOR SYSTEM_TIME AS OF ${formatExpression(item.asOf)}`,
        item.alias && `AS ${nameText(item.alias)}`,
      );
    case 'process': {
      const input = words(
        nameText(item.input),
        item.partitionBy && `PARTITION BY ${formatKeys(item.partitionBy)}`,
      );
      return words(
        `PROCESS(${nameText(item.processor)}, ${input})`,
        item.alias && `AS ${nameText(item.alias)}`,
      );
    }
    case 'subquery':
      return words(`(${formatQuery(item.query)})`, item.alias && `AS ${nameText(item.alias)}`);
    case 'union':
      return item.branches.map(formatSelect).join(' UNION ALL ');
    case 'join':
      return words(
        formatFromItem(item.left),
        `${item.type} JOIN ${formatFromItem(item.right)}`,
        item.within && formatWithin(item.within),
        item.grace && `GRACE PERIOD ${formatDuration(item.grace)}`,
        `ON ${formatExpression(item.on)}`,
      );
  }
}

function formatWithin({ before, after, grace }: Within): string {
  const bounds = after ? `(${formatList([before, after], formatDuration)})` : formatDuration(before);
  return words('WITHIN', bounds, grace && `GRACE PERIOD ${formatDuration(grace)}`);
}

function formatWindow(window: WindowClause): string {
  const retention = window.retention ? `, RETENTION ${formatDuration(window.retention)}` : '';
  const options = retention + (window.grace ? `, GRACE PERIOD ${formatDuration(window.grace)}` : '');
  switch (window.kind) {
    case 'tumbling':
      return `TUMBLING (SIZE ${formatDuration(window.size)}${window.zone ? `, TIME ZONE ${formatString(window.zone.text)}` : ''}${options})`;
    case 'hopping':
      return `HOPPING (SIZE ${formatDuration(window.size)}, ADVANCE BY ${formatDuration(window.advance)}${options})`;
    case 'session':
      return `SESSION (${formatDuration(window.gap)}${options})`;
  }
}
