import { ACCESS_SETTINGS } from './access-settings.js';
import { CONNECT_SETTINGS } from './connect-settings.js';
import { CLUSTER_SETTINGS } from './cluster-settings.js';
import { KAFKA_SETTINGS } from './kafka-settings.js';
import { REGISTRY_SETTINGS } from './registry-settings.js';
import { PULL_MEMORY_LIMIT } from '../../engine/types/settings.js';
import { DEFAULT_SERVICE_ID } from '../../engine/types/service.js';

export type SettingType = Readonly<
  | { kind: 'boolean' }
  | { kind: 'integer'; min: number }
  | { kind: 'choice'; choices: readonly string[] }
  /** Becomes part of a topic's name. */
  | { kind: 'topicPart' }
  /** Regular expressions for topic names, separated by commas. */
  | { kind: 'patterns' }
  | { kind: 'text' }
>;

/** A request may set a `QUERY` setting. Only the server's own configuration sets a `SERVER` one. */
export type SettingLevel = 'QUERY' | 'SERVER';

export interface KnownSetting {
  /** A final `*` stands for any ending. */
  readonly name: string;
  readonly type: SettingType;
  readonly level: SettingLevel;
  /** Absent when there is none, or when it depends on something else, as `doc` then says. */
  readonly default?: string;
  readonly doc: string;
  /** Its value is never shown. */
  readonly secret?: boolean;
}

export const DEFAULT_LISTENER = 'http://127.0.0.1:8088';

const BOOLEAN: SettingType = { kind: 'boolean' };
const TEXT: SettingType = { kind: 'text' };
const PATTERNS: SettingType = { kind: 'patterns' };
const TOPIC_PART: SettingType = { kind: 'topicPart' };
const atLeast = (min: number): SettingType => ({ kind: 'integer', min });
const oneOf = (...choices: string[]): SettingType => ({ kind: 'choice', choices });
const VALUE_FORMATS = ['KAFKA', 'DELIMITED', 'JSON', 'JSON_SR', 'AVRO', 'PROTOBUF', 'PROTOBUF_NOSR'];

type Entry = readonly [name: string, type: SettingType, fallback: string | undefined, doc: string];

// prettier-ignore
const QUERY_SETTINGS: readonly Entry[] = [
  ['ksql.streams.auto.offset.reset', oneOf('earliest', 'latest'), undefined,
    'Where a new query starts to read: by default, streams at their end and tables at their beginning.'],
  ['ksql.nested.error.set.null', BOOLEAN, 'true',
    'Whether an error inside an ARRAY, MAP or STRUCT constructor makes only that element NULL.'],
  ['ksql.cast.strings.preserve.nulls', BOOLEAN, 'true',
    "Whether a CAST to STRING keeps a NULL. Otherwise it gives the text 'null'."],
  ['ksql.persistence.default.format.key', oneOf('NONE', ...VALUE_FORMATS), 'KAFKA',
    'The key format of a CREATE that names none.'],
  ['ksql.persistence.default.format.value', oneOf(...VALUE_FORMATS), undefined,
    'The value format of a CREATE that names none.'],
  ['ksql.persistence.wrap.single.values', BOOLEAN, undefined,
    'Whether a lone value column is written as a record with one field. By default the format decides.'],
  ['ksql.output.topic.name.prefix', TOPIC_PART, '',
    'Starts the topic name of a CREATE … AS SELECT that has no KAFKA_TOPIC.'],
  ['ksql.query.pull.table.scan.enabled', BOOLEAN, 'true',
    'Whether a pull query may read a table other than by its keys.'],
  ['ksql.query.pull.range.scan.enabled', BOOLEAN, 'true',
    'Whether a pull query may read a range of keys when table scans are off.'],
  ['ksql.query.push.v2.enabled', BOOLEAN, 'false',
    'Whether a push query that only follows the output of a persistent query counts as a scalable one.'],
  ['ksql.query.push.v2.continuation.tokens.enabled', BOOLEAN, 'false',
    'Whether a scalable push query sends tokens, from which a later one can go on.'],
  ['ksql.assert.topic.default.timeout.ms', atLeast(0), '1000', 'How long ASSERT TOPIC waits without TIMEOUT.'],
  ['ksql.assert.schema.default.timeout.ms', atLeast(0), '1000', 'How long ASSERT SCHEMA waits without TIMEOUT.'],
  ['ksql.new.query.planner.enabled', BOOLEAN, 'false',
    'Whether a persistent stream query may select none of its key columns, and so drop the key.'],
  ['millrace.sql.standard', BOOLEAN, 'false',
    "Whether a query follows standard SQL where ksqlDB departs from it. It is stored with the query."],
  ['ksql.suppress.enabled', BOOLEAN, 'true', 'Whether EMIT FINAL is allowed.'],
  ['ksql.variable.substitution.enable', BOOLEAN, 'true', 'Whether ${name} is replaced by its variable.'],
  ['ksql.functions.collect_list.limit', atLeast(-1), '-1', 'The most items that COLLECT_LIST keeps; -1 is all.'],
  ['ksql.functions.collect_set.limit', atLeast(-1), '-1', 'The most items that COLLECT_SET keeps; -1 is all.'],
  ['ksql.functions.*', TEXT, undefined, 'A setting of one function: ksql.functions.<function>.<name>.'],
];

