import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../engine/types/errors.js';
import { checkUrl, CONFIG_FILE, MIGRATIONS_FOLDER, OPTIONAL_PROPERTIES } from './config.js';
import type { Environment } from './environment.js';
import { fileNameOf, listFiles, MAX_VERSION } from './files.js';

export function createProject(folder: string, url: string, environment: Environment): void {
  checkUrl(url, `"${url}"`);
  const configFile = join(folder, CONFIG_FILE);
  const migrations = join(folder, MIGRATIONS_FOLDER);
  mkdirSync(migrations, { recursive: true });
  if (existsSync(configFile)) return environment.warn(`${configFile} exists, and is left as it is.`);
  const optional = Object.entries(OPTIONAL_PROPERTIES).map(([name, value]) => `# ${name}=${value}\n`);
  const text = `ksql.server.url=${url}\n\n# Optional; see docs/migrations.md in the millrace package.\n`;
  writeFileSync(configFile, text + optional.join(''), { flag: 'wx' });
  environment.say(`Created ${configFile} and the folder ${migrations}.`);
  environment.say('Next, run "millrace migrations initialize-metadata" in the project\'s folder.');
}

export function createFile(
  folder: string,
  description: string,
  wanted: number | undefined,
  environment: Environment,
): void {
  if (description.trim() === '' || /[\p{Cc}/\\:*?"<>|]/u.test(description)) {
    throw new UsageError(
      `The description "${description}" cannot be part of a file's name`,
      'Give some words without / \\ : * ? " < > or |.',
    );
  }
  const files = listFiles(folder, (text) => environment.warn(text));
  const version = wanted ?? (files.at(-1)?.version ?? 0) + 1;
  const taken = files.find((file) => file.version === version);
  if (taken) throw new UsageError(`Version ${version} is taken by ${taken.fileName}`, 'Choose another.');
  if (version > MAX_VERSION)
    throw new UsageError(`No version comes after ${MAX_VERSION}`, 'Choose a free one with --version.');
  const path = join(folder, fileNameOf(version, description));
  writeFileSync(path, '', { flag: 'wx' });
  environment.say(`Created ${path}`);
}
