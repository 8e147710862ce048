import type { BenchOptions } from '../run.js';
import { benchEmbeddedNexmark } from './embedded.js';
import { FLINK_ON_HEAP, FLINK_ON_ROCKSDB } from './flink/engine.js';
import { benchHeaps } from './heaps.js';
import { Journal } from './journal.js';
import { Lab, type Plan } from './lab.js';
import { benchLatency } from './latency.js';
import { MILLRACE } from './millrace.js';
import { benchPullQueries } from './pull-queries.js';
import { KAFKA_STREAMS } from './streams/engine.js';
import { benchLargeState, benchThroughput } from './throughput.js';

const ENGINES = [MILLRACE, KAFKA_STREAMS, FLINK_ON_ROCKSDB, FLINK_ON_HEAP];

const MEASURES: Readonly<Record<string, (lab: Lab, plan: Plan) => Promise<void>>> = {
  throughput: benchThroughput,
  heaps: benchHeaps,
  state: benchLargeState,
  latency: benchLatency,
  pull: benchPullQueries,
  embedded: benchEmbeddedNexmark,
};

/** The flags of `--peers`. Each list has commas between its items. */
export interface PeerFlags extends Readonly<Partial<Record<ListFlag | 'journal', string>>> {
  readonly chart: string;
  readonly peerRuns: number;
}
type ListFlag = 'queries' | 'engines' | 'measures';

/** Throws at the end if a run failed, or the engines' results differ. */
export async function benchPeers(options: BenchOptions, flags: PeerFlags): Promise<void> {
  const ids = chosen(
    'engines',
    flags,
    ENGINES.map(({ id }) => id),
  );
  const plan: Plan = {
    engines: ENGINES.filter(({ id }) => ids.includes(id)),
    queries: chosen('queries', flags, MILLRACE.queries),
    runsOf: (engine) => (engine === MILLRACE ? options.runs : flags.peerRuns),
    chart: flags.chart,
  };
  const measures = chosen('measures', flags, Object.keys(MEASURES));
  const lab = new Lab(options, new Journal(flags.journal));
  try {
    for (const name of measures) {
      await MEASURES[name]!(lab, plan);
      console.log();
    }
  } finally {
    await lab.close();
  }
  if (lab.problems.length > 0) throw new Error(lab.problems.join('\n'));
}

function chosen(flag: ListFlag, flags: PeerFlags, known: readonly string[]): readonly string[] {
  const names = flags[flag]?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new Error(`--${flag} takes some of ${known.join()}, and not "${unknown}".`);
  return names;
}
