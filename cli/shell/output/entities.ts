import type { Entity } from '../../../client/api.js';
import {
  facts,
  fieldsOf,
  listOf,
  message,
  namesAndValues,
  oneLine,
  table,
  textOf,
  type Block,
  type Fields,
} from './blocks.js';
import {
  describeConnector,
  describeFunction,
  describeQuery,
  describeSource,
  stateOf,
  typeOf,
} from './descriptions.js';
import type { Output } from './output.js';
import { Table } from './table.js';
import { csvLineOf } from './values.js';

const SOURCE_COLUMNS = { Topic: 'topic', 'Key format': 'keyFormat', 'Value format': 'valueFormat' };
const TOPIC_COLUMNS = {
  Topic: 'name',
  Partitions: ({ replicaInfo }: Fields) => listOf(replicaInfo).length,
  Replicas: ({ replicaInfo }: Fields) => (Array.isArray(replicaInfo) ? [...new Set(replicaInfo)] : ''),
};

const existence = (exists: unknown): string => (exists === true ? 'exists' : 'does not exist');

const RENDERERS = new Map<string, (entity: Fields) => Block[]>(
  Object.entries({
    currentStatus: ({ commandStatus }: Fields) => message(fieldsOf(commandStatus).message),
    warning_entity: () => [],
    streams: ({ streams }: Fields) =>
      table(streams, { Stream: 'name', ...SOURCE_COLUMNS, Windowed: 'isWindowed' }),
    tables: ({ tables }: Fields) =>
      table(tables, { Table: 'name', ...SOURCE_COLUMNS, Windowed: 'isWindowed' }),
    kafka_topics: ({ topics }: Fields) => table(topics, TOPIC_COLUMNS),
    kafka_topics_extended: ({ topics }: Fields) =>
      table(topics, { ...TOPIC_COLUMNS, Consumers: 'consumerCount', Groups: 'consumerGroupCount' }),
    queries: ({ queries }: Fields) =>
      table(queries, {
        ID: 'id',
        Type: 'queryType',
        State: stateOf,
        Writes: 'sinks',
        Statement: ({ queryString }) => oneLine(queryString),
      }),
    properties: ({ properties, overwrittenProperties, defaultProperties }: Fields) => {
      const isIn = (names: unknown, name: unknown): boolean => Array.isArray(names) && names.includes(name);
      const originOf = ({ name }: Fields): string => {
        if (isIn(overwrittenProperties, name)) return 'session';
        return isIn(defaultProperties, name) ? 'default' : 'server';
      };
      return table(properties, { Setting: 'name', Value: 'value', From: originOf });
    },
    variables: ({ variables }: Fields) => table(variables, { Variable: 'name', Value: 'value' }),
    function_names: ({ functions }: Fields) =>
      table(functions, { Function: 'name', Type: 'type', Category: 'category' }),
    type_list: ({ types }: Fields) =>
      table(namesAndValues(types), { Type: 'name', Definition: ({ value }) => typeOf(value) }),
    sourceDescription: ({ sourceDescription }: Fields) => describeSource(fieldsOf(sourceDescription)),
    source_descriptions: ({ sourceDescriptions }: Fields) => each(sourceDescriptions, describeSource),
    queryDescription: ({ queryDescription }: Fields) => describeQuery(fieldsOf(queryDescription)),
    query_descriptions: ({ queryDescriptions }: Fields) => each(queryDescriptions, describeQuery),
    describe_function: describeFunction,
    terminate_query: ({ queryId, wasTerminated }: Fields) =>
      message(
        `The query ${textOf(queryId)} ${wasTerminated === true ? 'is terminated' : 'had already ended'}.`,
      ),
    assert_topic: ({ topicName, exists }: Fields) =>
      message(`The topic ${textOf(topicName)} ${existence(exists)}.`),
    assert_schema: ({ subject, id, exists }: Fields) => {
      const names = [textOf(subject) && `subject ${textOf(subject)}`, textOf(id) && `id ${textOf(id)}`];
      return message(`A schema with the ${names.filter(Boolean).join(' and the ')} ${existence(exists)}.`);
    },
    connector_list: ({ connectors }: Fields) =>
      table(connectors, { Connector: 'name', Type: 'type', Class: 'className', State: 'state' }),
    connector_plugins_list: ({ connectorsPlugins }: Fields) =>
      table(connectorsPlugins, { Class: 'className', Type: 'type', Version: 'version' }),
    connector_description: describeConnector,
    connector_info: ({ info }: Fields) => message(`Created the connector ${textOf(fieldsOf(info).name)}.`),
    drop_connector: ({ connectorName }: Fields) => message(`Dropped the connector ${textOf(connectorName)}.`),
  }),
);

function each(items: unknown, describe: (item: Fields) => Block[]): Block[] {
  return listOf(items).length === 0 ? message('There are none.') : listOf(items).flatMap(describe);
}

/** For an entity of a newer server: its plain fields, and a table for each list of objects. */
function renderAnything(fields: Fields): Block[] {
  const isList = ([, value]: [string, unknown]): boolean =>
    Array.isArray(value) && typeof value[0] === 'object';
  const entries = Object.entries(fields);
  return [
    ...facts(Object.fromEntries(entries.filter((entry) => !isList(entry)))),
    ...entries.filter(isList).flatMap(([, items]) => {
      const names = listOf(items).flatMap((item) => Object.keys(item));
      return table(items, Object.fromEntries(names.map((name) => [name, name])));
    }),
  ];
}

export function blocksOf({ statementText: _text, warnings: _warnings, ...fields }: Entity): Block[] {
  return (RENDERERS.get(fields['@type']) ?? renderAnything)(fields);
}

export function printEntity(entity: Entity, output: Output): void {
  if (output.format === 'JSON') output.line(JSON.stringify(entity));
  else printBlocks(blocksOf(entity), output);
  if (entity['@type'] === 'warning_entity') output.warning(textOf(entity.message));
  for (const warning of listOf(entity.warnings)) output.warning(textOf(warning.message));
}

function printBlocks(blocks: readonly Block[], output: Output): void {
  for (const block of blocks) {
    if (block.kind === 'text') {
      output.note(block.text);
    } else if (output.format === 'CSV') {
      for (const row of [block.headings, ...block.rows]) output.csvLine(csvLineOf(row));
    } else {
      const columns = block.headings.map((name) => ({ name }));
      for (const line of new Table(columns, output).draw(block.rows)) output.line(line);
    }
    if (blocks.length > 1 || block.kind === 'table') output.gap();
  }
}