// prettier-ignore
const FEATURE_SWITCHES: readonly Entry[] = [
  ['ksql.create.or.replace.enabled', BOOLEAN, 'true', 'Whether CREATE OR REPLACE is allowed.'],
  ['ksql.headers.columns.enabled', BOOLEAN, 'true', 'Whether a CREATE may declare header columns.'],
  ['ksql.insert.into.values.enabled', BOOLEAN, 'true', 'Whether INSERT … VALUES, DELETE and /inserts-stream are allowed.'],
  ['ksql.lambdas.enabled', BOOLEAN, 'true', 'Whether lambdas are allowed.'],
  ['ksql.pull.queries.enable', BOOLEAN, 'true', 'Whether pull queries are allowed.'],
  ['ksql.query.pull.limit.clause.enabled', BOOLEAN, 'true', 'Whether a pull query may have a LIMIT.'],
  ['ksql.query.pull.stream.enabled', BOOLEAN, 'true', 'Whether a pull query may read a stream.'],
  ['ksql.source.table.materialization.enabled', BOOLEAN, 'true', 'Whether CREATE SOURCE TABLE is allowed.'],
];

// prettier-ignore
const OPERATING_SETTINGS: readonly Entry[] = [
  ['ksql.streams.commit.interval.ms', atLeast(0), '1000',
    'The longest that a busy query works before it commits and its output shows.'],
  ['ksql.streams.cache.max.bytes.buffering', atLeast(0), '10000000',
    'With 0 a table emits every update; otherwise updates of one key may be merged between commits.'],
  ['ksql.fail.on.deserialization.error', BOOLEAN, 'false',
    'Whether a record that cannot be decoded stops its query, instead of being skipped and logged.'],
  ['ksql.timestamp.throw.on.invalid', BOOLEAN, 'false',
    'Whether a negative or unreadable timestamp stops its query, instead of skipping the record.'],
  ['ksql.query.retry.backoff.initial.ms', atLeast(0), '1000', 'How long a failed task first waits to retry.'],
  ['ksql.query.retry.backoff.max.ms', atLeast(0), '60000', 'The longest that a failed task waits to retry.'],
  ['ksql.query.error.max.queue.size', atLeast(1), '10', 'How many of its latest errors a query keeps.'],
];

