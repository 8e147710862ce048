import type { SourceKind } from '../../../parser/ast.js';
import type { TopicSpec } from '../../log/log.js';
import { topicNameProblem } from '../../log/topic-name.js';
import type { RunOptions } from '../../plan/steps.js';
import type { KeyWindow } from '../../types/schema.js';
import { numberSetting, type Settings } from '../../types/settings.js';
import type { Source } from '../catalog.js';
import type { Needs } from '../physical/needs.js';
import type { PlanContext } from '../planned.js';
import { scansOf, type Relation } from '../relation.js';
import type { Properties } from './properties.js';
import { checkWritableTopic } from './topics.js';

const CACHE_SETTING = 'ksql.streams.cache.max.bytes.buffering';

export type TimeRules = Pick<Source, 'historyMs' | 'ttlMs' | 'idleTimeoutMs'>;

/** HISTORY_RETENTION, STATE_TTL and IDLE_TIMEOUT, as far as they can be checked without the query. */
export function timeRules(
  properties: Properties,
  kind: SourceKind,
  window: KeyWindow | undefined,
): TimeRules {
  const historyMs = properties.duration('HISTORY_RETENTION');
  const ttlMs = properties.duration('STATE_TTL');
  if (historyMs !== undefined && kind === 'STREAM') {
    properties.refuse(
      'HISTORY_RETENTION',
      'HISTORY_RETENTION keeps the versions of a table, and this is a stream',
      'Use RETENTION_MS.',
    );
  }
  for (const name of ['HISTORY_RETENTION', 'STATE_TTL'] as const) {
    if (properties.has(name) && kind === 'TABLE' && window !== undefined) {
      properties.refuse(
        name,
        `A windowed table expires by its windows, so it cannot have ${name}`,
        'Set RETENTION in the WINDOW clause.',
      );
    }
  }
  if (historyMs !== undefined && ttlMs !== undefined) refuseExpiringVersions(properties);
  return { historyMs, ttlMs, idleTimeoutMs: properties.duration('IDLE_TIMEOUT') };
}

export function refuseExpiringVersions(properties: Properties): never {
  return properties.refuse(
    'STATE_TTL',
    'A versioned table cannot have STATE_TTL, as a late version could bring back a row that has expired',
    'Delete its rows with tombstones, or leave out HISTORY_RETENTION.',
  );
}

/** A query without an IDLE_TIMEOUT of its own takes the shortest of its sources'. */
export function sourcesIdleTimeoutMs(relation: Relation): number | undefined {
  const timeouts = scansOf(relation).flatMap(({ source }) => source.idleTimeoutMs ?? []);
  return timeouts.length === 0 ? undefined : Math.min(...timeouts);
}

export interface QueryControls {
  readonly options: RunOptions;
  readonly settings: Settings;
  readonly needs: Needs;
  readonly createTopics: readonly TopicSpec[];
}

/** What WITH says about how a persistent query runs. */
export async function queryControls(
  properties: Properties,
  relation: Relation,
  sinkTopic: string,
  context: PlanContext,
): Promise<QueryControls> {
  const deadLetterTopic = properties.text('DEAD_LETTER_TOPIC');
  const caching = properties.boolean('STORE_CACHING') === false && { [CACHE_SETTING]: '0' };
  const isCacheOff = numberSetting(context.settings, CACHE_SETTING, 1) === 0;
  const copiesTable = relation.op === 'scan' && relation.kind === 'table';
  return {
    options: {
      idleTimeoutMs: properties.duration('IDLE_TIMEOUT') ?? sourcesIdleTimeoutMs(relation),
      storeLogging: properties.boolean('STORE_LOGGING'),
      deadLetterTopic,
    },
    settings: { ...context.querySettings, ...caching },
    needs: {
      everyUpdate: caching !== false || isCacheOff,
      // Without a cache, the updates are the very ones that ksqlDB emits, after an upgrade too.
      stored:
        isCacheOff && copiesTable
          ? 'without a cache, a filter that is added later needs old rows'
          : undefined,
    },
    createTopics:
      deadLetterTopic === undefined
        ? []
        : await planDeadLetterTopic(deadLetterTopic, properties, relation, sinkTopic, context),
  };
}

async function planDeadLetterTopic(
  name: string,
  properties: Properties,
  relation: Relation,
  sinkTopic: string,
  context: PlanContext,
): Promise<TopicSpec[]> {
  const problem = topicNameProblem(name);
  if (problem !== undefined) properties.refuse('DEAD_LETTER_TOPIC', problem);
  checkWritableTopic(name, properties.spanOf('DEAD_LETTER_TOPIC'), context.settings);
  if (name === sinkTopic || scansOf(relation).some(({ source }) => source.layout.topic === name)) {
    properties.refuse(
      'DEAD_LETTER_TOPIC',
      `The query reads or writes the topic '${name}', so its bad records cannot go there`,
      'Name another topic.',
    );
  }
  const existing = await context.describeTopic(name);
  if (existing === undefined) return [{ name, partitions: 1, cleanupPolicy: 'delete' }];
  if (existing.cleanupPolicy !== 'delete') {
    properties.refuse(
      'DEAD_LETTER_TOPIC',
      `The topic '${name}' is compacted, so it would lose bad records that share a key or have none`,
      'Name another topic.',
    );
  }
  return [];
}
