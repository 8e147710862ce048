import type { CreateAsSelect } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import type { PhysicalPlan, TimestampColumn } from '../../plan/steps.js';
import type { TopicLayout } from '../../types/schema.js';
import type { PersistentQuery, Source } from '../catalog.js';
import type { Needs } from '../physical/needs.js';
import type { PlanContext, PlannedCommand } from '../planned.js';
import { versionsWouldBeLost } from '../query/emit-clause.js';
import { beneathRowSteps, hasNullGroups, historyOf } from '../relation.js';
import { queryCommand } from './command.js';
import { withDeclaredHeaders } from './header-items.js';
import { replacedSource } from './new-source.js';
import { keepingNullKeys, takesNullKeys } from './null-keys.js';
import { bindPersistentQuery, fieldOf, sinkPlan, type StoredResult } from './persistent-query.js';
import { CREATE_AS_PROPERTIES, Properties } from './properties.js';
import { chosenQueryId } from './query-id.js';
import {
  checkLayout,
  chooseFormat,
  keyFormatFor,
  valueFormatFor,
  writtenFormat,
  type FormatChoice,
} from './record-formats.js';
import { planRegistrations } from './registered-schemas.js';
import { checkRebuildable } from './rebuildable.js';
import { withStarts, withStartsOf, writtenStart } from './start-at.js';
import { queryControls, refuseExpiringVersions, timeRules, type TimeRules } from './state-properties.js';
import { dropOutdatedPullStore } from './table-store.js';
import { timestampColumn } from './timestamp-column.js';
import { checkWritableTopic, planTopic, type TopicDefaults } from './topics.js';
import { upgradedPlan } from './upgrade-query.js';
import { checkSourceUpgrade } from './upgrade.js';

export async function planCreateAsSelect(
  statement: CreateAsSelect,
  context: PlanContext,
): Promise<PlannedCommand> {
  const { name, sourceKind: kind } = statement;
  const replaced = replacedSource(statement, context);
  const properties = new Properties(statement.properties, CREATE_AS_PROPERTIES, name.span);
  const bound = await bindPersistentQuery(statement.query, context, { wantsStream: kind === 'STREAM' });
  const result = withDeclaredHeaders(statement, bound, context);
  checkResult(statement, result);

  const layout = sinkLayout(statement, result, properties, context);
  const { historyMs, ttlMs } = resultRules(statement, result, layout, properties);
  const source: Source = {
    name: name.text,
    kind,
    layout,
    timestamp: timestampColumn(properties, layout.schema),
    historyMs: historyMs ?? historyOf(result.relation),
    origin: 'derived',
    statement: context.statementText,
    madeFrom: result.sources,
  };
  const { createTopics, ...controls } = await queryControls(
    properties,
    result.relation,
    layout.topic,
    context,
  );
  const planFor = (needs: Needs): PhysicalPlan =>
    sinkPlan(result, { layout, timestamp: sinkTimestamp(source) }, { ...controls, needs, historyMs, ttlMs });
  const running =
    replaced && context.catalog.writersOf(source.name).find((query) => query.purpose === 'create');
  const chosenId = chosenQueryId(properties, context, running);
  if (replaced !== undefined) checkSourceUpgrade(replaced, source, context.catalog, name.span);
  const named = chosenId !== undefined || running?.named === true;
  const startAt = writtenStart(properties);
  const plan = running
    ? withStartsOf(running.plan, upgradedPlan({ ...running, named }, planFor, controls.needs, name.span))
    : withStarts(planFor(controls.needs), context.catalog, startAt);
  await checkRebuildable(plan, running?.plan, properties, context);

  const topic = await planTopic(
    layout.topic,
    properties,
    await topicDefaults(source, result, plan, context),
    context,
  );
  const query: PersistentQuery = {
    id:
      running?.id ??
      chosenId ??
      `${kind === 'STREAM' ? 'CSAS' : 'CTAS'}_${source.name}_${context.querySequence}`.toUpperCase(),
    purpose: 'create',
    statement: context.statementText,
    sources: result.sources,
    target: source.name,
    plan,
    startPositions: [],
    paused: running?.paused ?? false,
    named,
  };
  return {
    ...queryCommand(source, query, [
      { kind: 'putSource', source },
      ...dropOutdatedPullStore(source, context.catalog, query),
    ]),
    createTopics: [...topic.create, ...createTopics],
    registerSchemas: await planRegistrations(layout, 'derived', properties, context),
  };
}

