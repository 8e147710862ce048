import { ServerProcess } from '../../functional-tests/e2e/server-process.js';
import { nexmarkSources } from '../nexmark/load.js';
import { LARGE_STATE_QUERY, NEXMARK_QUERIES } from '../nexmark/queries.js';
import { PARTITIONS, type Engine } from './engine.js';

/** The real server, with its default settings. Its clock starts before it is sent the query. */
export const MILLRACE: Engine = {
  id: 'millrace',
  name: 'Millrace',
  queries: Object.keys(NEXMARK_QUERIES),
  async launch({ query, id, inputPrefix, output, bootstrapServers, threads, cacheMib, folder }) {
    const settings = Object.entries({
      'bootstrap.servers': bootstrapServers,
      'ksql.service.id': id,
      'millrace.worker.threads': threads,
      'millrace.memory.budget.bytes': cacheMib && cacheMib * 2 ** 20,
    }).flatMap(([name, value]) => (value === undefined ? [] : ['--set', `${name}=${value}`]));
    const launchedAtMs = performance.now();
    const server = await ServerProcess.start(folder, ...settings);
    const stop = async (): Promise<void> => void (await server.stop('SIGKILL'));
    try {
      await server.execute(nexmarkSources(PARTITIONS, inputPrefix));
      // A result's topic is this prefix and its name.
      const prefix = output.slice(0, -query.length);
      const started = Promise.resolve(performance.now());
      await server.execute(`SET 'auto.offset.reset'='earliest';
        SET 'ksql.output.topic.name.prefix'='${prefix}'; ${NEXMARK_QUERIES[query] ?? LARGE_STATE_QUERY}`);
      return { pid: server.pid, launchedAtMs, started, check: () => void process.kill(server.pid, 0), stop };
    } catch (error) {
      await stop();
      throw error;
    }
  },
};
