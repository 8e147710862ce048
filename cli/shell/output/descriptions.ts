// The answers to DESCRIBE and EXPLAIN.
import { formatName } from '../../../parser/quoting.js';
import {
  facts,
  fieldsOf,
  listOf,
  message,
  namesAndValues,
  oneLine,
  optionalTable,
  section,
  table,
  textOf,
  type Block,
  type Fields,
} from './blocks.js';

/** The API does not tell the type of a map's keys. */
export function typeOf(schema: unknown): string {
  const { type, fields, memberSchema, parameters } = fieldsOf(schema);
  switch (type) {
    case 'ARRAY':
      return `ARRAY<${typeOf(memberSchema)}>`;
    case 'MAP':
      return `MAP<…, ${typeOf(memberSchema)}>`;
    case 'STRUCT': {
      const members = listOf(fields).map(
        (field) => `${formatName(textOf(field.name))} ${typeOf(field.schema)}`,
      );
      return `STRUCT<${members.join(', ')}>`;
    }
    case 'DECIMAL': {
      const { precision, scale } = fieldsOf(parameters);
      return precision === undefined ? type : `DECIMAL(${textOf([precision, scale])})`;
    }
    default:
      return textOf(type);
  }
}

function columnsOf(fields: unknown, keyMarker: string): Block[] {
  const markerOf = ({ type, headerKey }: Fields): string => {
    if (type === 'HEADER') return typeof headerKey === 'string' ? ` HEADER('${headerKey}')` : ' HEADERS';
    return type === 'KEY' ? ` ${keyMarker}` : '';
  };
  return optionalTable(fields, { Column: 'name', Type: (field) => typeOf(field.schema) + markerOf(field) });
}

export function stateOf({ statusCount, state }: Fields): string {
  const counts = namesAndValues(statusCount);
  if (counts.length <= 1) return textOf(counts[0]?.name ?? state);
  return textOf(counts.map(({ name, value }) => `${textOf(name)}: ${textOf(value)}`));
}

export function describeSource(source: Fields): Block[] {
  const summary = { Name: source.name, Type: source.type, Window: source.windowType };
  const columns = columnsOf(source.fields, source.type === 'TABLE' ? 'PRIMARY KEY' : 'KEY');
  if (source.extended !== true) return [...facts(summary), ...columns];
  const queries = (heading: string, list: unknown): Block[] =>
    optionalTable(list, {
      [heading]: 'id',
      State: stateOf,
      Statement: (query) => oneLine(query.queryString),
    });
  return [
    ...facts({
      ...summary,
      Topic: source.topic,
      Partitions: source.partitions,
      Replicas: source.replication,
      'Key format': source.keyFormat,
      'Value format': source.valueFormat,
      Timestamp: source.timestamp,
      'Needed by': source.sourceConstraints,
    }),
    ...columns,
    ...section('Statement', source.statement),
    ...queries('Written by', source.writeQueries),
    ...queries('Read by', source.readQueries),
    ...section('Statistics', source.statistics),
    ...section('Errors', source.errorStats),
    ...listOf(source.queryOffsetSummaries).flatMap(offsetsOf),
  ];
}

function offsetsOf({ groupId, topicSummaries }: Fields): Block[] {
  const offsets = listOf(topicSummaries).flatMap(({ kafkaTopic, offsets }) =>
    listOf(offsets).map((partition) => ({ kafkaTopic, ...partition })),
  );
  return [
    ...facts({ 'Consumer group': groupId }),
    ...optionalTable(offsets, {
      Topic: 'kafkaTopic',
      Partition: 'partition',
      Start: 'logStartOffset',
      End: 'logEndOffset',
      Position: 'consumerOffset',
      Lag: ({ logStartOffset, logEndOffset, consumerOffset }) =>
        Math.max(0, Number(logEndOffset) - Math.max(Number(logStartOffset), Number(consumerOffset))),
    }),
  ];
}

export function describeQuery(query: Fields): Block[] {
  const nodes = namesAndValues(query.ksqlHostQueryStatus).map(
    ({ name, value }) => `${textOf(value)} on ${textOf(name)}`,
  );
  const errors = listOf(query.queryErrors).flatMap(({ timestamp, type, errorMessage }) =>
    section(`${textOf(type)} error at ${new Date(Number(timestamp)).toJSON()}`.trim(), errorMessage),
  );
  return [
    ...facts({
      ID: query.id,
      Type: query.queryType,
      State: nodes.length > 0 ? nodes : query.state,
      Window: query.windowType,
      Reads: query.sources,
      Writes: query.sinks,
    }),
    ...section('Statement', query.statementText),
    ...columnsOf(query.fields, 'KEY'),
    ...section('Plan', query.executionPlan),
    ...section('Topology', query.topology),
    ...optionalTable(namesAndValues(query.overriddenProperties), { Setting: 'name', Value: 'value' }),
    ...errors,
  ];
}

export function describeFunction(entity: Fields): Block[] {
  const { name, type, author, version, path } = entity;
  const parameterOf = (argument: Fields): string =>
    `${textOf(argument.name)} ${textOf(argument.type)}${argument.isVariadic === true ? '...' : ''}`.trim();
  return [
    ...facts({
      Name: name,
      Type: type,
      Author: author,
      Version: version,
      File: path === 'internal' ? '' : path,
    }),
    ...message(entity.description),
    ...table(entity.functions, {
      Call: (overload) => `${textOf(name)}(${textOf(listOf(overload.arguments).map(parameterOf))})`,
      Returns: 'returnType',
    }),
  ];
}

export function describeConnector(entity: Fields): Block[] {
  const { name, type, connector, tasks } = fieldsOf(entity.status);
  const { state, worker_id: worker, trace } = fieldsOf(connector);
  return [
    ...facts({
      Name: name,
      Class: entity.connectorClass,
      Type: type,
      State: state,
      Worker: worker,
      Topics: entity.topics,
    }),
    ...section('Failure', trace),
    ...optionalTable(tasks, { Task: 'id', State: 'state', Worker: 'worker_id' }),
    ...listOf(tasks).flatMap((task) => section(`Failure of task ${textOf(task.id)}`, task.trace)),
    ...optionalTable(entity.sources, { Source: 'name', Type: 'type', Topic: 'topic' }),
  ];
}
