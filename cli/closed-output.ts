/** The status of a program that SIGPIPE has ended. */
export const CLOSED_OUTPUT_STATUS = 141;

const closed = new AbortController();

/** Aborts when the reader of stdout has left, as `head` does. A command that can stop halfway then should. */
export const outputClosed: AbortSignal = closed.signal;

/** Drops what nobody reads any more, so that a command which must not stop halfway can finish. */
export function tolerateClosedOutput(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // The others are how a socket and a terminal say it.
    const readerHasLeft = ['EPIPE', 'ECONNRESET', 'EIO'].includes(error.code ?? '');
    if (!readerHasLeft) {
      process.stderr.write(`error: Cannot write the output (${error.message})\n`);
      process.exit(1);
    }
    closed.abort();
  });
  // There is nowhere left to report this.
  process.stderr.on('error', () => {});
}
