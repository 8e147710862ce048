import { deepStrictEqual } from 'node:assert';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededRandom } from '../../bench/random.js';
import { messageOf } from '../../engine/types/errors.js';
import { afterPowerCut, watchDisk, writeFolder, type Image } from './disk.js';
import { Player, type Observation } from './player.js';
import { scriptOf, type Action } from './script.js';

/** One crash in so many is followed by another, at each step of its recovery. */
const RECOVERY_STRIDE = 20;

interface Crash {
  readonly image: Image;
  /** How many actions a client knows to be done. The next may be under way. */
  readonly done: number;
  readonly name: string;
}

interface Run {
  /** By action. */
  readonly observations: ReadonlyMap<number, Observation>;
  readonly crashes: readonly Crash[];
}

export interface SimulationCounts {
  /** The writes of the unbroken run. */
  readonly steps: number;
  readonly crashes: number;
  readonly crashesInRecovery: number;
}

/**
 * Runs a seeded script, and notes the data folder after every write. From every `stride`th of those it runs the
 * rest again, as after `kill -9` or a power cut. Throws unless each such run shows what the unbroken one did.
 */
export async function simulate(seed: number, stride: number): Promise<SimulationCounts> {
  const random = seededRandom(seed);
  const script = scriptOf(random).flat();
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'millrace-simulation-')));
  const sample = (crashes: readonly Crash[]): Crash[] => {
    const first = random(stride);
    return crashes.filter((_, index) => index % stride === first);
  };
  try {
    const empty = { written: new Map(), synced: new Map() };
    const unbroken = await runFrom({ image: empty, done: 0, name: `Seed ${seed}` }, script, scratch, 'all');
    const recover = async (crash: Crash, watched: Watched): Promise<Run> => {
      const cut = random(2) === 0;
      const start = cut
        ? { ...crash, image: afterPowerCut(crash.image, random), name: `${crash.name} (power cut)` }
        : crash;
      try {
        const run = await runFrom(start, script, scratch, watched);
        for (const [index, seen] of run.observations) deepStrictEqual(seen, unbroken.observations.get(index));
        return run;
      } catch (cause) {
        throw new Error(`${start.name}, in ${JSON.stringify(script[crash.done])}: ${messageOf(cause)}`, {
          cause,
        });
      }
    };
    const counts = { steps: unbroken.crashes.length, crashes: 0, crashesInRecovery: 0 };
    for (const crash of sample(unbroken.crashes)) {
      const { crashes } = await recover(
        crash,
        (++counts.crashes * stride) % RECOVERY_STRIDE < stride ? 'recovery' : 'nothing',
      );
      for (const again of sample(crashes)) {
        await recover(again, 'nothing');
        counts.crashesInRecovery++;
      }
    }
    return counts;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

type Watched = 'all' | 'recovery' | 'nothing';

async function runFrom(
  start: Crash,
  script: readonly Action[],
  dataDir: string,
  watched: Watched,
): Promise<Run> {
  writeFolder(dataDir, start.image.written);
  const observations = new Map<number, Observation>();
  const crashes: Crash[] = [];
  let { done } = start;
  const keep = (image: Image): void =>
    void crashes.push({ image, done, name: `${start.name}, step ${crashes.length}` });
  const unwatch = watched === 'nothing' ? () => undefined : watchDisk(dataDir, start.image, keep);
  let player: Player | undefined;
  try {
    player = await Player.open(dataDir);
    if (watched === 'recovery') unwatch();
    if (await player.hasStored(script[done]!)) done++;
    while (done < script.length) {
      const index = done;
      const seen = await player.play(script[index]!, () => done++);
      if (seen !== undefined) observations.set(index, seen);
    }
    return { observations, crashes };
  } finally {
    unwatch();
    await player?.instance.close();
  }
}
