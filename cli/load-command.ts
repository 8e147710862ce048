import { InvalidArgumentError, Option, type Command } from 'commander';
import { UsageError } from '../engine/types/errors.js';
import { addConnectionFlags, clientOptions, type ConnectionFlags } from './connection.js';
import { DATE_ORDERS, DECIMAL_MARKS, EPOCH_UNITS, FILE_FORMATS, type LoadOptions } from './load/options.js';

type LoadFlags = LoadOptions & ConnectionFlags & Readonly<{ server: string }>;

const CREATE_FLAGS = ['table', 'key', 'timestamp', 'partitions', 'topic', 'valueFormat', 'type'] as const;

export function registerLoadCommand(program: Command): void {
  const command = program
    .command('load')
    .description('load a CSV, TSV, JSON or JSON Lines file into a stream or table')
    .argument('<stream>', 'the stream or table')
    .argument('<file>', 'the file, or - for standard input')
    .option('--server <url>', "the server's address", 'http://localhost:8088')
    .option('--dry-run', 'check every row, and change nothing')
    .option('--skip-rows <n>', 'leave out the first n rows, as to resume a load', wholeNumber(0))
    .option('--skip-bad-rows', 'report each bad row, and go on')
    .option('--ignore-extra', 'leave out the columns that the stream lacks');
  addConnectionFlags(command);
  addCreateFlags(command.optionsGroup('Creating the stream:'));
  addFileFlags(command.optionsGroup('Where the file leaves a doubt:'));
  command.action(async (stream: string, file: string, flags: LoadFlags) => {
    checkCreateFlags(flags);
    const { runLoad } = await import('./load/run-load.js');
    process.exitCode = await runLoad(stream, file, clientOptions(flags.server, flags), flags);
  });
}

function addCreateFlags(command: Command): void {
  command
    .option('--create', 'create the stream, with columns inferred from the whole file')
    .option('--key <columns>', 'its key, with commas between several columns', commaList)
    .option('--table', 'create a table; needs --key')
    .option('--timestamp <column>', 'the column that gives each row its time')
    .option('--type <column=TYPE>', 'set the type of a column; repeatable', repeated)
    .option('--partitions <n>', 'of its topic (default: 1)', wholeNumber(1))
    .option('--topic <name>', "its topic (default: the stream's name)")
    .option('--value-format <format>', "of its topic's records (default: JSON)");
}

function addFileFlags(command: Command): void {
  command
    .addOption(new Option('--format <format>', 'of the file').choices(FILE_FORMATS))
    .option('--encoding <name>', 'such as windows-1252 (default: UTF-8, or UTF-16 if marked)')
    .option('--delimiter <character>', 'between fields; "tab" for a tab', delimiter)
    .option('--literal-quotes', 'read quotes as text, for a file that quotes no field')
    .option('--header-line <n>', "the line with the columns' names", wholeNumber(1))
    .option('--columns <names>', 'names for a file with no header, or for that of --header-line', commaList)
    .option('--footer-rows <n>', 'leave out the last n rows of a CSV file', wholeNumber(0))
    .addOption(new Option('--decimal-mark <mark>', 'in numbers').choices(DECIMAL_MARKS))
    .addOption(new Option('--date-order <order>', 'for dates such as 01/02/2031').choices(DATE_ORDERS))
    .option('--date-format <pattern>', 'for other dates, as PARSE_TIMESTAMP takes it')
    .addOption(new Option('--epoch <unit>', 'for dates that are numbers').choices(EPOCH_UNITS))
    .option('--timezone <zone>', 'for times that name none (default: UTC)')
    .option('--null <text>', 'read this as NULL in every column; repeatable', repeated)
    .option('--verbatim', 'keep spaces around text, line ends in it, and separate accents');
}

function checkCreateFlags(flags: LoadFlags): void {
  const stray = flags.create ? undefined : CREATE_FLAGS.find((flag) => flags[flag] !== undefined);
  if (stray !== undefined) {
    const flag = stray.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
    throw new UsageError(`--${flag} is for a new stream`, 'Add --create, or leave it out.');
  }
  if (flags.table && flags.key === undefined) throw new UsageError('A table needs a key', 'Add --key.');
}

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of ${least} or more.`);
  };
}

function delimiter(text: string): string {
  if (/^(?:tab|\\t)$/i.test(text)) return '\t';
  if (/^[^"\r\n]$/.test(text)) return text;
  throw new InvalidArgumentError('Give one character other than a quote, or "tab".');
}

function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

function commaList(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}
