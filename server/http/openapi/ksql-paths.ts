import { DELIMITED, JSON_TYPE, PROTOBUF, V1 } from '../media-types.js';
import {
  ANY_OBJECT,
  arrayOf,
  BOOLEAN,
  content,
  inPath,
  inQuery,
  json,
  mapOf,
  objectOf,
  ref,
  STRING,
  type Part,
} from './parts.js';

const FAILURE = json('The request failed.', ref('Error'));

function operation(operationId: string, summary: string, ok: Part, more: Part = {}): Part {
  return { operationId, summary, tags: ['ksqlDB'], responses: { 200: ok, default: FAILURE }, ...more };
}

function taking(body: Part): Part {
  return { requestBody: { ...body, required: true } };
}

function rows(asJson: string): Part {
  return content('A header and then rows, as they come. The Accept header picks the framing.', {
    [DELIMITED]: ref('DelimitedResult'),
    [V1]: ref('WrappedResult'),
    [JSON_TYPE]: ref(asJson),
    [PROTOBUF]: ref('WrappedResult'),
  });
}

const SERVER_PATHS = {
  '/': {
    get: operation('root', 'Lead to /info', {}, { responses: { 307: { description: 'See /info.' } } }),
  },
  '/info': { get: operation('info', 'Show the versions and ids', json('The server.', ref('Info'))) },
  '/healthcheck': {
    get: operation('health', 'Check the parts of the server', json('Also when unhealthy.', ref('Health'))),
  },
  '/chc/live': { get: operation('live', 'Probe for liveness', json('The server runs.', ANY_OBJECT)) },
  '/chc/ready': {
    get: operation(
      'ready',
      'Probe for readiness',
      json('It takes requests. Otherwise the answer is 503, with the reason.', ANY_OBJECT),
    ),
  },
  '/v1/metadata': {
    get: operation(
      'metadata',
      'Show the version and the cluster',
      json('Both.', objectOf({ version: STRING, clusterId: ref('ClusterId') })),
    ),
  },
  '/v1/metadata/id': { get: operation('clusterId', 'Show the cluster', json('Its ids.', ref('ClusterId'))) },
  '/clusterStatus': {
    get: operation(
      'clusterStatus',
      'List the servers',
      json('By host:port.', objectOf({ clusterStatus: mapOf(ref('HostStatus')) })),
    ),
  },
  '/is_valid_property/{name}': {
    parameters: [inPath('name', 'The name of a setting.')],
    get: operation('checkSetting', 'Check that a request may use a setting', json('Always true.', BOOLEAN)),
  },
  '/openapi.json': { get: operation('openApi', 'Describe the API', json('This document.', ANY_OBJECT)) },
};

const STATEMENT_PATHS = {
  '/ksql': {
    post: operation(
      'runStatements',
      'Run statements other than SELECT and PRINT',
      json('An entity for each statement that has an answer.', arrayOf(ref('Entity'))),
      taking(json('If one statement is invalid, none runs.', ref('KsqlRequest'))),
    ),
  },
  '/ksql/terminate': {
    post: operation(
      'terminate',
      'End all queries for good, and stop the server',
      json('One currentStatus.', arrayOf(ref('Entity'))),
      {
        requestBody: json(
          'Regular expressions for the result topics to delete.',
          objectOf({}, { deleteTopicList: arrayOf(STRING) }),
        ),
      },
    ),
  },
  '/status': {
    get: operation(
      'listCommands',
      'List the commands',
      json('Their statuses, by id.', objectOf({ commandStatuses: mapOf(STRING) })),
    ),
  },
  '/status/{type}/{entity}/{action}': {
    parameters: [
      inPath('type', 'Such as stream or table.'),
      inPath('entity', 'The name of what the command is about.'),
      inPath('action', 'Such as create or drop.'),
    ],
    get: operation('getCommand', 'Show a command', json('Its outcome.', ref('CommandStatus'))),
  },
};

const STREAMING_PATHS = {
  '/query': {
    post: operation(
      'query',
      'Run a SELECT or PRINT',
      rows('WrappedResult'),
      taking(json('Exactly one statement.', ref('KsqlRequest'))),
    ),
  },
  '/query-stream': {
    post: operation(
      'queryStream',
      'Run a SELECT or PRINT',
      rows('BareResult'),
      taking(json('Exactly one statement.', ref('SqlRequest'))),
    ),
  },
  '/close-query': {
    post: operation(
      'closeQuery',
      'End a push query',
      { description: "The query's response ends normally." },
      taking(json('The id from its header.', objectOf({ queryId: STRING }))),
    ),
  },
  '/inserts-stream': {
    post: operation(
      'insertRows',
      'Insert a stream of rows',
      content('An ack for each row once it is durable, one to a line or as an array. An error is the last.', {
        [DELIMITED]: STRING,
        [JSON_TYPE]: arrayOf(ref('Ack')),
      }),
      taking(
        content('A line {"target":"NAME"}, and then one JSON object to a line.', { [DELIMITED]: STRING }),
      ),
    ),
  },
  '/ws/query': {
    get: operation(
      'queryOverWebSocket',
      'Run a SELECT or PRINT over a WebSocket',
      {},
      {
        parameters: [
          { name: 'request', in: 'query', required: true, ...json('One statement.', ref('KsqlRequest')) },
          inQuery('version', 'The version of the API.', { enum: ['1'] }),
        ],
        responses: {
          101: { description: 'The columns, a message for each row, and {"error":<reason>} at the end.' },
          default: FAILURE,
        },
      },
    ),
  },
};

export const KSQL_PATHS: Readonly<Record<string, Part>> = {
  ...STATEMENT_PATHS,
  ...STREAMING_PATHS,
  ...SERVER_PATHS,
};
