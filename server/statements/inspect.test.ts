import { expect, test } from 'vitest';
import { encodeBatches } from '../../engine/log/records.js';
import { AGES, PETS, testServer } from '../test-support/test-server.js';

const plain = (type) => ({ type, fields: null, memberSchema: null });
const AGES_QUERY = {
  id: 'CTAS_AGES_1',
  queryString: expect.stringContaining('GROUP BY'),
  sinks: ['AGES'],
  sinkKafkaTopics: ['AGES'],
  queryType: 'PERSISTENT',
  state: 'RUNNING',
  statusCount: { RUNNING: 1 },
};

async function serverWithAges(properties = {}) {
  const server = await testServer(properties);
  await server.run(`${PETS} ${AGES} INSERT INTO pets VALUES (1, 2); INSERT INTO pets VALUES (2, 3);`);
  return server;
}

test('SHOW STREAMS, TABLES and TOPICS', async () => {
  const server = await serverWithAges();
  const [streams, tables, topics, extended, all] = await server.run(
    'SHOW STREAMS; LIST TABLES EXTENDED; SHOW TOPICS; SHOW TOPICS EXTENDED; SHOW ALL TOPICS;',
  );
  expect(streams.streams).toEqual([
    {
      type: 'STREAM',
      name: 'PETS',
      topic: 'pets',
      keyFormat: 'KAFKA',
      valueFormat: 'JSON',
      isWindowed: false,
    },
  ]);
  expect(tables).toMatchObject({ '@type': 'source_descriptions', sourceDescriptions: [{ name: 'AGES' }] });
  expect(topics.topics).toEqual([
    { name: 'AGES', replicaInfo: [1] },
    { name: 'pets', replicaInfo: [1] },
  ]);
  expect(extended.topics.map((topic) => topic.consumerGroupCount)).toEqual([0, 1]);
  expect(all.topics.map(({ name }) => name)).toContain('_millrace-default_-commands');
});

test('DESCRIBE shows columns, queries and dependants', async () => {
  const [{ sourceDescription }] = await (await serverWithAges()).run('DESCRIBE pets;');
  expect(sourceDescription).toEqual({
    name: 'PETS',
    type: 'STREAM',
    windowType: null,
    fields: [
      { name: 'ID', schema: plain('INTEGER'), type: 'KEY' },
      { name: 'AGE', schema: plain('BIGINT') },
    ],
    readQueries: [AGES_QUERY],
    writeQueries: [],
    timestamp: '',
    statistics: '',
    errorStats: '',
    extended: false,
    keyFormat: 'KAFKA',
    valueFormat: 'JSON',
    topic: 'pets',
    partitions: 1,
    replication: 1,
    statement: expect.stringMatching(/^CREATE STREAM/),
    sourceConstraints: ['AGES'],
    queryOffsetSummaries: [],
    clusterStatistics: [],
    clusterErrorStats: [],
  });
});

test('DESCRIBE EXTENDED counts what is written to a topic, and what its readers have left', async () => {
  const server = await serverWithAges();
  const bad = encodeBatches([{ key: Buffer.alloc(4), value: Buffer.from('{'), timeMs: 1 }]);
  await server.instance.engine.log.append([{ topic: 'pets', partition: 0, batches: bad }]);
  await server.instance.engine.drain();
  await server.run('PAUSE ALL; INSERT INTO pets (rowtime, id, age) VALUES (86400000, 3, 4);');
  const [{ sourceDescription }] = await server.run('DESCRIBE pets EXTENDED;');
  expect(sourceDescription.statistics.split('\n')).toEqual([
    'total-messages: 4  consumer-lag: 1  last-message: 1970-01-02T00:00:00.000Z',
    'CTAS_AGES_1  records-in: 3  records-out: 2',
  ]);
  expect(sourceDescription.errorStats.split('\n')).toEqual([
    'failed-messages: 0  consumer-failed-messages: 1',
    'CTAS_AGES_1  bad-records: 1  late-records: 0  out-of-order-records: 0',
  ]);
  expect(sourceDescription.clusterStatistics).toContainEqual({
    name: 'total-messages',
    host: expect.stringMatching(/^127\.0\.0\.1:\d+$/),
    value: 4,
    timestamp: expect.any(Number),
  });
});

