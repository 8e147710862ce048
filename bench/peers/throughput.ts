import { writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../engine/types/errors.js';
import { median } from '../run.js';
import { drawChart } from './chart.js';
import type { Engine, Tuning } from './engine.js';
import type { Lab, Plan } from './lab.js';
import type { Measurement } from './measure.js';
import { MILLRACE } from './millrace.js';
import { printHeading, printMeans, printQuery, type QueryFigures } from './report.js';
import { KAFKA_STREAMS } from './streams/engine.js';

/** Of 10 million events, the query's keys and values take over ten times this, even as bytes. */
const SMALL_BUDGET_MIB = 32;

export async function benchThroughput(lab: Lab, plan: Plan): Promise<void> {
  const { engines, queries, chart } = plan;
  printHeading('Thousands of events a second, and peak resident memory', engines);
  const results: QueryFigures[] = [];
  for (const query of queries) {
    const able = engines.filter((engine) => engine.queries.includes(query));
    results.push(await compare(lab, query, { ...plan, engines: able }));
    printQuery(results.at(-1)!, engines);
  }
  printMeans(results, engines);
  writeFileSync(chart, drawChart(results, engines));
  console.log(`The chart is in ${chart}.`);
}

export async function benchLargeState(lab: Lab, plan: Plan): Promise<void> {
  const engines = plan.engines.filter((engine) => engine === MILLRACE || engine === KAFKA_STREAMS);
  printHeading(`A group for each price, with caches of ${SMALL_BUDGET_MIB} MiB`, engines);
  printQuery(await compare(lab, 'prices', { ...plan, engines }, { cacheMib: SMALL_BUDGET_MIB }), engines);
}

/** A whole benchmark takes hours, so one failure does not end it. */
export async function compare(lab: Lab, query: string, plan: Plan, tuning?: Tuning): Promise<QueryFigures> {
  const measured = new Map<Engine, Measurement[]>(plan.engines.map((engine) => [engine, []]));
  try {
    // In turns, so that none has the warmer broker.
    for (let run = 0; plan.engines.some((engine) => run < plan.runsOf(engine)); run++) {
      for (const [engine, all] of measured)
        if (run < plan.runsOf(engine)) all.push(await lab.drain(engine, query, run, tuning));
    }
    const digests = [...measured].flatMap(([{ name }, all]) =>
      all.map(({ digest }) => ({ name, ...digest })),
    );
    const [first] = digests;
    if (
      digests.some(
        (digest) => digest.rows === 0 || !isDeepStrictEqual({ ...digest, name: first!.name }, first),
      )
    )
      throw new Error(`the results differ: ${JSON.stringify(digests)}`);
  } catch (error) {
    lab.problems.push(`${query} does not count: ${messageOf(error)}`);
    return { query, byEngine: new Map() };
  }
  const byEngine = [...measured].map(([engine, all]) => {
    const medianOf = (figure: Exclude<keyof Measurement, 'digest'>): number =>
      median(all.map((each) => each[figure]));
    const figures = {
      eventsPerSecond: lab.options.records / medianOf('seconds'),
      peakMib: medianOf('peakMib'),
      firstOutputSeconds: medianOf('firstOutputSeconds'),
    };
    return [engine, figures] as const;
  });
  return { query, byEngine: new Map(byEngine) };
}
