import type { CreateSource } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { formatName } from '../../../parser/quoting.js';
import type { KeyWindow, Schema, TopicLayout } from '../../types/schema.js';
import type { CatalogChange, PersistentQuery, Source } from '../catalog.js';
import { checkEnabled } from '../features.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import { columnOrder, declaredSchema, storedColumns } from './columns.js';
import { catalogCommand, createCommandId, queryCommand } from './command.js';
import { replacedSource } from './new-source.js';
import { takesNullKeys } from './null-keys.js';
import { CREATE_PROPERTIES, Properties } from './properties.js';
import { checkLayout, chooseFormat, keyFormatFor, valueFormatFor } from './record-formats.js';
import { inferColumns, planRegistrations } from './registered-schemas.js';
import { writtenStart } from './start-at.js';
import { timeRules } from './state-properties.js';
import { dropOutdatedPullStore, storePlan } from './table-store.js';
import { timestampColumn } from './timestamp-column.js';
import { planTopic } from './topics.js';
import { checkSourceUpgrade } from './upgrade.js';

/** CREATE STREAM or CREATE TABLE over a topic. */
export async function planCreateSource(
  statement: CreateSource,
  context: PlanContext,
): Promise<PlannedCommand> {
  const { name, sourceKind: kind } = statement;
  const replaced = replacedSource(statement, context);
  checkFeatures(statement, context);
  const properties = new Properties(statement.properties, CREATE_PROPERTIES, name.span);
  const layout = await declaredLayout(statement, replaced, properties, context);
  const source: Source = {
    name: name.text,
    kind,
    layout,
    columnOrder: columnOrder(
      layout.schema,
      statement.columns.map((column) => column.name.text),
    ),
    timestamp: timestampColumn(properties, layout.schema),
    ...timeRules(properties, kind, layout.window),
    startAt: writtenStart(properties),
    origin: statement.readOnly ? 'readOnly' : 'declared',
    statement: context.statementText,
    madeFrom: [],
  };
  if (kind === 'STREAM' && source.ttlMs !== undefined) {
    properties.refuse(
      'STATE_TTL',
      'A declared stream has no state for STATE_TTL to expire',
      'Set it on the query that reads the stream, or use RETENTION_MS.',
    );
  }
  if (kind === 'TABLE' && source.startAt !== undefined) {
    properties.refuse(
      'START_AT',
      "A declared table holds all of its topic's rows, so it cannot have START_AT",
      'Set it on the query that reads the table.',
    );
  }
  if (replaced !== undefined) checkSourceUpgrade(replaced, source, context.catalog, name.span);

  const cleanupPolicy =
    kind === 'STREAM' ? 'delete' : layout.window === undefined ? 'compact' : 'compact,delete';
  const topic = await planTopic(layout.topic, properties, { cleanupPolicy }, context);
  const changes: CatalogChange[] = [
    { kind: 'putSource', source },
    ...dropOutdatedPullStore(source, context.catalog),
  ];
  const command =
    kind === 'TABLE' && statement.readOnly
      ? queryCommand(source, storeQuery(source, topic.partitions, context), changes)
      : catalogCommand(
          createCommandId(source),
          kind === 'STREAM' ? 'Stream created' : 'Table created',
          changes,
        );
  const registerSchemas = await planRegistrations(layout, 'declared', properties, context);
  return { ...command, createTopics: topic.create, registerSchemas };
}

function checkFeatures(
  { name, sourceKind, readOnly, columns }: CreateSource,
  { settings }: PlanContext,
): void {
  if (sourceKind === 'TABLE' && readOnly)
    checkEnabled('ksql.source.table.materialization.enabled', settings, name.span);
  const header = columns.find(({ marker }) => marker?.kind === 'header' || marker?.kind === 'headers');
  if (header !== undefined) checkEnabled('ksql.headers.columns.enabled', settings, header.span);
}

