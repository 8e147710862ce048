import { match } from 'node:assert';
import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { ServerProcess } from '../e2e/server-process.js';
import { audit } from './audit.js';
import { Drill, type DrillCounts } from './drill.js';
import type { Traffic } from './traffic.js';
import { until } from './until.js';

const run = promisify(execFile);
/** Long enough for a new process to recover its tasks and catch up, so that kills meet every phase. */
const MAX_LIFE_MS = 2500;
/** For some lives: the delay after which tasks trim their changelogs. */
const LONG_LIFE_MS = 5000;
const KILLS_PER_BACKUP = 40;

/** Kills the server at seeded moments. Now and then it also backs it up under traffic, and audits the copy. */
export function killEmbedded(seed: number, kills: number): Promise<DrillCounts> {
  return Drill.run({ seed }, async (drill, traffic) => {
    for (let kill = 0; kill < kills; kill++) {
      if (kill % KILLS_PER_BACKUP === 0) await auditBackup(drill, traffic);
      await sleep(drill.random(MAX_LIFE_MS) + (kill % 20 === 19 ? LONG_LIFE_MS : 0));
      await drill.nodes[0]!.stop('SIGKILL');
      await drill.start(0);
    }
  });
}

async function auditBackup(drill: Drill, traffic: Traffic): Promise<void> {
  const [backup, restored] = [join(drill.folder, 'backup'), join(drill.folder, 'restored')];
  await traffic.flows();
  const ids = [...traffic.ids];
  await run(process.execPath, ['dist/cli/main.js', 'backup', backup, '--data-dir', drill.dataDirOf(0)]);
  await run(process.execPath, ['dist/cli/main.js', 'restore', backup, '--data-dir', restored]);
  const copy = await ServerProcess.start(restored);
  await audit(copy, { ids, copies: new Map() }).finally(() => copy.stop('SIGKILL'));
  for (const folder of [backup, restored]) rmSync(folder, { recursive: true });
}

/** Without a small disk to fill, it lowers the process's limit on the size of files, which needs `prlimit`. */
export function fillDisk(seed: number, times: number, smallDisk?: string): Promise<DrillCounts> {
  return Drill.run({ seed, parent: smallDisk }, async (drill, traffic) => {
    const ballast = join(drill.folder, 'ballast');
    const limit = (bytes: string): Promise<unknown> =>
      run('prlimit', ['--pid', String(drill.nodes[0]!.pid), `--fsize=${bytes}:`]);
    for (let time = 0; time < times; time++) {
      await sleep(drill.random(MAX_LIFE_MS));
      if (smallDisk === undefined) await limit('0');
      traffic.lastFailure = '';
      await until(() => {
        // The server may free some room.
        if (smallDisk !== undefined) fill(ballast);
        match(traffic.lastFailure, /answered 503: .*The log .*log\.db failed: .*has room/);
      });
      await sleep(drill.random(MAX_LIFE_MS));
      if (smallDisk === undefined) await limit('unlimited');
      rmSync(ballast, { force: true });
      await traffic.flows();
    }
  });
}

function fill(file: string): void {
  try {
    for (const bytes = Buffer.alloc(1 << 20); ;) writeFileSync(file, bytes, { flag: 'a' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
}
