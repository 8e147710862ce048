import type { Duration, Emit, FromItem, Query, SelectItem, WindowClause, Within } from './ast.js';
import {
  formatExpression,
  formatKeys,
  formatList,
  formatOperand,
  formatOrderBy,
  formatString,
  nameText,
  words,
} from './format-expression.js';
import { Precedence } from './precedence.js';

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
