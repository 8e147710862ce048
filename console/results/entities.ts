import type { Cell } from '../api/frames.js';
import type { Output } from './outputs.js';

interface Schema {
  readonly type: string;
  readonly fields: readonly Field[] | null;
  readonly memberSchema: Schema | null;
  readonly parameters?: Readonly<{ precision: number; scale: number }>;
}

type Field = Readonly<{ name: string; schema: Schema; type?: string }>;
type Item = Readonly<Record<string, unknown>>;

interface SourceDescription {
  readonly name: string;
  readonly fields: readonly Field[];
  readonly extended: boolean;
  readonly statement: string;
  readonly statistics: string;
  readonly errorStats: string;
}

type QueryDescription = Readonly<{ id: string; executionPlan: string }>;

/** An element of the answer to `/ksql`. The fields that are named here get a layout of their own. */
export interface Entity extends Item {
  readonly statementText: string;
  readonly warnings: readonly Readonly<{ message: string }>[];
  readonly message?: string;
  readonly commandStatus?: Readonly<{ message: string }>;
  readonly sourceDescription?: SourceDescription;
  readonly sourceDescriptions?: readonly SourceDescription[];
  readonly queryDescription?: QueryDescription;
  readonly queryDescriptions?: readonly QueryDescription[];
}

export function outputsOf(entity: Entity): Output[] {
  return [...bodyOf(entity), ...entity.warnings.map(({ message }) => warning(message))];
}

function warning(text: string): Output {
  return { kind: 'note', tone: 'warning', text };
}

function bodyOf(entity: Entity): Output[] {
  const { '@type': _type, statementText: title, warnings: _warnings, ...fields } = entity;
  if (entity.commandStatus) return [{ kind: 'note', tone: 'success', text: entity.commandStatus.message }];
  if (entity.message !== undefined) return [warning(entity.message)];
  const sources = [entity.sourceDescription ?? entity.sourceDescriptions ?? []].flat();
  if (sources.length > 0) return sources.flatMap(describeSource);
  const queries = [entity.queryDescription ?? entity.queryDescriptions ?? []].flat();
  if (queries.length > 0)
    return queries.map(({ id, executionPlan }) => ({
      kind: 'text',
      title: id || title,
      text: executionPlan,
    }));
  const list =
    entity['@type'] === 'describe_function' ? undefined : Object.values(fields).find(Array.isArray);
  if (list !== undefined && entity['@type'] !== 'connector_description')
    return [listOf(title, list as Item[])];
  return [{ kind: 'text', title, text: JSON.stringify(fields, null, 2) }];
}

function describeSource(source: SourceDescription): Output[] {
  const { name, fields, extended, statement, statistics, errorStats } = source;
  const columns = fields.map((field) => ({
    name: field.name,
    type: typeOf(field.schema),
    role: field.type ?? '',
  }));
  const details: Output = {
    kind: 'text',
    title: name,
    text: [statement, statistics, errorStats].join('\n\n'),
  };
  return extended ? [listOf(name, columns), details] : [listOf(name, columns)];
}

function typeOf({ type, fields, memberSchema, parameters }: Schema): string {
  if (parameters) return `${type}(${parameters.precision}, ${parameters.scale})`;
  if (fields) return `${type}<${fields.map(({ name, schema }) => `${name} ${typeOf(schema)}`).join(', ')}>`;
  // The API leaves out the type of a map's keys.
  return memberSchema ? `${type}<${type === 'MAP' ? '…, ' : ''}${typeOf(memberSchema)}>` : type;
}

function listOf(title: string, items: readonly Item[]): Output {
  const names = [...new Set(items.flatMap(Object.keys))];
  const rows = items.map((item) => names.map((name) => cellOf(item[name] ?? null)));
  return { kind: 'list', title, columns: names.map((name) => ({ name, type: '' })), rows };
}

function cellOf(value: unknown): Cell {
  return value === null || typeof value === 'string' ? value : JSON.stringify(value);
}
