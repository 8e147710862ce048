export interface LockTiming {
  /** How often the holder shows that it is alive. */
  readonly renewMs: number;
  /** How often a waiting run looks. */
  readonly pollMs: number;
  /** After how long without a renewal a waiting run gives up. */
  readonly silenceMs: number;
}

/** What the commands need of the process that runs them. */
export interface Environment {
  say(text: string): void;
  warn(text: string): void;
  /** Ends the command with status 1. */
  fail(text: string): void;
  /** Calls the listener when the user asks the command to stop, until the returned function is called. */
  onInterrupt(listener: () => void): () => void;
  readonly lockTiming: LockTiming;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export const TERMINAL: Environment = {
  say: (text) => void process.stdout.write(`${printable(text)}\n`),
  warn: (text) => void process.stderr.write(`warning: ${printable(text)}\n`),
  fail(text) {
    process.stderr.write(`error: ${printable(text)}\n`);
    process.exitCode = 1;
  },
  onInterrupt(listener) {
    const stopListening = (): void => STOP_SIGNALS.forEach((signal) => process.off(signal, interrupt));
    // A second signal finds no listener, and so ends the process.
    const interrupt = (): void => {
      stopListening();
      listener();
    };
    STOP_SIGNALS.forEach((signal) => process.on(signal, interrupt));
    return stopListening;
  },
  lockTiming: { renewMs: 3000, pollMs: 500, silenceMs: 15_000 },
};

/** File names and stored reasons may hold control characters, which could drive a terminal. */
export function printable(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\P{Cc}\n\t]/gu, ' ');
}
