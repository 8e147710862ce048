import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { benchEmbedded } from './embedded.js';
import { benchKafka } from './kafka.js';
import { benchLoad } from './load.js';
import { benchPeers } from './peers/bench-peers.js';
import { benchSpill } from './spill.js';
import { benchStress } from './stress/bench-stress.js';

const { values: flags } = parseArgs({
  options: {
    kafka: { type: 'boolean', default: false },
    spill: { type: 'boolean', default: false },
    load: { type: 'boolean', default: false },
    peers: { type: 'boolean', default: false },
    stress: { type: 'string' },
    minutes: { type: 'string', default: '30' },
    queries: { type: 'string' },
    engines: { type: 'string' },
    measures: { type: 'string' },
    journal: { type: 'string' },
    chart: { type: 'string', default: 'nexmark.svg' },
    'peer-runs': { type: 'string' },
    records: { type: 'string' },
    runs: { type: 'string', default: '3' },
    threads: { type: 'string', default: String(availableParallelism()) },
  },
});

function wholeNumber(flag: 'records' | 'runs' | 'peer-runs' | 'threads' | 'minutes', least: number): number {
  const value = Number(flags[flag]);
  if (Number.isInteger(value) && value >= least) return value;
  console.error(`--${flag} needs a whole number of ${least} or more, not "${flags[flag]}".`);
  process.exit(2);
}

function spellRuns(count: number): string {
  return count === 1 ? 'one run' : `median of ${count} runs`;
}

flags.records ??= flags.load ? '1000000' : flags.peers ? '10000000' : '5000000';
const records = wholeNumber('records', 1);
const runs = flags.spill ? 1 : wholeNumber('runs', 1);
flags['peer-runs'] ??= String(runs);
const peerRuns = wholeNumber('peer-runs', 1);
const threads = flags.spill ? 0 : wholeNumber('threads', 0);
const scratch = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
try {
  console.log(`${cpus()[0]?.model}, worker threads: ${threads}, Node ${process.version}`);
  const options = { records, runs, threads, scratch };
  if (flags.stress !== undefined) {
    await benchStress(options, flags.stress, wholeNumber('minutes', 1));
  } else {
    console.log(
      `${records.toLocaleString('en')} records, ${spellRuns(runs)}${peerRuns === runs ? '' : `; for the peers, ${spellRuns(peerRuns)}`}\n`,
    );
    const bench = flags.load
      ? benchLoad
      : flags.spill
        ? benchSpill
        : flags.kafka
          ? benchKafka
          : benchEmbedded;
    await (flags.peers ? benchPeers(options, { ...flags, peerRuns }) : bench(options));
  }
} finally {
  rmSync(scratch, { recursive: true });
}
