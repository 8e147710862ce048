import { Durations } from '../../engine/runtime/figures/durations.js';
import type { QueryMeasures, QueryStatus } from '../../engine/runtime/engine-api.js';
import type { Instance } from '../instance-api.js';

/** This node's share of a persistent query. */
export interface QueryFigures extends Omit<QueryStatus, 'faults'>, QueryMeasures {
  readonly id: string;
}

const NOT_STARTED: Omit<QueryFigures, 'id'> = {
  state: 'ERROR',
  recordsIn: 0,
  recordsOut: 0,
  badRecords: 0,
  lateRecords: 0,
  outOfOrderRecords: 0,
  errors: 0,
  restarts: 0,
  commitTimes: new Durations(),
  lag: null,
  stores: [],
};

/** Of every persistent query, pull stores too. It answers within about two seconds, whatever the log does. */
export async function queryFigures(instance: Instance): Promise<QueryFigures[]> {
  const { catalog } = instance;
  const figures = await Promise.all([...catalog.queries.keys()].map((id) => figuresOf(instance, id)));
  return figures.filter(({ id }) => catalog.queries.has(id));
}

async function figuresOf({ engine, startFaults }: Instance, id: string): Promise<QueryFigures> {
  const measures = await engine.measureQuery(id);
  const status = engine.queryStatus(id);
  if (measures === undefined || status === undefined) return { id, ...NOT_STARTED };
  const { faults, state, ...counts } = status;
  return { id, state: startFaults.has(id) ? 'ERROR' : state, ...counts, ...measures };
}
