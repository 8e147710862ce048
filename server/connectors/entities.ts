import type { ConnectorKind } from '../../parser/ast.js';
import { byName } from '../entities/by-name.js';
import { describeSource } from '../entities/sources.js';
import type { EntityBody, StatementContext } from '../statements/action.js';
import { CLASS_PROPERTY } from './config.js';
import type { ConnectClient } from './connect-client.js';
import { hideSecretsIn, secretsOf } from '../secrets/secrets.js';
import type { ConnectorStatus, RunState } from './wire.js';

const NOT_STARTED: ConnectorStatus = { connector: { state: 'UNASSIGNED', worker_id: '' }, tasks: [] };
const NO_TOPICS = "Kafka Connect does not tell this connector's topics. Check its topic.tracking.enable.";

export async function listConnectors(client: ConnectClient, kind?: ConnectorKind): Promise<EntityBody> {
  const [infos, statuses] = await Promise.all([client.infos(), client.statuses()]);
  const connectors = byName(infos.values())
    .filter(({ type }) => kind === undefined || type === kind.toLowerCase())
    .map(({ name, type, config }) => ({
      name,
      type,
      className: config[CLASS_PROPERTY] ?? '',
      state: summarise(statuses.get(name) ?? NOT_STARTED),
    }));
  return { '@type': 'connector_list', connectors };
}

/** Connect calls a connector RUNNING even when none of its tasks is. */
function summarise({ connector, tasks }: ConnectorStatus): string {
  if (connector.state !== 'RUNNING') return connector.state;
  const running = tasks.filter(({ state }) => state === 'RUNNING').length;
  const state = running === 0 && tasks.length > 0 ? 'WARNING' : 'RUNNING';
  return `${state} (${running}/${tasks.length} tasks RUNNING)`;
}

export async function listPlugins(client: ConnectClient): Promise<EntityBody> {
  return { '@type': 'connector_plugins_list', connectorsPlugins: await client.plugins() };
}

export async function describeConnector(
  client: ConnectClient,
  name: string,
  { services, node }: StatementContext,
): Promise<EntityBody> {
  const { config, type } = await client.info(name);
  const connectorClass = config[CLASS_PROPERTY] ?? '';
  const [{ connector, tasks } = NOT_STARTED, topics, passwords] = await Promise.all([
    client.status(name),
    client.topics(name),
    client.passwordsOf(connectorClass),
  ]);
  const secrets = secretsOf(config, passwords);
  const shown = (run: RunState): RunState =>
    run.trace === undefined ? run : { ...run, trace: hideSecretsIn(run.trace, secrets) };
  const sources = byName(services.commands.catalog.sources.values())
    .filter(({ layout }) => topics?.includes(layout.topic))
    .map((source) => describeSource(services, source, { extended: false, node }));
  return {
    '@type': 'connector_description',
    connectorClass,
    status: { name, connector: shown(connector), tasks: tasks.map(shown), type },
    sources: (await Promise.all(sources)).map(({ sourceDescription }) => sourceDescription),
    topics: topics?.toSorted() ?? [],
    warnings: topics === undefined ? [{ message: NO_TOPICS }] : [],
  };
}