// prettier-ignore
const SERVER_SETTINGS: readonly Entry[] = [
  ['listeners', TEXT, DEFAULT_LISTENER, 'The http:// or https:// URLs at which the server listens, separated by commas.'],
  ['ksql.service.id', TOPIC_PART, DEFAULT_SERVICE_ID,
    'Names the server in its internal topics. A data folder keeps the id that it was made with.'],
  ['millrace.memory.budget.bytes', atLeast(1), String(512 * 1024 * 1024),
    'The memory that the caches of all stores share.'],
  [PULL_MEMORY_LIMIT.name, atLeast(1), String(PULL_MEMORY_LIMIT.fallback),
    'The memory that one pull query may hold while it groups, joins and sorts. Past it, the query fails.'],
  ['millrace.worker.threads', atLeast(0), undefined,
    'How many threads run queries: by default one per core. With 0 they run on the main thread.'],
  ['millrace.log.level', oneOf('debug', 'info', 'warn', 'error', 'silent'), 'info',
    'The least severe message that the server prints. With debug it prints a line per request.'],
  ['ksql.extension.dir', TEXT, undefined,
    'The folder whose .js and .mjs files are loaded as plug-ins when the server starts.'],
  ['ksql.max.push.queries', atLeast(0), '100', 'How many push queries may be open at once.'],
  ['ksql.query.pull.max.qps', atLeast(0), undefined, 'How many pull queries may start in a second.'],
  ['ksql.query.pull.max.concurrent.requests', atLeast(0), '2000', 'How many pull queries may be open at once.'],
  ['ksql.hidden.topics', PATTERNS, undefined,
    "The topics that only SHOW ALL TOPICS lists, besides Millrace's own: by default those of Kafka and its tools."],
  ['ksql.readonly.topics', PATTERNS, undefined,
    "The topics that no statement changes, besides Millrace's own: by default those of Kafka and its tools."],
  ['ksql.heartbeat.enable', BOOLEAN, 'false', 'Has no effect: /clusterStatus always answers.'],
  ['ksql.query.persistent.active.limit', atLeast(0), '2000', 'How many persistent queries may exist.'],
  ['ksql.server.command.response.timeout.ms', atLeast(0), '5000',
    'How long a request waits for the command that its commandSequenceNumber names.'],
  ['ksql.properties.overrides.denylist', TEXT, '', 'Settings that no request may set, separated by commas.'],
  ['ksql.logging.processing.topic.auto.create', BOOLEAN, 'false',
    'Whether the processing log topic is created at start. `millrace server` turns it on.'],
  ['ksql.logging.processing.topic.name', TOPIC_PART, undefined,
    'The topic of the processing log: by default the service id followed by ksql_processing_log, and on Kafka `_millrace-<service id>-processing-log`.'],
  ['ksql.logging.processing.topic.partitions', atLeast(1), '1', 'The partitions of that topic.'],
  ['ksql.logging.processing.topic.replication.factor', atLeast(1), undefined,
    'The replicas of that topic: by default, as for other internal topics.'],
  ['ksql.logging.processing.stream.auto.create', BOOLEAN, 'false',
    'Whether a stream over the processing log is created once. `millrace server` turns it on.'],
  ['ksql.logging.processing.stream.name', TOPIC_PART, 'KSQL_PROCESSING_LOG', 'The name of that stream.'],
  ['ksql.logging.processing.rows.include', BOOLEAN, 'false',
    'Whether the processing log holds the contents of the records that failed.'],
];

function atLevel(level: SettingLevel, entries: readonly Entry[]): KnownSetting[] {
  return entries.map(([name, type, fallback, doc]) => ({ name, type, level, default: fallback, doc }));
}

/** Every setting that has an effect. */
export const KNOWN_SETTINGS: readonly KnownSetting[] = [
  ...atLevel('QUERY', QUERY_SETTINGS),
  ...atLevel('QUERY', FEATURE_SWITCHES),
  ...atLevel('QUERY', OPERATING_SETTINGS),
  ...atLevel('SERVER', SERVER_SETTINGS),
  ...ACCESS_SETTINGS,
  ...KAFKA_SETTINGS,
  ...CLUSTER_SETTINGS,
  ...REGISTRY_SETTINGS,
  ...CONNECT_SETTINGS,
];

/** Whether the setting allows a kind of statement. What the configuration turns off, no request turns on. */
export function isFeatureSwitch(name: string): boolean {
  return FEATURE_SWITCHES.some(([feature]) => feature === name);
}

/**
 * Whether the setting steers how a query runs, and not what it means. A query stores such a setting only
 * if its request sets it, and otherwise follows the server's configuration from one start to the next.
 */
export function followsServer(name: string): boolean {
  return (
    OPERATING_SETTINGS.some(([operating]) => operating === name) ||
    CLUSTER_SETTINGS.some((setting) => setting.name === name)
  );
}
