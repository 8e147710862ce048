import { createClient, type ClientOptions } from '../../client/index.js';
import { readName } from '../../client/write-values.js';
import { Load } from './load.js';
import type { LoadOptions } from './options.js';
import { checkEncoding } from './read/decode.js';
import { findInput } from './read/input.js';
import { Terminal } from './terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Returns the exit code. A first Ctrl-C waits for the rows on their way, and a second one does not. */
export async function runLoad(
  target: string,
  path: string,
  connection: ClientOptions,
  options: LoadOptions,
): Promise<number> {
  checkEncoding(options.encoding);
  const interrupt = new AbortController();
  const input = findInput(path, interrupt.signal);
  const client = createClient(connection);
  const stop = (): void => interrupt.abort();
  for (const signal of SIGNALS) process.once(signal, stop);
  try {
    const load = new Load(client, readName(target), options, new Terminal(), interrupt.signal);
    return (await load.run(input)) ? 0 : interrupt.signal.aborted ? 130 : 1;
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
    client.close();
  }
}
