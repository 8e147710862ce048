import { constants } from 'node:os';
import { UsageError } from '../../engine/types/errors.js';
import { explainError } from '../../server/api-errors.js';
import { CLOSED_OUTPUT_STATUS, outputClosed } from '../closed-output.js';
import { clientOptions } from '../connection.js';
import { DEFAULT_URL, type ShellFlags } from './flags.js';
import { Output } from './output/output.js';
import { scriptsOf } from './piped-input.js';
import { runPrompt } from './prompt.js';
import { readScript, runScript, type Script } from './run-script.js';
import { Session } from './session.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Resolves with the exit status. Throws UsageError for flags that it cannot start with. */
export async function runShell(url: string | undefined, flags: ShellFlags): Promise<number> {
  checkFlags(url, flags);
  const given = flags.file?.map((file) => readScript(file)) ?? flags.execute?.map((text) => ({ text }));
  const output = new Output(flags.output ?? 'TABULAR');
  // With --embedded, the file's ssl.* settings are the engine's.
  const connection = clientOptions(
    url ?? DEFAULT_URL,
    flags.embedded ? { ...flags, configFile: undefined } : flags,
  );
  const stop = stopSignal();
  const embedded = flags.embedded
    ? await (await import('./embedded.js')).startEmbedded(flags, output)
    : undefined;
  const session = new Session(
    { ...connection, url: embedded?.url ?? connection.url },
    output,
    flags,
    embedded?.settle,
  );
  let failed = false;
  try {
    if (given === undefined && process.stdin.isTTY && process.stdout.isTTY) await runPrompt(session, stop);
    else await runAll(given ?? scriptsOf(process.stdin, stop), session, stop);
  } catch (error) {
    failed = true;
    if (!stop.aborted) output.error(explainError(error));
  }
  output.stopSpool();
  session.client.close();
  await embedded?.close();
  if (stop.aborted) return stop.reason as number;
  return failed || output.spoolFailed ? 1 : 0;
}

function checkFlags(url: string | undefined, { embedded, dataDir }: ShellFlags): void {
  if (embedded && url !== undefined)
    throw new UsageError('--embedded uses no server', 'Leave out either it or the URL.');
  if (dataDir === '') throw new UsageError('The path after --data-dir is empty');
  if (!embedded && dataDir !== undefined)
    throw new UsageError('--data-dir needs --embedded', 'Add it, or run `millrace server --data-dir`.');
}

/** Its reason is the exit status. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of STOP_SIGNALS) process.on(name, () => controller.abort(128 + constants.signals[name]));
  outputClosed.addEventListener('abort', () => controller.abort(CLOSED_OUTPUT_STATUS));
  return controller.signal;
}

async function runAll(
  scripts: Iterable<Script> | AsyncIterable<Script>,
  session: Session,
  stop: AbortSignal,
): Promise<void> {
  for await (const script of scripts) {
    await runScript(script, session, stop);
    if (session.ended) return;
  }
}
