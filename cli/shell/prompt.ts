import { resolve } from 'node:path';
import { explainError } from '../../server/api-errors.js';
import { MILLRACE_VERSION } from '../../server/version.js';
import { complete } from './completion.js';
import { Editor } from './editor/editor.js';
import { Keyboard } from './editor/keyboard.js';
import { PROMPT } from './editor/screen.js';
import { History, historyFile, maySpillSecret } from './history.js';
import { describeServer } from './local-commands.js';
import { serverNames } from './names.js';
import { hintFor, runScript } from './run-script.js';
import type { Session } from './session.js';
import { isComplete, stepsOf } from './steps.js';

/** Reads and runs input until the user leaves, or `stop` aborts. */
export async function runPrompt(session: Session, stop: AbortSignal): Promise<void> {
  const { output } = session;
  const history = new History(historyFile(), (message) => output.warning(message));
  session.history = history.entries;
  const keyboard = new Keyboard();
  stop.addEventListener('abort', () => keyboard.end());
  const interruptibly = async (work: (signal: AbortSignal) => Promise<void>): Promise<void> => {
    const controller = new AbortController();
    const interrupt = (keyboard.onInterrupt = (): void => controller.abort());
    stop.addEventListener('abort', interrupt);
    try {
      await work(controller.signal);
    } catch (error) {
      if (controller.signal.aborted)
        output.note('Stopped. The rest was not sent, but what the server already has may still take effect.');
      else output.error(explainError(error));
    }
    stop.removeEventListener('abort', interrupt);
    keyboard.onInterrupt = undefined;
    output.flush();
  };
  try {
    await interruptibly((signal) => greet(session, signal));
    while (!session.ended && !stop.aborted) {
      const names = serverNames(session.client);
      const text = await new Editor(keyboard, {
        history: history.entries,
        isComplete,
        complete: (draft, cursor) => complete(draft, cursor, names),
      }).read();
      if (text === undefined) return;
      for (const step of stepsOf(text)) {
        history.add(step.text);
        output.echo(PROMPT + (maySpillSecret(step.text) ? '[hidden]' : step.text));
      }
      await interruptibly((signal) => runScript({ text }, session, signal));
    }
  } finally {
    keyboard.close();
  }
}

async function greet(session: Session, signal: AbortSignal): Promise<void> {
  const { flags, output } = session;
  try {
    const server = await describeServer(session, signal);
    const data =
      flags.dataDir === undefined
        ? 'Nothing is kept after you leave'
        : `Its data is in ${resolve(flags.dataDir)}`;
    output.text(
      flags.embedded ? `Millrace ${MILLRACE_VERSION}, embedded. ${data}.` : `Connected to ${server}.`,
    );
  } catch (error) {
    if (!signal.aborted) output.warning(explainError(error) + hintFor(error));
  }
  output.text('Statements end with ; and Ctrl-C ends a query. Type help for more.');
}
