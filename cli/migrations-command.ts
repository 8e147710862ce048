import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ApplyFlags } from './migrations/apply.js';
import type { ProjectFlags } from './migrations/commands.js';
import { TERMINAL, type Environment } from './migrations/environment.js';
import { MAX_VERSION } from './migrations/files.js';

type Commands = typeof import('./migrations/commands.js');

const load = (): Promise<Commands> => import('./migrations/commands.js');

export function registerMigrationsCommand(program: Command, environment: Environment = TERMINAL): void {
  // Otherwise the program would take `apply --version 3` for its own --version.
  program.enablePositionalOptions();
  const migrations = program
    .command('migrations')
    .description('apply versioned SQL files to a server, as ksql-migrations does')
    .addOption(configOption());
  const inProject = (name: string, description: string): Command =>
    migrations.command(name).description(description).addOption(configOption());
  const onServer = (name: string, description: string): Command =>
    inProject(name, description).option('--headers <file>', 'a properties file of HTTP headers to send');
  const withConfig = <Flags extends ProjectFlags>(flags: Flags): Flags => ({
    ...migrations.opts<ProjectFlags>(),
    ...flags,
  });

  migrations
    .command('new-project')
    .description('create a folder with a properties file and a migrations folder')
    .argument('<folder>')
    .argument('<server-url>')
    .action(async (folder: string, url: string) => (await load()).newProject(folder, url, environment));

  inProject('create', 'create an empty migration file')
    .argument('<description>')
    .option('-v, --version <n>', 'its version (default: the highest plus 1)', parseVersion)
    .action(async (description: string, flags: ProjectFlags & { version?: number }) =>
      (await load()).create(description, withConfig(flags), environment),
    );

  onServer('apply', 'validate, then apply pending migrations')
    .option('-a, --all', 'apply all of them')
    .option('-n, --next', 'apply the next one')
    .option('-u, --until <n>', 'apply those up to and including this version', parseVersion)
    .option('-v, --version <n>', 'apply only this version', parseVersion)
    .option('--out-of-order', 'also apply files older than the current version')
    .option('--dry-run', 'check the files and print their statements, but change nothing')
    .option('-d, --define <name=value>', 'a value for ${name} in every file; may be repeated', addDefinition)
    .action(async (flags: ProjectFlags & ApplyFlags) => (await load()).apply(withConfig(flags), environment));

  const plainCommands = [
    ['initialize-metadata', 'initializeMetadata', 'create the stream and table that hold the history'],
    ['info', 'info', 'show the state of each migration'],
    ['validate', 'validate', 'check the files against the checksums of the applied migrations'],
    ['unlock', 'unlock', 'clear the lock of a run that was killed, and record its migration as ERROR'],
    ['destroy-metadata', 'destroyMetadata', 'delete the history with its topics, for good'],
  ] as const;
  for (const [name, run, description] of plainCommands) {
    onServer(name, description).action(async (flags: ProjectFlags) =>
      (await load())[run](withConfig(flags), environment),
    );
  }
}

function configOption(): Option {
  return new Option(
    '-c, --config-file <file>',
    "the project's properties file (default: ./ksql-migrations.properties)",
  );
}

function parseVersion(text: string): number {
  const version = Number(text);
  if (/^\d+$/.test(text) && version >= 1 && version <= MAX_VERSION) return version;
  throw new InvalidArgumentError(`A version is a whole number from 1 to ${MAX_VERSION}.`);
}

function addDefinition(text: string, earlier?: ReadonlyMap<string, string>): Map<string, string> {
  const [, name, value] = /^([\w@]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) throw new InvalidArgumentError('Write it as name=value.');
  return new Map(earlier).set(name.toUpperCase(), value);
}
