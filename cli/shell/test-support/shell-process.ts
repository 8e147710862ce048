import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pty from '@lydell/node-pty';
import xterm from '@xterm/headless';
import { expect, onTestFinished } from 'vitest';
import { eventually, temporaryFolder } from '../../../server/test-support/test-server.js';

// The built program, as only that has worker threads, and it starts faster.
const MAIN = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

export const KEYS = {
  up: '\x1b[A',
  down: '\x1b[B',
  left: '\x1b[D',
  end: '\x05',
  backspace: '\x7f',
  interrupt: '\x03',
};

/** With pipes. Without `input`, stdin stays open. */
export function millrace(args, input = undefined, cwd = undefined) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd });
  const run = { child, stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
  if (input !== undefined) child.stdin.end(input);
  run.ended = once(child, 'close').then(([code]) => ({ code, stdout: run.stdout, stderr: run.stderr }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await run.ended;
  });
  return run;
}

/** On a pseudo-terminal, whose output an emulator turns into a screen. Resolves at the first prompt. */
export async function terminal(
  args,
  { cols = 80, rows = 24, history = join(temporaryFolder(), 'history') } = {},
) {
  const emulator = new xterm.Terminal({ cols, rows, allowProposedApi: true });
  const env = { ...process.env, MILLRACE_HISTORY: history };
  const child = pty.spawn(process.execPath, [MAIN, ...args], { name: 'xterm-256color', cols, rows, env });
  child.onData((text) => emulator.write(text));
  let running = true;
  const exited = new Promise((resolve) =>
    child.onExit(({ exitCode }) => {
      running = false;
      resolve(exitCode);
    }),
  );
  onTestFinished(async () => {
    if (running) child.kill('SIGKILL');
    await exited;
  });
  const lines = () => {
    const buffer = emulator.buffer.active;
    return Array.from({ length: buffer.length }, (_, row) => buffer.getLine(row));
  };
  const text = () =>
    lines()
      .map((line) => line.translateToString().trimEnd())
      .join('\n')
      .trimEnd();
  const shell = {
    emulator,
    history,
    exited,
    text,
    hasOverflowed: () => lines().some((line) => line.isWrapped),
    type: (...keys) => child.write(keys.join('')),
    paste: (pasted) => child.write(`\x1b[200~${pasted.replaceAll('\n', '\r')}\x1b[201~`),
    /** Waits until the screen ends with these lines. */
    shows: (...last) => eventually(() => expect(text().split('\n').slice(-last.length)).toEqual(last)),
  };
  await shell.shows('millrace>');
  return shell;
}