test('DESCRIBE EXTENDED counts the out-of-order updates of a stored table', async () => {
  const server = await testServer();
  await server.run(`
    CREATE TABLE pets (id INT PRIMARY KEY, age INT) WITH (KAFKA_TOPIC='pets', PARTITIONS=1, VALUE_FORMAT='JSON');
    CREATE TABLE ages AS SELECT age, COUNT(*) AS n FROM pets GROUP BY age;
    INSERT INTO pets (rowtime, id, age) VALUES (2000, 1, 4);
    INSERT INTO pets (rowtime, id, age) VALUES (1000, 2, 4);
    INSERT INTO pets (rowtime, id, age) VALUES (1000, 1, 5);`);
  await server.instance.engine.drain();
  const [{ sourceDescription }] = await server.run('DESCRIBE pets EXTENDED;');
  expect(sourceDescription.errorStats).toMatch(/^CTAS_AGES_1 .* out-of-order-records: 1\b/m);
});

test('DESCRIBE lists columns as they were declared, and those of ALTER last', async () => {
  const server = await testServer();
  const topic = "WITH (KAFKA_TOPIC='t', PARTITIONS=1, VALUE_FORMAT='JSON')";
  const entities = await server.run(`
    CREATE STREAM a (v INT, h BYTES HEADER('h'), k INT KEY, w INT) ${topic};
    CREATE STREAM b (k INT KEY, v INT, h BYTES HEADER('h')) ${topic};
    ALTER STREAM a ADD COLUMN x INT; ALTER STREAM b ADD COLUMN x INT; DESCRIBE STREAMS;`);
  const [a, b] = entities.at(-1).sourceDescriptions;
  expect([a, b].map(({ fields }) => fields.map(({ name }) => name).join(''))).toEqual(['VHKWX', 'KVHX']);
  expect(a.fields[1]).toEqual({ name: 'H', schema: plain('BYTES'), type: 'HEADER', headerKey: 'h' });
  expect(a.statement).toMatch(/^CREATE STREAM a .*\nALTER STREAM a ADD COLUMN x INT;$/);
});

test('the topology has a sub-topology for each stage of a persistent query, and one for a push query', async () => {
  const server = await testServer();
  const select = 'SELECT age, COUNT(*) AS n FROM pets GROUP BY age EMIT CHANGES';
  const [, ...explained] = await server.run(
    `${PETS.replace('PARTITIONS=1', 'PARTITIONS=2')} EXPLAIN CREATE TABLE t AS ${select}; EXPLAIN ${select};`,
  );
  const [persistent, push] = explained.map(({ queryDescription }) => queryDescription.topology);
  const ends = (topology) => topology.match(/Sub-topology: \d|Source|Sink|topics?: [^)]+/g).join(' ');
  expect(ends(persistent)).toMatch(
    /^Sub-topology: 0 Source topics: \[pets] Sink topic: (\S+) Sub-topology: 1 Source topics: \[\1] Sink topic: T$/,
  );
  expect(persistent).toMatch(/stores: \[\S+-groups]/);
  expect(ends(push)).toBe('Sub-topology: 0 Source topics: [pets]');
});

test('SHOW TOPICS EXTENDED counts push queries too', async () => {
  const server = await serverWithAges();
  await server.instance.query({ sql: 'SELECT * FROM pets EMIT CHANGES;' });
  const [{ topics }] = await server.run('SHOW TOPICS EXTENDED;');
  expect(topics[1]).toEqual({ name: 'pets', replicaInfo: [1], consumerCount: 2, consumerGroupCount: 2 });
});

test('DESCRIBE EXTENDED gives the offsets of the queries that write', async () => {
  const [{ sourceDescription }] = await (await serverWithAges()).run('DESCRIBE ages EXTENDED;');
  expect(sourceDescription.queryOffsetSummaries[0].topicSummaries).toEqual([
    {
      kafkaTopic: 'pets',
      offsets: [{ partition: 0, logStartOffset: 0, logEndOffset: 2, consumerOffset: 2 }],
    },
  ]);
});

