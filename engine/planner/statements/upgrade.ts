import { SqlError, type Span } from '../../../parser/errors.js';
import { formatField, type Field } from '../../types/sql-type.js';
import type { Catalog, Source } from '../catalog.js';
import { describeSource } from '../find-source.js';

export const START_AGAIN = 'Drop it and create it again, or create the new version under another name.';

/** CREATE OR REPLACE must leave the records already in the topic readable, with the same meaning. */
export function checkSourceUpgrade(before: Source, after: Source, catalog: Catalog, span: Span): void {
  const refuse = (change: string): never => {
    throw new SqlError(`CREATE OR REPLACE cannot ${change} of ${describeSource(before)}`, {
      span,
      hint: START_AGAIN,
    });
  };
  const [old, next] = [before.layout, after.layout];
  if (before.kind !== after.kind) refuse('change the kind');
  if (before.origin === 'derived' && after.origin !== 'derived') refuse('remove the query');
  if (old.topic !== next.topic) refuse('change the topic');
  if (differ(old.schema.keys.map(formatField), next.schema.keys.map(formatField)))
    refuse('change the key columns');
  const moved =
    firstMoved(old.schema.values, next.schema.values) ?? firstMoved(old.schema.headers, next.schema.headers);
  if (moved !== undefined) refuse(`remove, move or change the column ${formatField(moved)}`);
  // Taking NULL as a key changes no other key's bytes, but in Avro, where it changes the schema.
  const sameKeys = old.keyFormat.name !== 'AVRO' && { nullKeys: true };
  if (
    differ({ ...old.keyFormat, ...sameKeys }, { ...next.keyFormat, ...sameKeys }) ||
    differ(old.window, next.window)
  )
    refuse('change the key format');
  // Records carry their own schema id, and DELIMITED writes one column as it writes the first of several.
  const sameBytes = { schemaId: undefined, ...(old.valueFormat.name === 'DELIMITED' && { bare: false }) };
  if (differ({ ...old.valueFormat, ...sameBytes }, { ...next.valueFormat, ...sameBytes }))
    refuse('change the value format');
  if (differ(before.timestamp, after.timestamp)) refuse('change the timestamp column');
  const [reader] = catalog.readersOf(before.name);
  if (reader !== undefined && (before.historyMs !== after.historyMs || before.ttlMs !== after.ttlMs)) {
    const rule = before.historyMs === after.historyMs ? 'STATE_TTL' : 'HISTORY_RETENTION';
    throw new SqlError(
      `CREATE OR REPLACE cannot change the ${rule} of ${describeSource(before)}, as ${reader.id} keeps its rows by the old rule`,
      { span, hint: 'Keep it as it is, or first terminate the queries that read the table.' },
    );
  }
}

function firstMoved(before: readonly Field[], after: readonly Field[]): Field | undefined {
  return before.find((field, index) => differ(field, after[index]));
}

/** Compares as the command log stores them, where an undefined field is an absent one. */
export function differ(a: unknown, b: unknown): boolean {
  const sorted = (_: string, value: unknown): unknown =>
    value instanceof Object && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => (x < y ? -1 : 1)))
      : value;
  return JSON.stringify(a, sorted) !== JSON.stringify(b, sorted);
}
