import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { simulate } from '../simulation/simulate.js';
import type { DrillCounts } from './drill.js';
import { fillDisk, killEmbedded } from './embedded-drills.js';
import { killOnKafka } from './kafka-drill.js';
import { stopRegistry } from './registry-drill.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '1' },
    times: { type: 'string' },
    'small-disk': { type: 'string' },
  },
});
const seed = Number(flags.seed);
const FUZZED = [
  'bad-input/fuzz',
  'parser/',
  'formats/json/',
  'formats/delimited',
  'log/batch-codec',
  'state/codecs',
];

/** Each has how often it runs by default, and resolves with what to report. */
const PARTS: Readonly<
  Record<string, readonly [times: number, run: (times: number) => Promise<string> | string]>
> = {
  simulation: [1, simulateSeeds],
  kills: [200, async (times) => audited(`${times} kills`, await killEmbedded(seed, times))],
  kafka: [50, async (times) => audited(`${times} kills`, await killOnKafka(seed, times))],
  registry: [5, async (times) => audited(`${times} outages`, await stopRegistry(seed, times))],
  disk: [5, fillSmallDisk],
  fuzz: [20, fuzz],
};

function audited(faults: string, { rows, statements }: DrillCounts): string {
  return `${faults}. None of ${rows} acknowledged rows and ${statements} statements is lost or doubled.`;
}

async function simulateSeeds(seeds: number): Promise<string> {
  const lines: string[] = [];
  for (let each = seed; each < seed + seeds; each++) {
    const { crashes, crashesInRecovery } = await simulate(each, 1);
    lines.push(
      `Seed ${each}: a crash at each of ${crashes} steps, and ${crashesInRecovery} more in recovery, changed no output.`,
    );
  }
  return lines.join('\n');
}

/** It runs itself again, with a small file system that only that process sees. */
async function fillSmallDisk(times: number): Promise<string> {
  if (flags['small-disk'] !== undefined)
    return audited(`${times} full disks`, await fillDisk(seed, times, flags['small-disk']));
  const folder = mkdtempSync(join(tmpdir(), 'millrace-disk-'));
  const again = [
    process.execPath,
    process.argv[1]!,
    'disk',
    `--seed=${seed}`,
    `--times=${times}`,
    `--small-disk=${folder}`,
  ];
  const script = 'mount -t tmpfs -o size=400m tmpfs "$0" && exec "$@"';
  try {
    execFileSync('unshare', ['--map-root-user', '--mount', 'sh', '-c', script, folder, ...again], {
      stdio: 'inherit',
    });
    return 'That was on a file system of 400 MB.';
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function fuzz(scale: number): string {
  const env = { ...process.env, MILLRACE_TEST_SEED: String(seed), MILLRACE_FUZZ_SCALE: String(scale) };
  execFileSync('npx', ['vitest', 'run', '--testTimeout=3600000', ...FUZZED], { env, stdio: 'inherit' });
  return `${scale} times the usual number of inputs.`;
}

const names = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (
  names.some((name) => !Object.hasOwn(PARTS, name)) ||
  [flags.seed, flags.times ?? '1'].some((text) => !/^[1-9]\d*$/.test(text))
) {
  console.error(`Usage: npm run soak -- [${Object.keys(PARTS).join('] [')}] [--seed N] [--times N]`);
  process.exit(2);
}
for (const name of names) {
  const [times, run] = PARTS[name]!;
  const startMs = performance.now();
  const report = await run(Number(flags.times ?? times));
  console.log(`${name} (${Math.round((performance.now() - startMs) / 1000)} s): ${report}`);
}
