import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { printReproduction } from './reproduction.js';
import { askMillrace } from './run/millrace.js';
import { shrink } from './shrink.js';
import { Tally } from './tally.js';
import { QUERIES_PER_SEED, type Outcome } from './trial.js';
import type { TrialRequest } from './worker.js';

const { values: flags } = parseArgs({
  options: {
    queries: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    jobs: { type: 'string', default: String(availableParallelism()) },
    shrink: { type: 'string', default: '3' },
  },
});

function wholeNumber(flag: keyof typeof flags, least: number): number {
  const value = Number(flags[flag]);
  if (Number.isInteger(value) && value >= least) return value;
  console.error(`--${flag} needs a whole number of ${least} or more, not "${flags[flag]}".`);
  process.exit(2);
}

const queries = wholeNumber('queries', 1);
const firstSeed = wholeNumber('seed', 0);
const jobs = wholeNumber('jobs', 1);
const shrunkCount = wholeNumber('shrink', 0);
const tally = new Tally();
const failed: Outcome[] = [];
let started = 0;

async function work(): Promise<void> {
  const worker = new Worker(new URL('worker.js', import.meta.url), {
    // Nearly all that a trial allocates dies with it.
    resourceLimits: { maxYoungGenerationSizeMb: 192 },
  });
  while (started < queries) {
    const request: TrialRequest = {
      seed: firstSeed + started / QUERIES_PER_SEED,
      count: Math.min(QUERIES_PER_SEED, queries - started),
    };
    started += request.count;
    worker.postMessage(request);
    const [outcomes] = (await once(worker, 'message')) as [Outcome[]];
    for (const outcome of outcomes) {
      tally.add(outcome);
      if (outcome.failure) failed.push(outcome);
      if (tally.all.queries % 1000 === 0)
        console.error(`${tally.all.queries} queries, ${failed.length} failed`);
    }
  }
  await worker.terminate();
}

/** Failures that may have one cause: those with the same error, or with wrong rows in the same place. */
function bySymptom(outcomes: readonly Outcome[]): Map<string, Outcome[]> {
  const groups = new Map<string, Outcome[]>();
  for (const outcome of outcomes) {
    const { fault } = outcome.failure!;
    const problem =
      fault.kind === 'error' ? fault.message.split('\n')[0]!.replaceAll(/\d+/g, 'N') : 'wrong rows';
    const symptom = `${fault.view}: ${problem.slice(0, 160)}`;
    groups.set(symptom, [...(groups.get(symptom) ?? []), outcome]);
  }
  return groups;
}

const startMs = performance.now();
await Promise.all(Array.from({ length: jobs }, work));
const seconds = Math.round((performance.now() - startMs) / 1000);
console.log(tally.toString());

const groups = bySymptom(failed.sort((a, b) => a.seed - b.seed));
for (const [symptom, outcomes] of groups) {
  const seeds = [...new Set(outcomes.map(({ seed }) => seed))];
  console.log(`\n${outcomes.length} × ${symptom}\n  Seeds: ${seeds.slice(0, 10).join(', ')}`);
}
// One of each symptom comes before a second of any.
const inTurns = [...groups.values()].flatMap((outcomes) => [...outcomes.entries()]).sort(([a], [b]) => a - b);
for (const [, { seed, failure }] of inTurns.slice(0, shrunkCount)) {
  console.log(`\n-- From --seed ${seed} --queries ${QUERIES_PER_SEED}`);
  console.log(printReproduction(await shrink(askMillrace, failure!)));
}
console.log(`\n${queries - failed.length} passed, ${failed.length} failed, in ${seconds} s`);
process.exitCode = failed.length > 0 ? 1 : 0;
