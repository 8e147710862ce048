import { resolve } from 'node:path';
import { destination, pino, type Logger } from 'pino';
import { jarWarning } from '../engine/plugins/load.js';
import { messageOf, UsageError } from '../engine/types/errors.js';
import { loadAccess } from '../server/access/access.js';
import { checkListeners } from '../server/access/exposure.js';
import { startServer, type RunningServer, type ServerOptions } from '../server/http-server.js';
import type { Instance } from '../server/instance-api.js';
import { openInstance } from '../server/instance.js';
import { maskingOptions } from '../server/secrets/log-masking.js';
import { ServerSettings } from '../server/settings/server-settings.js';
import { MILLRACE_VERSION } from '../server/version.js';
import { readServerConfig, type ServerFlags } from './server-config.js';
import { tuneRuntime } from './tune-runtime.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const MAX_WAITING_LOG_BYTES = 16 << 20;

/** Resolves once a signal or `/ksql/terminate` has stopped the server. */
export async function runServer(flags: ServerFlags): Promise<void> {
  tuneRuntime();
  const stopSignal = nextStopSignal();
  const { listeners, properties, origins, warnings, notes } = readServerConfig(flags);
  const settings = new ServerSettings(properties, origins);
  const logger = await createLogger(settings);
  for (const note of notes) logger.info(note);
  for (const warning of [...warnings, ...settings.warnings]) logger.warn(warning);
  const jars = jarWarning(settings.get('ksql.extension.dir'));
  if (jars !== undefined) logger.warn(jars);
  // Before the data folder is touched, or a cluster joined.
  const access = await loadAccess(settings);
  for (const warning of checkListeners(listeners, access)) logger.warn(warning);

  const dataDir = resolve(flags.dataDir);
  const onFault = (message: string, error: unknown): void => logger.error({ err: error }, message);
  const instance = await openInstance({ dataDir, properties, onFault, willListen: true });
  const servers: RunningServer[] = [];
  try {
    for (const listener of listeners) servers.push(await listen(instance, { ...listener, access, logger }));
    const urls = servers.map(({ url }) => url).join(' and ');
    logger.info(`Millrace ${MILLRACE_VERSION} is listening on ${urls} with its data in ${dataDir}`);
    const terminations = servers.map(({ terminated }) => terminated.then(() => '/ksql/terminate'));
    logger.info(`Stopping on ${await Promise.race([stopSignal, ...terminations])}`);
  } finally {
    await Promise.all(servers.map((server) => server.close()));
    await instance.close();
  }
  logger.info('Stopped');
}

/** The handlers stay, since a wrapper such as npm repeats the signal that the terminal already sent. */
function nextStopSignal(): Promise<string> {
  return new Promise((resolveWith) => {
    for (const signal of STOP_SIGNALS) process.on(signal, () => resolveWith(signal));
  });
}

/** Prints readable lines to a terminal, and JSON lines to anything else. */
async function createLogger(settings: ServerSettings): Promise<Logger> {
  const options = { level: settings.get('millrace.log.level'), ...maskingOptions(settings.values) };
  if (!process.stdout.isTTY) {
    // A full disk must not end the server. Lines wait for room, up to a limit.
    const output = destination({ sync: true, maxLength: MAX_WAITING_LOG_BYTES });
    return pino(
      options,
      output.on('error', () => undefined),
    );
  }
  const { build } = await import('pino-pretty');
  return pino(options, build({ sync: true, ignore: 'pid,hostname' }));
}

async function listen(instance: Instance, options: ServerOptions): Promise<RunningServer> {
  const { host, port } = options;
  try {
    return await startServer(instance, options);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') {
      throw new UsageError(
        `Port ${port} on ${host} is in use`,
        'Stop what uses it, or choose another with --port.',
      );
    }
    throw new UsageError(
      `Cannot listen on port ${port} of ${host} (${messageOf(error)})`,
      "Check --port and the setting 'listeners'.",
    );
  }
}
