import type { Instance } from '../instance-api.js';
import { MILLRACE_VERSION } from '../version.js';
import { counter, gauge, histogram, type Family, type Series } from './families.js';
import { queryFigures, type QueryFigures } from './query-figures.js';
import { requestTimes } from './request-times.js';

// Dashboards and alerts depend on these names and labels, so they must never change.

const STATES = ['RUNNING', 'PAUSED', 'ERROR'] as const;

export async function readMetrics(instance: Instance): Promise<Family[]> {
  const [queries, obstacle] = await Promise.all([queryFigures(instance), instance.whyNotReady()]);
  return [...serverMetrics(instance, obstacle === undefined), ...queryMetrics(queries)];
}

function serverMetrics(instance: Instance, isReady: boolean): Family[] {
  const { cachedBytes, budgetBytes, insertedRows } = instance.engine.figures();
  const only = (value: number): Series<number>[] => [[{}, value]];
  const about = { version: MILLRACE_VERSION, service_id: instance.settings.serviceId };
  const requests = requestTimes(instance).map(({ labels, times }) => [labels, times] as const);
  return [
    gauge('millrace_info', 'Always 1. The labels describe the server.', [[about, 1]]),
    gauge('millrace_ready', 'Whether /chc/ready answers 200.', only(Number(isReady))),
    gauge('millrace_cache_bytes', "The estimated memory of all stores' caches.", only(cachedBytes)),
    gauge('millrace_cache_budget_bytes', 'The memory that the caches may take.', only(budgetBytes)),
    gauge('millrace_push_queries', 'The push queries that are open.', only(instance.countPushQueries())),
    counter('millrace_inserted_rows_total', 'Rows that clients have inserted.', only(insertedRows)),
    histogram(
      'millrace_http_request_duration_seconds',
      'From a request to the end of its response.',
      requests,
    ),
  ];
}

function queryMetrics(queries: readonly QueryFigures[]): Family[] {
  const each = <Name extends keyof QueryFigures>(name: Name): [{ query: string }, QueryFigures[Name]][] =>
    queries.map((figures) => [{ query: figures.id }, figures[name]]);
  const states = each('state').flatMap(([labels, current]) =>
    STATES.map((state) => [{ ...labels, state }, Number(state === current)] as const),
  );
  const stores = each('stores').flatMap(([labels, sizes]) =>
    sizes.map(({ name, bytes }) => [{ ...labels, store: name }, bytes] as const),
  );
  return [
    gauge('millrace_query_state', 'Whether the query is in this state.', states),
    counter('millrace_query_records_in_total', 'Records read from sources.', each('recordsIn')),
    counter('millrace_query_records_out_total', 'Records written to the result.', each('recordsOut')),
    counter(
      'millrace_query_bad_records_total',
      'Failures to read, compute or write a record.',
      each('badRecords'),
    ),
    counter('millrace_query_late_records_total', 'Rows dropped as too late.', each('lateRecords')),
    counter(
      'millrace_query_out_of_order_records_total',
      'Table updates that were older than the rows they replaced.',
      each('outOfOrderRecords'),
    ),
    counter('millrace_query_errors_total', 'Failures of tasks, and losses of input.', each('errors')),
    counter('millrace_query_restarts_total', 'Tries to open a task again.', each('restarts')),
    gauge('millrace_query_lag_records', 'Records of inputs and repartitions that wait.', each('lag')),
    gauge('millrace_query_store_bytes', 'The committed keys and values of a store.', stores),
    histogram('millrace_query_commit_duration_seconds', 'How long commits take.', each('commitTimes')),
  ];
}
