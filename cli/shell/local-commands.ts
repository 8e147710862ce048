import { homedir } from 'node:os';
import { UsageError } from '../../engine/types/errors.js';
import { unquote } from '../../parser/quoting.js';
import { MILLRACE_VERSION } from '../../server/version.js';
import { DEFAULT_URL, outputFormatOf, serverUrlOf } from './flags.js';
import type { Session } from './session.js';
import type { LocalCommand } from './steps.js';

const MAX_COLUMN_WIDTH = 10_000;
const TAKE_NO_ARGUMENT: readonly LocalCommand[] = ['clear', 'exit', 'history', 'quit', 'version'];

const HELP = `SQL statements end with ; and may span lines. To begin: SHOW STREAMS;

Commands, which need no ;
  help, history, version, clear
  exit                         Leave, as do quit and Ctrl-D
  output [tabular|json|csv]    Show or set the output format
  server [URL]                 Show or change the server
  run script FILE              Run the statements in a file
  spool FILE|off               Copy input and output to a file
  request-pipelining [on|off]  On: do not wait for the previous command
  set cli wrap on|off          Wrap long cells, or cut them
  set cli column-width N       Fix the columns' width; 0 fits the terminal

Keys
  Tab          Complete a keyword, function, source or column
  Up, Down     Move between lines, and then through the history
  Ctrl-R       Search the history
  Alt-Enter    Add a line without running the statement
  Ctrl-C       End the running query, or drop the input`;

/** Throws UsageError for a wrong argument. */
export async function runLocalCommand(
  command: Exclude<LocalCommand, 'run script'>,
  argument: string,
  session: Session,
  signal: AbortSignal,
): Promise<void> {
  const { output } = session;
  if (argument !== '' && TAKE_NO_ARGUMENT.includes(command))
    throw new UsageError(`The command ${command} takes no argument`);
  switch (command) {
    case 'output':
      return chooseFormat(unquoted(argument), session);
    case 'server':
      return chooseServer(unquoted(argument), session, signal);
    case 'spool':
      return spool(argument, session);
    case 'set cli':
      return setOption(argument, session);
    case 'request-pipelining':
      if (argument !== '') session.pipelining = switchOf(argument, 'request-pipelining on|off');
      return output.note(`Request pipelining is ${session.pipelining ? 'on' : 'off'}.`);
    case 'help':
      return output.text(HELP);
    case 'exit':
    case 'quit':
      session.ended = true;
      return;
    case 'clear':
      output.flush();
      if (process.stdout.isTTY) process.stdout.write('\x1b[H\x1b[2J');
      return;
    case 'history':
      for (const [index, entry] of session.history.entries())
        output.text(`${String(index + 1).padStart(4)}  ${entry.replaceAll('\n', '\n      ')}`);
      return;
    case 'version':
      output.text(`Shell: Millrace ${MILLRACE_VERSION}`);
      return output.text(`Server: ${await describeServer(session, signal)}`);
  }
}

export async function describeServer(session: Session, signal: AbortSignal): Promise<string> {
  const { millraceVersion, version } = await session.client.info({ signal });
  return `${millraceVersion === undefined ? `ksqlDB ${version}` : `Millrace ${millraceVersion}`} at ${session.url}`;
}

export function pathOf(argument: string, usage: string): string {
  const path = unquoted(argument);
  if (path === '') throw new UsageError('The file is missing', `Write: ${usage}`);
  return path.startsWith('~/') ? homedir() + path.slice(1) : path;
}

function unquoted(argument: string): string {
  return /^(['"]).*\1$/.test(argument) ? unquote(argument) : argument;
}

function switchOf(argument: string, usage: string): boolean {
  const word = unquoted(argument).toLowerCase();
  if (word !== 'on' && word !== 'off')
    throw new UsageError(`'${word}' is neither on nor off`, `Write: ${usage}`);
  return word === 'on';
}

function chooseFormat(name: string, { output }: Session): void {
  const format = name === '' ? output.format : outputFormatOf(name);
  if (format === undefined)
    throw new UsageError(`There is no output format '${name}'`, 'The formats are TABULAR, JSON and CSV.');
  output.format = format;
  output.note(`The output format is ${format}.`);
}

async function chooseServer(address: string, session: Session, signal: AbortSignal): Promise<void> {
  if (address === '') return session.output.text(session.url);
  if (session.flags.embedded)
    throw new UsageError(
      'An embedded shell cannot change its server',
      'Leave it, and run millrace with the URL.',
    );
  const url = serverUrlOf(address);
  if (url === undefined) throw new UsageError("That is not a server's URL", `Write it like ${DEFAULT_URL}.`);
  await session.switchTo(url, signal);
  session.output.note(`Connected to ${await describeServer(session, signal)}.`);
}

function spool(argument: string, { output }: Session): void {
  if (argument.toLowerCase() === 'off') output.stopSpool();
  else if (argument !== '') output.startSpool(pathOf(argument, 'spool FILE|off'));
  output.note(output.spoolFile === undefined ? 'Spooling is off.' : `Spooling to ${output.spoolFile}.`);
}

function setOption(argument: string, { output }: Session): void {
  const [, name = '', value = ''] = /^([^\s=]*)[\s=]*(.*)$/.exec(argument) ?? [];
  switch (unquoted(name).toLowerCase()) {
    case 'wrap':
      output.wrap = switchOf(value, 'set cli wrap on|off');
      return output.note(`Long cells are ${output.wrap ? 'wrapped' : 'cut'}.`);
    case 'column-width': {
      const width = /^\d+$/.test(unquoted(value)) ? Number(unquoted(value)) : Infinity;
      if (width > MAX_COLUMN_WIDTH)
        throw new UsageError(
          `A column's width is a whole number up to ${MAX_COLUMN_WIDTH}`,
          '0 fits the terminal.',
        );
      output.columnWidth = width;
      return output.note(width === 0 ? 'Columns fit the terminal.' : `Columns have a width of ${width}.`);
    }
    default:
      throw new UsageError(`The shell has no option '${name}'`, 'Its options are wrap and column-width.');
  }
}
