import type { BenchOptions } from '../run.js';
import { benchGrowth } from './growth.js';
import { benchManyQueries } from './many-queries.js';
import { benchPushClients } from './push-clients.js';
import { benchSteady } from './steady.js';

const MEASURES: Readonly<Record<string, (options: BenchOptions, minutes: number) => Promise<void>>> = {
  steady: benchSteady,
  queries: benchManyQueries,
  push: benchPushClients,
  growth: benchGrowth,
};

/** One at a time, as the memory that one has taken would count against the next. */
export async function benchStress(options: BenchOptions, measure: string, minutes: number): Promise<void> {
  if (!Object.hasOwn(MEASURES, measure))
    throw new Error(`--stress takes one of ${Object.keys(MEASURES).join(', ')}, and not "${measure}".`);
  await MEASURES[measure]!(options, minutes);
}