async function declaredLayout(
  statement: CreateSource,
  replaced: Source | undefined,
  properties: Properties,
  context: PlanContext,
): Promise<TopicLayout> {
  const { settings } = context;
  const topic =
    properties.text('KAFKA_TOPIC') ??
    properties.refuse(
      'KAFKA_TOPIC',
      'WITH needs KAFKA_TOPIC, the topic that holds the records',
      `Add KAFKA_TOPIC='${statement.name.text.toLowerCase()}'.`,
    );
  const keyChoice = chooseFormat('KEY', properties, settings);
  const valueChoice = chooseFormat('VALUE', properties, settings);
  const window = declaredWindow(properties);
  const declared = declaredSchema(statement.columns, statement.sourceKind, context.catalog.types);
  const keys = await inferColumns('KEY', topic, keyChoice, declared.keys, properties, context);
  const values = await inferColumns('VALUE', topic, valueChoice, declared.values, properties, context);
  const schema = {
    keys: keys ?? declared.keys,
    values: values ?? declared.values,
    headers: declared.headers,
  };
  checkColumns(statement, schema, window);
  const keyFormat = keyFormatFor(keyChoice, schema.keys.length, statement.name.text);
  const nullKeys = statement.sourceKind === 'TABLE' && takesNullKeys(settings, [replaced]);
  const layout: TopicLayout = {
    topic,
    schema,
    keyFormat: nullKeys ? { ...keyFormat, nullKeys } : keyFormat,
    // An inferred schema shows for itself whether it is wrapped, whatever the server's default.
    valueFormat: valueFormatFor(valueChoice, schema.values.length, properties, values ? {} : settings),
    window,
  };
  checkLayout(layout, properties);
  return layout;
}

function checkColumns(
  { name: { span }, sourceKind }: CreateSource,
  schema: Schema,
  window: KeyWindow | undefined,
): void {
  const names = storedColumns(schema).map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) {
    throw new SqlError(`With the inferred columns, there are two named ${formatName(repeated)}`, {
      span,
      hint: 'Rename the declared one, or declare all columns.',
    });
  }
  if (names.length === 0) {
    throw new SqlError('The statement declares no columns', {
      span,
      hint: 'List them after the name, as in (id INT, name STRING).',
    });
  }
  if (schema.keys.length > 0) return;
  if (sourceKind === 'TABLE') {
    throw new SqlError('A table needs a primary key', {
      span,
      hint: 'Write PRIMARY KEY after the type of its key column.',
    });
  }
  if (window !== undefined) {
    throw new SqlError('A windowed stream needs a key column, as the window is stored with the key', {
      span,
      hint: 'Write KEY after the type of its key column.',
    });
  }
}

function declaredWindow(properties: Properties): KeyWindow | undefined {
  const type = properties.choice('WINDOW_TYPE', ['TUMBLING', 'HOPPING', 'SESSION']);
  const size = properties.text('WINDOW_SIZE');
  if (type === undefined || type === 'SESSION') {
    if (size !== undefined)
      properties.refuse('WINDOW_SIZE', "WINDOW_SIZE is only for a WINDOW_TYPE of 'TUMBLING' or 'HOPPING'");
    return type && { type };
  }
  const sizeMs =
    properties.duration('WINDOW_SIZE') ??
    properties.refuse('WINDOW_TYPE', `A ${type} window needs a WINDOW_SIZE such as '5 MINUTES'`);
  return { type, sizeMs };
}

/** Keeps a SOURCE TABLE in a store, for pull queries. */
function storeQuery(source: Source, partitions: number, context: PlanContext): PersistentQuery {
  return {
    id: `CST_${source.name}_${context.querySequence}`.toUpperCase(),
    purpose: 'sourceTable',
    statement: context.statementText,
    sources: [source.name],
    target: source.name,
    plan: storePlan(source, partitions, context.querySettings),
    startPositions: [],
    paused: false,
  };
}
