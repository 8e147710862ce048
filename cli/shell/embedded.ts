import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../engine/types/errors.js';
import { startServer } from '../../server/http-server.js';
import { openInstance } from '../../server/instance.js';
import { readProperties } from '../text-file.js';
import type { ShellFlags } from './flags.js';
import type { Output } from './output/output.js';

export interface Embedded {
  readonly url: string;
  /** Waits for persistent queries to work off their input, so that a query sees the rows inserted before it. */
  readonly settle: (signal: AbortSignal) => Promise<void>;
  close(): Promise<void>;
}

const MAX_SETTLE_MS = 5000;

const DEFAULTS = {
  'ksql.logging.processing.topic.auto.create': 'true',
  'ksql.logging.processing.stream.auto.create': 'true',
};

/** A server inside the shell's process, on a free loopback port. */
export async function startEmbedded({ dataDir, configFile }: ShellFlags, output: Output): Promise<Embedded> {
  const instance = await openInstance({
    dataDir: dataDir === undefined ? undefined : resolve(dataDir),
    properties: { ...DEFAULTS, ...(configFile !== undefined && readProperties(configFile)) },
    onFault: (message, error) => output.warning(`${message} (${messageOf(error)})`),
  });
  for (const warning of instance.settings.warnings) output.warning(warning);
  const server = await startServer(instance, { host: '127.0.0.1', port: 0 }).catch(async (error: unknown) => {
    await instance.close();
    throw error;
  });
  return {
    url: server.url,
    async settle(signal) {
      // A failing query has been reported as a fault, and must not keep other queries from being read.
      const drained = instance.engine.drain().catch(() => {});
      const timer = new AbortController();
      const cancel = (): void => timer.abort();
      signal.addEventListener('abort', cancel);
      void drained.then(cancel);
      const isLate = await sleep(MAX_SETTLE_MS, true, { signal: timer.signal }).catch(() => false);
      signal.removeEventListener('abort', cancel);
      if (isLate) output.warning('Persistent queries are still catching up, so the result may lack rows.');
    },
    async close() {
      await server.close();
      await instance.close();
    },
  };
}