function checkResult({ name, sourceKind }: CreateAsSelect, { relation, sources }: StoredResult): void {
  const resultKind = relation.kind.toUpperCase();
  if (resultKind !== sourceKind) {
    throw new SqlError(`The query yields a ${relation.kind}, not a ${sourceKind.toLowerCase()}`, {
      span: name.span,
      hint: `Write CREATE ${resultKind}${sourceKind === 'TABLE' ? ', or add GROUP BY to make a table' : ''}.`,
    });
  }
  if (sources.includes(name.text)) {
    throw new SqlError('A query cannot read the stream or table that it creates', { span: name.span });
  }
}

function sinkLayout(
  { name, sourceKind }: CreateAsSelect,
  result: StoredResult,
  properties: Properties,
  { settings, catalog }: PlanContext,
): TopicLayout {
  const from = result.firstScan.source.layout;
  const valueChoice = chooseFormat('VALUE', properties, settings, from.valueFormat);
  const keyFormat = keyFormatFor(sinkKeyFormat(result, properties, settings), result.keys.length, name.text);
  const forerunners = [name.text, ...result.sources].map((source) => catalog.sources.get(source));
  const layout: TopicLayout = {
    topic: properties.text('KAFKA_TOPIC') ?? (settings['ksql.output.topic.name.prefix'] ?? '') + name.text,
    schema: {
      keys: result.keys.map(fieldOf),
      values: result.values.map(fieldOf),
      headers: result.headers.map(({ column }) => column),
    },
    keyFormat:
      sourceKind === 'TABLE' && (takesNullKeys(settings, forerunners) || hasNullGroups(result.relation))
        ? keepingNullKeys(keyFormat)
        : keyFormat,
    valueFormat: valueFormatFor(valueChoice, result.values.length, properties, settings),
    window: result.relation.window?.kind,
  };
  checkLayout(layout, properties);
  checkWritableTopic(layout.topic, properties.spanOf('KAFKA_TOPIC'), settings);
  return layout;
}

function sinkKeyFormat(
  { relation, keys, firstScan }: StoredResult,
  properties: Properties,
  settings: PlanContext['settings'],
): FormatChoice {
  if ((relation.op === 'partitionBy' || firstScan.key.length > 0) && keys.length === 0) {
    const written = writtenFormat('KEY', properties);
    if (written !== undefined && written !== 'NONE' && properties.has('KEY_FORMAT')) {
      properties.refuse(
        'KEY_FORMAT',
        'The query leaves no key, so the result cannot have a key format',
        'Remove KEY_FORMAT.',
      );
    }
    return { name: 'NONE' };
  }
  const inherited = firstScan.source.layout.keyFormat;
  return chooseFormat(
    'KEY',
    properties,
    settings,
    inherited.name === 'NONE' && keys.length > 0 ? undefined : inherited,
  );
}

function sinkTimestamp({ layout, timestamp }: Source): TimestampColumn | undefined {
  const index = [...layout.schema.keys, ...layout.schema.values].findIndex(
    ({ name }) => name === timestamp?.column,
  );
  return timestamp && { index, format: timestamp.format };
}

function resultRules(
  { sourceKind, query }: CreateAsSelect,
  { relation, calming }: StoredResult,
  layout: TopicLayout,
  properties: Properties,
): TimeRules {
  const rules = timeRules(properties, sourceKind, layout.window);
  if (rules.ttlMs !== undefined && historyOf(relation) !== undefined) refuseExpiringVersions(properties);
  if (rules.historyMs === undefined) return rules;
  if (beneathRowSteps(relation).op !== 'scan') {
    properties.refuse(
      'HISTORY_RETENTION',
      'The result of an aggregate or a join cannot be versioned, as a late row would have to rewrite its history',
      'Set HISTORY_RETENTION on the tables that it reads.',
    );
  }
  if (query.emit !== undefined && (calming.distinct || calming.after)) throw versionsWouldBeLost(query.emit);
  return rules;
}

async function topicDefaults(
  source: Source,
  result: StoredResult,
  plan: PhysicalPlan,
  context: PlanContext,
): Promise<TopicDefaults> {
  return {
    cleanupPolicy: source.kind === 'STREAM' ? 'delete' : source.layout.window ? 'compact,delete' : 'compact',
    like: await context.describeTopic(result.firstScan.source.layout.topic),
    minRetentionMs: plan.steps.findLast((step) => step.kind === 'aggregate')?.window?.retentionMs,
  };
}
