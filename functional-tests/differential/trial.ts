import { seededRandom } from '../../bench/random.js';
import { featuresOf, type Feature } from './features.js';
import { generateDataSet } from './generate/data-set.js';
import { generateProbe } from './generate/probe.js';
import { compare } from './run/compare.js';
import type { Subject } from './run/millrace.js';
import type { Failure } from './shrink.js';

export const QUERIES_PER_SEED = 10;

export interface Outcome {
  readonly seed: number;
  readonly features: readonly Feature[];
  readonly hasRows: boolean;
  readonly failure?: Failure;
}

/** Runs the data set and the first `count` queries that a seed stands for. */
export async function runTrial(subject: Subject, seed: number, count = QUERIES_PER_SEED): Promise<Outcome[]> {
  const random = seededRandom(seed);
  const data = generateDataSet(random);
  const probes = Array.from({ length: count }, () => generateProbe(random, data.sources));
  let verdicts = await compare(subject, data, probes);
  if (verdicts.some(({ fault }) => fault?.view === 'server')) {
    // Running each alone finds the culprit. If there is none, they all stay failed.
    const alone = [];
    for (const probe of probes) alone.push(...(await compare(subject, data, [probe])));
    if (alone.some(({ fault }) => fault?.view === 'server')) verdicts = alone;
  }
  return probes.map((probe, index) => {
    const { rowCount, fault } = verdicts[index]!;
    return {
      seed,
      features: [...featuresOf(probe)],
      hasRows: rowCount > 0,
      failure: fault && { data, probe, fault },
    };
  });
}
