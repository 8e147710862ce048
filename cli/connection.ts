import type { Command } from 'commander';
import type { ClientOptions, Credentials, TlsOptions } from '../client/index.js';
import { loadTlsOptions } from '../engine/tls/tls-options.js';
import { UsageError } from '../engine/types/errors.js';
import { readProperties } from './text-file.js';

type Properties = Readonly<Record<string, string>>;

export interface ConnectionFlags {
  readonly user?: string;
  readonly password?: string;
  readonly token?: string;
  readonly configFile?: string;
  readonly confluentApiKey?: string;
  readonly confluentApiSecret?: string;
}

export function addConnectionFlags(command: Command): Command {
  return command
    .option('-u, --user <name>', 'user for basic authentication')
    .option('-p, --password <text>', 'its password; safer in MILLRACE_PASSWORD')
    .option('-t, --token <text>', 'bearer token; safer in MILLRACE_TOKEN')
    .option('--config-file <file>', 'properties file with ssl.* settings')
    .option('--confluent-api-key <key>', 'same as --user')
    .option('--confluent-api-secret <secret>', 'same as --password');
}

/** Throws UsageError. */
export function clientOptions(url: string, flags: ConnectionFlags): ClientOptions {
  const tls =
    flags.configFile === undefined ? undefined : tlsFromProperties(readProperties(flags.configFile));
  return { url, auth: credentials(flags), tls };
}

function credentials(flags: ConnectionFlags): Credentials | undefined {
  const username = flags.user ?? flags.confluentApiKey;
  const given = flags.password ?? flags.confluentApiSecret;
  if (username === undefined) {
    if (given !== undefined) throw new UsageError('A password needs a user', 'Add --user.');
    const token = flags.token ?? process.env.MILLRACE_TOKEN;
    return token ? { token } : undefined;
  }
  if (flags.token !== undefined) throw new UsageError('--user and --token exclude each other', 'Keep one.');
  const password = given ?? process.env.MILLRACE_PASSWORD;
  if (password === undefined) {
    throw new UsageError('A user needs a password', 'Set MILLRACE_PASSWORD, or add --password.');
  }
  return { username, password };
}

/** From the `ssl.*` properties, if there are any. Throws UsageError. */
export function tlsFromProperties(properties: Properties): TlsOptions | undefined {
  if (!Object.keys(properties).some((name) => name.startsWith('ssl.'))) return undefined;
  const skipsHostCheck = properties['ssl.verify.host']?.trim().toLowerCase() === 'false';
  return loadTlsOptions(
    { ...properties, ...(skipsHostCheck && { 'ssl.endpoint.identification.algorithm': '' }) },
    '',
  );
}