test('a paused query shows in the counts, while its state stays one that clients know', async () => {
  const server = await serverWithAges();
  const [running, , paused] = (await server.ksql('SHOW QUERIES; PAUSE CTAS_AGES_1; SHOW QUERIES;')).json;
  expect(running.queries).toEqual([AGES_QUERY]);
  expect(paused.queries).toEqual([{ ...AGES_QUERY, statusCount: { PAUSED: 1 } }]);
});

test('EXPLAIN describes a running query as SHOW QUERIES EXTENDED does', async () => {
  const server = await serverWithAges();
  const [{ queryDescription }, { queryDescriptions }] = await server.run(
    'EXPLAIN ctas_ages_1; SHOW QUERIES EXTENDED;',
  );
  expect(queryDescriptions).toEqual([queryDescription]);
  expect(queryDescription).toMatchObject({
    id: 'CTAS_AGES_1',
    sources: ['PETS'],
    sinks: ['AGES'],
    queryErrors: [],
  });
  expect(queryDescription.executionPlan).toMatch(/aggregate/i);
  expect(Object.entries(queryDescription.ksqlHostQueryStatus)).toEqual([
    [expect.stringMatching(/^127\.0\.0\.1:\d+$/), 'RUNNING'],
  ]);
});

test('EXPLAIN of a statement plans it and changes nothing', async () => {
  const server = await testServer();
  const [, create, select] = await server.run(
    `${PETS} EXPLAIN ${AGES} EXPLAIN SELECT age FROM pets EMIT CHANGES;`,
  );
  expect(create.queryDescription).toMatchObject({
    id: '',
    state: null,
    sinks: ['AGES'],
    statementText: AGES,
  });
  expect(select.queryDescription).toMatchObject({ queryType: 'PUSH', fields: [{ name: 'AGE' }], sinks: [] });
  expect([...server.instance.catalog.sources.keys()]).toEqual(['PETS']);
  expect(await server.instance.engine.log.describeTopic('AGES')).toBeUndefined();
});

test('SHOW TYPES spells nested types', async () => {
  const server = await testServer();
  const [, { types }] = await server.run(
    'CREATE TYPE t AS STRUCT<a MAP<STRING, ARRAY<DECIMAL(5,2)>>>; SHOW TYPES;',
  );
  const amount = { ...plain('DECIMAL'), parameters: { precision: 5, scale: 2 } };
  const map = { ...plain('MAP'), memberSchema: { ...plain('ARRAY'), memberSchema: amount } };
  expect(types).toEqual({ T: { ...plain('STRUCT'), fields: [{ name: 'A', schema: map }] } });
});

test('SHOW FUNCTIONS and DESCRIBE FUNCTION', async () => {
  const [{ functions }, ucase] = await (await testServer()).run('SHOW FUNCTIONS; DESCRIBE FUNCTION ucase;');
  expect(functions).toContainEqual({ name: 'SUM', type: 'AGGREGATE', category: expect.any(String) });
  expect(functions).toContainEqual({ name: 'LAG', type: 'AGGREGATE', category: 'WINDOW' });
  expect(ucase).toMatchObject({
    '@type': 'describe_function',
    name: 'UCASE',
    type: 'SCALAR',
    functions: [{ returnType: 'STRING', arguments: [{ type: 'STRING', isVariadic: false }] }],
  });
});

test('SHOW PROPERTIES tells defaults from overrides, and hides secrets', async () => {
  const server = await testServer({ 'ksql.functions.geo.password': 'hunter2' });
  const { json, text } = await server.ksql("SET 'auto.offset.reset'='earliest'; SHOW PROPERTIES;");
  const [{ properties, overwrittenProperties, defaultProperties }] = json;
  const reset = 'ksql.streams.auto.offset.reset';
  expect(properties).toContainEqual({
    name: reset,
    scope: 'KSQL',
    value: 'earliest',
    editable: true,
    level: 'QUERY',
  });
  expect(properties).toContainEqual(
    expect.objectContaining({ name: 'ksql.service.id', value: 'default_', editable: false }),
  );
  expect(overwrittenProperties).toEqual([reset]);
  expect(defaultProperties).toContain('ksql.service.id');
  expect(defaultProperties).not.toContain(reset);
  expect(text).not.toContain('hunter2');
});
