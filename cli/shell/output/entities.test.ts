import { expect, test } from 'vitest';
import { AGES, PETS, testServer } from '../../../server/test-support/test-server.js';
import { blocksOf } from './entities.js';

const linesOf = (entity) =>
  blocksOf(entity).flatMap((block) =>
    block.kind === 'text'
      ? block.text.split('\n')
      : [block.headings, ...block.rows].map((row) => row.join('|')),
  );

const LINES = {
  'CREATE TYPE pair AS STRUCT<a ARRAY<INT>, `b` DECIMAL(4,2)>;': expect.stringContaining('PAIR'),
  'SHOW TYPES;': 'PAIR|STRUCT<A ARRAY<INTEGER>, `b` DECIMAL(4, 2)>',
  'SHOW STREAMS;': 'PETS|pets|KAFKA|JSON|false',
  'SHOW TABLES;': 'AGES|AGES|KAFKA|JSON|false',
  'SHOW TOPICS;': 'pets|1|1',
  'SHOW TOPICS EXTENDED;': 'pets|1|1|1|1',
  'SHOW FUNCTIONS;': expect.stringMatching(/^SUM\|AGGREGATE\|/),
  "SET 'auto.offset.reset'='earliest'; SHOW PROPERTIES;": 'ksql.streams.auto.offset.reset|earliest|session',
  "DEFINE a='b'; SHOW VARIABLES;": 'A|b',
  'DESCRIBE ages;': 'ID|INTEGER PRIMARY KEY',
  'DESCRIBE STREAMS;': 'ID|INTEGER KEY',
  'DESCRIBE ages EXTENDED;': 'pets|0|0|1|1|0',
  'DESCRIBE FUNCTION concat;': 'CONCAT(parts STRING...)|STRING',
  'EXPLAIN SELECT age FROM pets EMIT CHANGES;': 'Type  : PUSH',
  'SHOW QUERIES EXTENDED;': 'Writes : AGES',
  'PAUSE ALL; SHOW QUERIES;': `CTAS_AGES_1|PERSISTENT|PAUSED|AGES|${AGES}`,
  'ASSERT TOPIC pets;': 'The topic pets exists.',
  "ASSERT NOT EXISTS SCHEMA SUBJECT 's' ID 4;": 'A schema with the subject s and the id 4 does not exist.',
};

test("the server's answers are readable", async () => {
  const server = await testServer();
  await server.run(`${PETS} ${AGES} INSERT INTO pets VALUES (1, 2);`);
  for (const [sql, line] of Object.entries(LINES))
    expect(linesOf((await server.run(sql)).at(-1)), sql).toContainEqual(line);
});

test.each([
  [{ '@type': 'terminate_query', queryId: 'q', wasTerminated: true }, ['The query q is terminated.']],
  [{ '@type': 'connector_info', info: { name: 'c' } }, ['Created the connector c.']],
  [{ '@type': 'drop_connector', connectorName: 'c' }, ['Dropped the connector c.']],
  [
    { '@type': 'connector_list', connectors: [{ name: 'c', type: 'sink', className: 'K', state: 'PAUSED' }] },
    ['Connector|Type|Class|State', 'c|sink|K|PAUSED'],
  ],
  [
    {
      '@type': 'connector_plugins_list',
      connectorsPlugins: [{ className: 'K', type: 'sink', version: '1' }],
    },
    ['Class|Type|Version', 'K|sink|1'],
  ],
  [
    {
      '@type': 'connector_description',
      status: {
        name: 'c',
        connector: { state: 'RUNNING' },
        tasks: [{ id: 0, state: 'FAILED', trace: 'a\nb' }],
      },
    },
    ['Name  : c', 'State : RUNNING', 'Task|State|Worker', '0|FAILED|', 'Failure of task 0:', '  a', '  b'],
  ],
  [
    { '@type': 'novelty', statementText: 'X;', warnings: [], size: 2, parts: [{ a: 1 }, { b: { c: 2 } }] },
    ['@type : novelty', 'size  : 2', 'a|b', '1|', '|{"c":2}'],
  ],
])('%j', (entity, lines) => {
  expect(linesOf(entity)).toEqual(lines);
});
