import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError } from '../engine/types/errors.js';
import { didYouMean } from '../parser/suggest.js';
import { addConnectionFlags } from './connection.js';
import {
  DEFAULT_URL,
  outputFormatOf,
  serverUrlOf,
  type OutputFormat,
  type ShellFlags,
} from './shell/flags.js';

/** The longest that a timer can wait. */
const MAX_COUNT = 2 ** 31 - 1;

export function registerShellCommand(program: Command): void {
  const shell = program
    .command('shell', { isDefault: true })
    .description('run SQL on a server, at a prompt or from a script (the default command)')
    .argument('[url]', `the server (default: ${DEFAULT_URL})`)
    .option('-e, --execute <sql>', 'run the statements and exit', collect)
    .addOption(
      new Option('-f, --file <file>', 'run the statements in the file and exit')
        .argParser(collect)
        .conflicts('execute'),
    )
    .option('-d, --define <name=value>', 'set a variable for ${name}; may be repeated', collectVariable)
    .option('--output <format>', 'TABULAR (default), JSON or CSV', parseFormat)
    .option('--query-row-limit <rows>', 'end each query after so many rows', parseCount)
    .option('--query-timeout <ms>', 'end each query after so many milliseconds', parseCount)
    .option('--embedded', 'run without a server, on an engine inside the shell')
    .option('--data-dir <folder>', 'with --embedded: keep the data in this folder');
  addConnectionFlags(shell).action(async (address: string | undefined, flags: ShellFlags) => {
    const url = address === undefined ? undefined : requireUrl(address);
    const { runShell } = await import('./shell/run-shell.js');
    process.exitCode = await runShell(url, flags);
  });
  program
    .addHelpText(
      'after',
      '\n`millrace [options] [url]` opens the shell. `millrace help shell` lists its options.',
    )
    // This comes before the shell reads its flags, or it would complain of those meant for the other command.
    .hook('preSubcommand', (_program, command) => {
      if (command === shell) refuseUnknownCommand(program);
    });
}

function refuseUnknownCommand({ args: [word = ''], commands }: Command): void {
  if (!/^[a-z][\w-]*$/i.test(word) || word === 'shell') return;
  const names = [...commands.map((command) => command.name()), 'help'];
  throw new UsageError(
    `There is no command '${word}'`,
    didYouMean(word, names) ?? `The commands are ${names.join(', ')}. A server's URL starts with http://.`,
  );
}

function requireUrl(address: string): string {
  const url = serverUrlOf(address);
  if (url !== undefined) return url;
  throw new UsageError(
    "The argument is not a server's URL",
    `Write it like ${DEFAULT_URL}. Statements go after -e, and a file after -f.`,
  );
}

function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

function collectVariable(text: string, earlier: ShellFlags['define'] = []): ShellFlags['define'] {
  const [, name, value = ''] = /^([\w@]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined)
    throw new InvalidArgumentError('Write name=value, with letters, digits or _ in the name.');
  return [...earlier, [name, value]];
}

function parseFormat(text: string): OutputFormat {
  const format = outputFormatOf(text);
  if (format === undefined) throw new InvalidArgumentError('The formats are TABULAR, JSON and CSV.');
  return format;
}

function parseCount(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_COUNT) return Number(text);
  throw new InvalidArgumentError(`It takes a whole number from 1 to ${MAX_COUNT}.`);
}
