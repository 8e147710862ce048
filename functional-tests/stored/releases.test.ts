import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { EmbeddedLog } from '../../engine/log/embedded/embedded-log.js';
import { queryFiles } from '../../engine/runtime/folder/layout.js';
import { restore } from '../../engine/runtime/folder/restore.js';
import { temporaryFolder } from '../../server/test-support/test-server.js';
import { Player } from '../simulation/player.js';

const RELEASES = join(import.meta.dirname, 'releases');

async function observationsOf(dataDir, actions) {
  const player = await Player.open(dataDir);
  onTestFinished(() => player.instance.close());
  const seen = [];
  for (const action of actions) seen.push(await player.play(action));
  return seen.filter(Boolean);
}

describe.each(readdirSync(RELEASES))('the data folder of %s', (release) => {
  const folder = join(RELEASES, release);
  const { before, after } = JSON.parse(readFileSync(join(folder, 'script.json'), 'utf8'));
  let unbroken;

  test.each(['its state files', 'its changelogs'])(
    'goes on from %s as if this release had made it',
    async (from) => {
      // Its records are past their retention by now.
      const cleaning = vi.spyOn(EmbeddedLog.prototype, 'clean').mockResolvedValue();
      onTestFinished(() => cleaning.mockRestore());
      const dataDir = temporaryFolder();
      await restore(folder, dataDir);
      if (from === 'its changelogs')
        for (const path of queryFiles(dataDir).states) rmSync(join(dataDir, path));

      unbroken ??= await observationsOf(temporaryFolder(), [...before, ...after]);
      expect(Object.entries(unbroken.at(-1)).filter(([, rows]) => rows.length === 0)).toEqual([]);
      expect(await observationsOf(dataDir, [{ kind: 'observe' }, ...after])).toEqual(unbroken);
    },
  );
});
