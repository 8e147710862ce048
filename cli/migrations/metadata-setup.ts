import { UsageError } from '../../engine/types/errors.js';
import { formatName, quote } from '../../parser/quoting.js';
import type { Environment } from './environment.js';
import { latestByKey, LOCK_KEY, VALUE_COLUMNS, type Metadata } from './metadata.js';

const COLUMNS = `(VERSION_KEY STRING KEY, ${VALUE_COLUMNS.map((name) => `${name} STRING`).join(', ')})`;

/** Each step can be repeated, so a second run finishes what a broken one left. */
export async function createMetadata(metadata: Metadata, environment: Environment): Promise<void> {
  const { client, stream, table } = metadata;
  if ((await checkedSources(metadata)).size === 2)
    return environment.say(`${stream} and ${table} exist already.`);
  const [streamTopic, tableTopic] = [await topicOf(metadata, 'stream'), await topicOf(metadata, 'table')];
  await client.execute(
    `CREATE STREAM IF NOT EXISTS ${formatName(stream)} ${COLUMNS} WITH (${streamTopic.properties}, VALUE_FORMAT='JSON');`,
  );
  if (tableTopic.exists) await restoreExpiredEvents(metadata, tableTopic.properties);
  const latest = VALUE_COLUMNS.map((name) => `LATEST_BY_OFFSET(${name}) AS ${name}`).join(', ');
  await client.execute(
    `CREATE TABLE IF NOT EXISTS ${formatName(table)} WITH (${tableTopic.properties}) AS ` +
      `SELECT VERSION_KEY, ${latest} FROM ${formatName(stream)} GROUP BY VERSION_KEY;`,
    { properties: { 'auto.offset.reset': 'earliest' } },
  );
  environment.say(`Created the stream ${stream} and the table ${table}.`);
  const kept = [streamTopic, tableTopic].filter(({ exists }) => exists).map(({ name }) => name);
  if (kept.length > 0) environment.say(`They hold the history that was in ${kept.join(' and ')}.`);
}

export async function dropMetadata(metadata: Metadata, environment: Environment): Promise<void> {
  const { client, stream, table } = metadata;
  const existing = await checkedSources(metadata);
  if (existing.size === 0) return environment.say(`The server has neither ${stream} nor ${table}.`);
  await client.execute(
    `DROP TABLE IF EXISTS ${formatName(table)} DELETE TOPIC; DROP STREAM IF EXISTS ${formatName(stream)} DELETE TOPIC;`,
  );
  environment.say(`Dropped ${[...existing].join(' and ')}, and deleted the history.`);
}

/** A slip in the properties must not adopt, or delete, a source with other data. */
async function checkedSources(metadata: Metadata): Promise<Set<string>> {
  const existing = await metadata.existing();
  for (const source of existing) {
    const [entity] = await metadata.client.execute(`DESCRIBE ${formatName(source)};`);
    const { fields } = entity?.sourceDescription as { fields: readonly { name: string }[] };
    const lacking = ['VERSION_KEY', ...VALUE_COLUMNS].find((own) => !fields.some(({ name }) => name === own));
    if (lacking === undefined) continue;
    throw new UsageError(
      `${source} is no history of migrations: it has no column ${lacking}`,
      'Check ksql.migrations.stream.name and ksql.migrations.table.name.',
    );
  }
  return existing;
}

interface Topic {
  readonly name: string;
  readonly exists: boolean;
  /** For a WITH clause. */
  readonly properties: string;
}

async function topicOf({ client, config }: Metadata, kind: 'stream' | 'table'): Promise<Topic> {
  const name =
    config.text(`ksql.migrations.${kind}.topic.name`) ??
    `${(await client.info()).ksqlServiceId}ksql_${config.required(`ksql.migrations.${kind}.name`).replace(/[`"]/g, '')}`;
  const replicas = config.wholeNumber('ksql.migrations.topic.replicas');
  const [list] = await client.execute('SHOW ALL TOPICS;');
  const exists = (list?.topics as readonly { name: string }[]).some((topic) => topic.name === name);
  const shape = exists ? '' : `, PARTITIONS=1, REPLICAS=${replicas}`;
  return { name, exists, properties: `KAFKA_TOPIC=${quote(name, "'")}${shape}` };
}

/** The stream's events expire, so older history is only in the table's topic, which a new query does not read. */
async function restoreExpiredEvents(metadata: Metadata, tableTopic: string): Promise<void> {
  const { client, stream, table } = metadata;
  const reader = `${table}_IMPORT`;
  await client.execute(
    `CREATE STREAM IF NOT EXISTS ${formatName(reader)} ${COLUMNS} WITH (${tableTopic}, VALUE_FORMAT='JSON');`,
  );
  const stored = latestByKey(await metadata.read(reader, '<>', LOCK_KEY));
  await client.execute(`DROP STREAM IF EXISTS ${formatName(reader)};`);
  const recent = latestByKey(await metadata.read(stream, '<>', LOCK_KEY));
  const restored = latestByKey([...stored.values(), ...recent.values()]);
  await metadata.append([...restored.values()].filter(({ VERSION_KEY }) => stored.has(VERSION_KEY)));
}
