// Bundles the web console into dist/console, so that an installed server needs none of its libraries.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const OUTPUT = 'dist/console';

/** The parser loads Chevrotain in a way that only Node has. */
const chevrotainForBrowsers = {
  name: 'chevrotain-for-browsers',
  setup(bundler) {
    bundler.onLoad({ filter: /parser[\\/]chevrotain\.ts$/ }, () => ({
      contents: "export * from 'chevrotain';",
    }));
  },
};

/** The bundled libraries' licences ask that their text travels with them. */
function licensesOf(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
    return [`${name} ${version} (${license})`, ...texts].join('\n\n');
  });
}

const { metafile } = await build({
  entryPoints: { console: 'console/main.tsx' },
  outdir: OUTPUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  metafile: true,
  plugins: [chevrotainForBrowsers],
  logLevel: 'warning',
});
for (const file of ['index.html', 'icon.svg']) copyFileSync(join('console', file), join(OUTPUT, file));
const licenses = licensesOf(Object.keys(metafile.inputs));
writeFileSync(join(OUTPUT, 'licenses.txt'), `${licenses.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
