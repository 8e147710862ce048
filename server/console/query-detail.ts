import { storesOf } from '../../engine/plan/stores-of.js';
import { explainPlan } from '../../engine/planner/explain.js';
import { processingLogTopic } from '../../engine/types/service.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError, type Instance } from '../instance-api.js';
import { recentBadRecords } from './bad-records.js';
import type { QueryDetail } from './views.js';

export async function queryDetailOf(
  { catalog, engine, settings }: Instance,
  id: string,
): Promise<QueryDetail> {
  const query = catalog.findQuery(id);
  if (query === undefined)
    throw new ApiError(ErrorCode.notFound, `No query has the id ${id}. SHOW QUERIES lists them.`);
  const faults = engine.queryStatus(query.id)?.faults ?? [];
  return {
    statement: query.statement,
    plan: explainPlan(query.plan),
    stores: query.plan.steps.flatMap(storesOf).map(({ name, reason }) => ({ name, reason })),
    faults: faults.map(({ timestamp, errorMessage }) => ({ timeMs: timestamp, message: errorMessage })),
    badRecords: await recentBadRecords(engine.log, processingLogTopic(settings.values), query.id),
  };
}
