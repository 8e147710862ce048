import type { Log } from '../../engine/log/log.js';
import type { Source } from '../../engine/planner/catalog.js';
import { processingLogTopic } from '../../engine/types/service.js';
import { formatType, type Field } from '../../engine/types/sql-type.js';
import { byName } from '../entities/by-name.js';
import type { Instance } from '../instance-api.js';
import { queryFigures } from '../metrics/query-figures.js';
import { MILLRACE_VERSION } from '../version.js';
import type { ColumnView, Overview, QueryView, SourceView } from './views.js';

export async function overviewOf(instance: Instance): Promise<Overview> {
  const { catalog, engine, settings } = instance;
  const logTopic = processingLogTopic(settings.values);
  const [sources, queries] = await Promise.all([
    Promise.all(byName(catalog.sources.values()).map((source) => sourceView(source, engine.log, logTopic))),
    queryViews(instance),
  ]);
  return {
    version: MILLRACE_VERSION,
    serviceId: settings.serviceId,
    onKafka: engine.log.distributed,
    timeMs: Date.now(),
    sources,
    queries,
  };
}

async function queryViews(instance: Instance): Promise<QueryView[]> {
  const figuresById = new Map((await queryFigures(instance)).map((figures) => [figures.id, figures]));
  return instance.catalog.listedQueries.flatMap(({ id, sources, target }) => {
    const figures = figuresById.get(id);
    if (figures === undefined) return [];
    const { state, recordsIn, recordsOut, badRecords, lateRecords, lag, stores } = figures;
    return [{ id, state, sources, target, recordsIn, recordsOut, badRecords, lateRecords, lag, stores }];
  });
}

async function sourceView(source: Source, log: Log, logTopic: string): Promise<SourceView> {
  const { topic, keyFormat, valueFormat, window } = source.layout;
  const ranges = (await log.describeTopic(topic)) === undefined ? [] : await log.offsets(topic);
  return {
    name: source.name,
    kind: source.kind,
    topic,
    keyFormat: keyFormat.name,
    valueFormat: valueFormat.name,
    window: window?.type ?? null,
    columns: columnsOf(source),
    statement: source.statement,
    isProcessingLog: topic === logTopic,
    partitions: ranges.length,
    written: ranges.reduce((total, { end }) => total + end, 0),
  };
}

function columnsOf({ layout: { schema }, columnOrder }: Source): ColumnView[] {
  const inRole = (fields: readonly Field[], role: ColumnView['role']): ColumnView[] =>
    fields.map(({ name, type }) => ({ name, type: formatType(type), role }));
  const columns = [
    ...inRole(schema.keys, 'key'),
    ...inRole(schema.values, 'value'),
    ...inRole(schema.headers, 'header'),
  ];
  if (columnOrder === undefined) return columns;
  return columns.sort((a, b) => columnOrder.indexOf(a.name) - columnOrder.indexOf(b.name));
}
