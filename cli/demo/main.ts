import { Command } from 'commander';
import { explainError } from '../../server/api-errors.js';
import { parsePort } from '../server-command.js';
import { runDemo } from './run-demo.js';

const program = new Command('npm run demo --')
  .description('Run a throwaway server with generated data flowing through a join and a window')
  .option('--port <number>', 'the port to listen on, or 0 for any free one', parsePort, 8088)
  .parse();

const stop = new AbortController();
// The handlers stay, since npm repeats the signal that the terminal already sent.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());

try {
  await runDemo(program.opts<{ port: number }>().port, stop.signal);
} catch (error) {
  program.error(`error: ${explainError(error)}`);
}
