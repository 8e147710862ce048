// Installs and builds whatever is missing or stale, so that a fresh clone needs only one command.
import { execSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function readJson(path) {
  return JSON.parse(readFileSync(path, 'utf8'));
}

function isInstalled() {
  if (modifiedMs('node_modules/.package-lock.json') === 0) return false;
  const installed = readJson('node_modules/.package-lock.json').packages;
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  );
}

function newestSourceMs() {
  const folders = [...readJson('tsconfig.json').include, 'console'].filter(
    (folder) => modifiedMs(folder) > 0,
  );
  const files = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
  );
  const sources = files.filter((file) => /\.(tsx?|css|html|svg)$/.test(file) && !file.endsWith('.test.ts'));
  const recipes = ['tsconfig.json', 'console/tsconfig.json', 'scripts/build-console.js'];
  return Math.max(...[...recipes, ...sources].map(modifiedMs));
}

if (!isInstalled()) {
  console.error('Installing dependencies. Compiling SQLite, where that is needed, takes about two minutes.');
  execSync('npm ci --include=dev', { stdio: 'inherit' });
}
const builtMs = Math.min(modifiedMs('dist/cli/main.js'), modifiedMs('dist/console/console.js'));
if (builtMs < newestSourceMs()) execSync('npm run build', { stdio: 'inherit' });
