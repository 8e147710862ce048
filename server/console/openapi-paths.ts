import {
  ANY_OBJECT,
  arrayOf,
  BOOLEAN,
  content,
  inPath,
  INTEGER,
  json,
  objectOf,
  ref,
  STRING,
  type Part,
} from '../http/openapi/parts.js';

function get(operationId: string, summary: string, ok: Part): Part {
  const description = 'For the web console of the same release, and not for other clients.';
  const responses = { 200: ok, default: json('The request failed.', ref('Error')) };
  return { get: { operationId, summary, description, tags: ['Console'], responses } };
}

const OBJECTS = arrayOf(ANY_OBJECT);

const OVERVIEW = objectOf({
  version: STRING,
  serviceId: STRING,
  onKafka: BOOLEAN,
  timeMs: INTEGER,
  sources: OBJECTS,
  queries: OBJECTS,
});

const QUERY_DETAIL = objectOf({
  statement: STRING,
  plan: STRING,
  stores: arrayOf(objectOf({ name: STRING, reason: STRING })),
  faults: arrayOf(objectOf({ timeMs: INTEGER, message: STRING })),
  badRecords: { type: ['array', 'null'], items: ANY_OBJECT },
});

export const CONSOLE_PATHS: Readonly<Record<string, Part>> = {
  '/ui': get('consolePage', 'Open the web console', content('The page.', { 'text/html': STRING })),
  '/ui/{file}': {
    parameters: [inPath('file', 'The name of a file that the page links to.')],
    ...get('consoleFile', 'Get a file of the web console', content('The file.', { '*/*': STRING })),
  },
  '/v1/console/overview': get(
    'consoleOverview',
    'List sources and persistent queries with their counts',
    json('The counts of queries are those of this node.', OVERVIEW),
  ),
  '/v1/console/queries/{id}': {
    parameters: [inPath('id', 'The id of a persistent query.')],
    ...get(
      'consoleQuery',
      "Show a query's plan, stores and recent bad records",
      json('The query.', QUERY_DETAIL),
    ),
  },
  '/v1/console/functions': get(
    'consoleFunctions',
    'List the functions, for completion',
    json('By name.', arrayOf(objectOf({ name: STRING, doc: STRING }))),
  ),
};
