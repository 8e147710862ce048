import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ServerFlags } from './server-config.js';

export function registerServerCommand(program: Command): void {
  program
    .command('server')
    .description('run the server until it is interrupted')
    .option('--port <number>', 'the port to listen on, or 0 for any free one (default: 8088)', parsePort)
    .addOption(dataDirOption('where topics, state and statements are kept'))
    .option(
      '--bootstrap-servers <hosts>',
      'keep topics on this Kafka cluster: host:port, separated by commas',
      parseHosts,
    )
    .option('--config <file>', "a properties file with ksqlDB's setting names", parsePath)
    .option(
      '--set <name=value>',
      'a setting, which overrides the file and the environment (repeatable)',
      collect,
    )
    .addHelpText(
      'after',
      '\nVariables such as KSQL_BOOTSTRAP_SERVERS and MILLRACE_LOG_LEVEL, and -Dname=value\nin KSQL_OPTS, override the file.',
    )
    .action(async (flags: ServerFlags) => {
      // Loaded only now, so that other commands and --help start at once.
      const { runServer } = await import('./run-server.js');
      await runServer(flags);
    });
}

export function dataDirOption(description: string): Option {
  return new Option('--data-dir <folder>', description).argParser(parsePath).default('./millrace-data');
}

function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('A port is a whole number from 0 to 65535.');
}

function parseHosts(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('Name at least one broker, as host:port.');
  return text;
}

export function parsePath(text: string): string {
  if (text === '') throw new InvalidArgumentError('The path is empty.');
  return text;
}
