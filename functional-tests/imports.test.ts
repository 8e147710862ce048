import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

// The linter keeps the folders in order. This does so for the files within them.
test('no file imports itself through others, but for types', () => {
  const sound = new Set();
  const visit = (file, chain) => {
    if (chain.includes(file))
      expect.unreachable([...chain.slice(chain.indexOf(file)), file].join(' imports '));
    if (sound.has(file) || !existsSync(file)) return;
    for (const [, path] of readFileSync(file, 'utf8').matchAll(
      /^(?:import|export) (?!type )[^;=]*? from '(\..*)\.js';/gm,
    ))
      visit(join(dirname(file), `${path}.ts`), [...chain, file]);
    sound.add(file);
  };
  for (const folder of ['parser', 'engine', 'server', 'client', 'cli'])
    for (const name of readdirSync(folder, { recursive: true }))
      if (name.endsWith('.ts')) visit(join(folder, name), []);
  expect(sound.size).toBeGreaterThan(500);
});
