import { ServerProcess } from '../../functional-tests/e2e/server-process.js';
import { nexmarkSources } from '../nexmark/load.js';
import { NEXMARK_QUERIES } from '../nexmark/queries.js';
import { PARTITIONS, type Engine } from './engine.js';

/** The real server, with its default settings. Its clock starts before it is sent the query. */
export const MILLRACE: Engine = {
  id: 'millrace',
  name: 'Millrace',
  queries: Object.keys(NEXMARK_QUERIES),
  async start({ query, id, output, bootstrapServers, threads, folder }) {
    const settings = [`ksql.service.id=${id}`, `millrace.worker.threads=${threads}`];
    const flags = [
      '--bootstrap-servers',
      bootstrapServers,
      ...settings.flatMap((setting) => ['--set', setting]),
    ];
    const server = await ServerProcess.start(folder, ...flags);
    const stop = async (): Promise<void> => void (await server.stop('SIGKILL'));
    try {
      await server.execute(nexmarkSources(PARTITIONS));
      // A result's topic is this prefix and its name.
      const prefix = output.slice(0, -query.length);
      const startedAtMs = performance.now();
      await server.execute(`SET 'auto.offset.reset'='earliest';
        SET 'ksql.output.topic.name.prefix'='${prefix}'; ${NEXMARK_QUERIES[query]}`);
      return { pid: server.pid, startedAtMs, check: () => void process.kill(server.pid, 0), stop };
    } catch (error) {
      await stop();
      throw error;
    }
  },
};
