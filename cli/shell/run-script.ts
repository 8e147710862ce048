import { realpathSync } from 'node:fs';
import { MillraceError } from '../../client/index.js';
import { messageOf, UsageError } from '../../engine/types/errors.js';
import { ErrorCode, explainError } from '../../server/api-errors.js';
import { readTextFile } from '../text-file.js';
import { pathOf, runLocalCommand } from './local-commands.js';
import { printEntity } from './output/entities.js';
import { runPrint, runSelect } from './run-query.js';
import type { Session } from './session.js';
import { stepsOf, type Step } from './steps.js';

export interface Script {
  readonly text: string;
  /** Its file, for errors. */
  readonly name?: string;
  /** How many lines of the same input came before the text. */
  readonly linesBefore?: number;
  /** The real paths of its file and of those that ran it. */
  readonly files?: readonly string[];
}

/** A failure whose message already tells where it is. */
class PlacedError extends Error {}

/** Runs the steps in order, and throws at the first failure. */
export async function runScript(script: Script, session: Session, signal: AbortSignal): Promise<void> {
  for (const steps of requestsOf(stepsOf(script.text))) {
    if (session.ended) return;
    signal.throwIfAborted();
    const [first, last] = [steps[0]!, steps.at(-1)!];
    // The text between the statements goes along, so that the server's line numbers fit the script.
    const text = script.text.slice(first.start, last.start + last.text.length);
    try {
      await runStep({ ...first, text }, script, session, signal);
    } catch (error) {
      if (error instanceof PlacedError || signal.aborted) throw error;
      if (mayHaveRestarted(error)) session.forgetLastCommand();
      const message = place(error, script, first.start) + hintFor(error);
      const effect =
        steps.length > 1 && isRefusal(error)
          ? `\nNone of the ${steps.length} statements sent together ran.`
          : '';
      throw new PlacedError(message + effect, { cause: error });
    }
  }
}

/** Throws UsageError. */
export function readScript(file: string, callers: readonly string[] = []): Script {
  let script: Required<Pick<Script, 'text' | 'files'>>;
  try {
    const text = readTextFile(file);
    // A pipe has a path too, but no real one.
    script = { text, files: [...callers, file.startsWith('/dev/') ? file : realpathSync(file)] };
  } catch (error) {
    throw new UsageError(`Cannot read the script ${file} (${messageOf(error)})`);
  }
  if (callers.includes(script.files.at(-1)!))
    throw new UsageError(`The script ${file} runs itself`, 'Remove this RUN SCRIPT.');
  return { ...script, name: file };
}

/** Statements that follow each other share a request, so that none runs if one is invalid. */
function requestsOf(steps: readonly Step[]): Step[][] {
  const requests: Step[][] = [];
  for (const step of steps) {
    const open = requests.at(-1);
    if (step.kind === 'statement' && open?.[0]?.kind === 'statement') open.push(step);
    else requests.push([step]);
  }
  return requests;
}

async function runStep(step: Step, script: Script, session: Session, signal: AbortSignal): Promise<void> {
  switch (step.kind) {
    case 'select':
      return runSelect(step.text, session, signal);
    case 'print':
      return runPrint(step.text, session, signal);
    case 'local':
      if (step.command !== 'run script') return runLocalCommand(step.command, step.argument, session, signal);
      return runScript(readScript(pathOf(step.argument, 'run script FILE'), script.files), session, signal);
    case 'session':
    case 'statement': {
      for (const entity of await session.execute(step.text, signal)) printEntity(entity, session.output);
      const change = step.kind === 'session' ? session.remember(step.text) : undefined;
      if (change !== undefined) session.output.note(change);
    }
  }
}

/** The server counts lines from the start of the request, which is at `start` in the script. */
function place(error: unknown, { text, name, linesBefore = 0 }: Script, start: number): string {
  const message = explainError(error);
  const lines = text.slice(0, start).split(/\r\n|\r|\n/);
  const line = linesBefore + lines.length;
  const [position, ownLine, ownColumn] = /^line (\d+), column (\d+): /.exec(message) ?? [];
  if (position === undefined) return name === undefined ? message : `${name}, line ${line}: ${message}`;
  const column = Number(ownColumn) + (ownLine === '1' ? [...lines.at(-1)!].length : 0);
  const file = name === undefined ? '' : `${name}, `;
  return `${file}line ${line + Number(ownLine) - 1}, column ${column}: ${message.slice(position.length)}`;
}

function mayHaveRestarted(error: unknown): boolean {
  return (
    error instanceof MillraceError && (error.code === undefined || error.code === ErrorCode.sequenceTimeout)
  );
}

/** Whether the server found the mistake before it ran anything. It says so itself when it did not. */
function isRefusal(error: unknown): boolean {
  return (
    error instanceof MillraceError &&
    error.code === ErrorCode.badStatement &&
    error.message.startsWith('line ') &&
    !error.message.includes('took effect')
  );
}

export function hintFor(error: unknown): string {
  if (!(error instanceof MillraceError)) return '';
  if (error.status === 401) return '\nSign in with --user and --password, or with --token.';
  const refused = (error.cause as NodeJS.ErrnoException | undefined)?.code === 'ECONNREFUSED';
  return refused ? '\nStart one with `millrace server`, or work without one with `millrace --embedded`.' : '';
}
