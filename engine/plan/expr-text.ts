import { formatType, type SqlType, type StructType } from '../types/sql-type.js';
import { formatValue } from '../types/text.js';
import { formatTimestamp } from '../types/temporal.js';
import type { Value } from '../types/value.js';
import { decodeConstant } from './constants.js';
import type { AggregateCall, Expr, Lambda } from './expr.js';

const SELF_CONTAINED: ReadonlySet<Expr['kind']> = new Set([
  'constant',
  'column',
  'lambdaParam',
  'field',
  'subscript',
  'case',
  'cast',
  'array',
  'map',
  'struct',
  'call',
]);

/** SQL-like text for EXPLAIN. It is for reading, and need not parse. */
export function describeExpr(expr: Expr, columnNames: readonly string[]): string {
  const text = (node: Expr): string => describeExpr(node, columnNames);
  const operand = (node: Expr): string => (SELF_CONTAINED.has(node.kind) ? text(node) : `(${text(node)})`);
  const argument = (node: Expr | Lambda): string =>
    node.kind === 'lambda'
      ? `(${node.params.map((param) => param.name).join(', ')}) => ${text(node.body)}`
      : text(node);

  switch (expr.kind) {
    case 'constant':
      return describeValue(decodeConstant(expr.value, expr.type), expr.type);
    case 'column':
      return columnNames[expr.index] ?? `#${expr.index}`;
    case 'lambdaParam':
      return expr.name;
    case 'field':
      return `${operand(expr.base)}->${fieldName(expr.base.type, expr.index)}`;
    case 'subscript':
      return `${operand(expr.base)}[${text(expr.index)}]`;
    case 'negate':
      return `-${operand(expr.operand)}`;
    case 'arithmetic':
    case 'comparison':
      return `${operand(expr.left)} ${expr.operator} ${operand(expr.right)}`;
    case 'logical':
      return [expr.left, expr.right]
        .map((side) =>
          side.kind === 'logical' && side.operator !== expr.operator ? operand(side) : text(side),
        )
        .join(` ${expr.operator} `);
    case 'distinctFrom':
      return `${operand(expr.left)} IS DISTINCT FROM ${operand(expr.right)}`;
    case 'isNull':
      return `${operand(expr.operand)} IS NULL`;
    case 'in':
      return `${operand(expr.operand)} IN (${expr.items.map(text).join(', ')})`;
    case 'like': {
      const escape = expr.escape === undefined ? '' : ` ESCAPE ${quoteText(expr.escape)}`;
      return `${operand(expr.operand)} LIKE ${operand(expr.pattern)}${escape}`;
    }
    case 'not':
      return `NOT ${operand(expr.operand)}`;
    case 'case': {
      const branches = expr.branches.map(({ when, then }) => `WHEN ${text(when)} THEN ${text(then)}`);
      return `CASE ${branches.join(' ')} ELSE ${text(expr.otherwise)} END`;
    }
    case 'cast':
      return `CAST(${text(expr.operand)} AS ${formatType(expr.type)})`;
    case 'array':
      return `ARRAY[${expr.items.map(text).join(', ')}]`;
    case 'map':
      return `MAP(${expr.entries.map(({ key, value }) => `${text(key)} := ${text(value)}`).join(', ')})`;
    case 'struct':
      return describeStruct(expr.type, expr.fields.map(text));
    case 'call':
      return `${expr.function.name}(${expr.args.map(argument).join(', ')})`;
  }
}

function describeValue(value: Value, type: SqlType): string {
  if (value === null) return 'NULL';
  switch (type.kind) {
    case 'STRING':
    case 'BYTES':
    case 'DATE':
    case 'TIMESTAMP':
      return quoteText(formatValue(value, type));
    case 'TIME':
      // A cast to text would drop the milliseconds.
      return quoteText(formatTimestamp(value as number).slice(-12));
    case 'ARRAY':
      return `ARRAY[${(value as Value[]).map((item) => describeValue(item, type.item)).join(', ')}]`;
    case 'MAP': {
      const entries = [...(value as Map<Value, Value>)].map(
        ([key, item]) => `${describeValue(key, type.key)} := ${describeValue(item, type.value)}`,
      );
      return `MAP(${entries.join(', ')})`;
    }
    case 'STRUCT':
      return describeStruct(
        type,
        type.fields.map((field, index) => describeValue((value as Value[])[index] ?? null, field.type)),
      );
    default:
      return formatValue(value, type);
  }
}

function describeStruct(type: SqlType, fields: readonly string[]): string {
  return `STRUCT(${fields.map((field, index) => `${fieldName(type, index)} := ${field}`).join(', ')})`;
}

function fieldName(type: SqlType, index: number): string {
  return (type as StructType).fields[index]!.name;
}

function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function describeCall(call: AggregateCall, columnNames: readonly string[]): string {
  const text = (expr: Expr): string => describeExpr(expr, columnNames);
  const filter = call.filter ? ` FILTER (WHERE ${text(call.filter)})` : '';
  return `${call.function.name}(${call.distinct ? 'DISTINCT ' : ''}${call.args.map(text).join(', ')})${filter}`;
}
