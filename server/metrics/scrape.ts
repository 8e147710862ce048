import {
  AggregatorRegistry,
  collectDefaultMetrics,
  prometheusContentType,
  Registry,
  type PrometheusContentType,
} from 'prom-client';
import type { Instance } from '../instance-api.js';
import { readMetrics } from './metrics.js';

export const CONTENT_TYPE = prometheusContentType;

const processRegistry = new Registry();
collectDefaultMetrics({ register: processRegistry });

/** Prometheus's text format. The server's series are made anew each time, so none outlives its query. */
export async function scrape(instance: Instance): Promise<string> {
  const families = await readMetrics(instance);
  // This is prom-client's way to a registry of values that were counted elsewhere.
  const own = AggregatorRegistry.aggregate<PrometheusContentType>([
    families.map((family) => ({ ...family, aggregator: 'first' })),
  ]);
  return Registry.merge([own, processRegistry]).metrics();
}
