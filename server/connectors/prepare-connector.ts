import type { Name, StatementOf } from '../../parser/ast.js';
import { SqlError } from '../../parser/errors.js';
import { didYouMean } from '../../parser/suggest.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import type { Answer, EntityBody, StatementContext } from '../statements/action.js';
import { configOf, validateConfig } from './config.js';
import { ConnectClient } from './connect-client.js';
import { connectionOf } from './connection.js';
import { describeConnector, listConnectors, listPlugins } from './entities.js';
import { secretsOf, shownConfig } from '../secrets/secrets.js';

type ConnectorStatement = StatementOf<
  'createConnector' | 'dropConnector' | 'describeConnector' | 'showConnectors'
>;

/** A worker that answers, and the connectors that it will have after the statements so far. */
interface Worker {
  readonly client: ConnectClient;
  readonly names: Set<string>;
}

/** By sandbox, so that the statements that are checked together see each other's effects. */
const workers = new WeakMap<object, Worker>();

async function workerFor({ services, sandbox }: StatementContext): Promise<Worker> {
  let worker = workers.get(sandbox);
  if (worker === undefined) {
    const client = new ConnectClient(await connectionOf(services.settings));
    worker = { client, names: new Set(await client.names()) };
    workers.set(sandbox, worker);
  }
  return worker;
}

/** Checks a statement with Connect, and changes nothing there until the answer is asked for. */
export async function prepareConnector(
  statement: ConnectorStatement,
  context: StatementContext,
): Promise<Answer> {
  if (statement.kind === 'createConnector') return prepareCreate(statement, context);
  const worker = await workerFor(context);
  switch (statement.kind) {
    case 'dropConnector':
      return prepareDrop(statement, worker);
    case 'describeConnector':
      requireConnector(statement.name, worker);
      return () => describeConnector(worker.client, statement.name.text, context);
    case 'showConnectors':
      return () => listConnectors(worker.client, statement.connectorKind);
  }
}

export async function prepareShowPlugins(context: StatementContext): Promise<Answer> {
  const { client } = await workerFor(context);
  return () => listPlugins(client);
}

async function prepareCreate(
  statement: StatementOf<'createConnector'>,
  context: StatementContext,
): Promise<Answer> {
  const { name, ifNotExists } = statement;
  const config = configOf(statement);
  const { client, names } = await workerFor(context);
  const taken = `The connector ${name.text} already exists`;
  if (names.has(name.text)) {
    if (ifNotExists) return () => nothingToDo(taken, true);
    throw new SqlError(taken, { span: name.span, hint: 'DROP it first, or add IF NOT EXISTS.' });
  }
  const passwords = await validateConfig(client, statement, config);
  names.add(name.text);
  return async () => {
    const info = await client.create(name.text, config, secretsOf(config, passwords));
    if (info === undefined) return nothingToDo(taken, ifNotExists);
    return { '@type': 'connector_info', info: { ...info, config: shownConfig(info.config, passwords) } };
  };
}

function prepareDrop({ name, ifExists }: StatementOf<'dropConnector'>, worker: Worker): Answer {
  if (!ifExists) requireConnector(name, worker);
  const exists = worker.names.delete(name.text);
  return async () =>
    exists && (await worker.client.delete(name.text))
      ? { '@type': 'drop_connector', connectorName: name.text }
      : nothingToDo(absent(name), ifExists);
}

function requireConnector(name: Name, { names }: Worker): void {
  if (names.has(name.text)) return;
  const hint = didYouMean(name.text, names) ?? 'SHOW CONNECTORS lists them.';
  throw new SqlError(absent(name), { span: name.span, hint: `${hint} A name in backticks keeps its case.` });
}

function absent({ text }: Name): string {
  return `The connector ${text} does not exist`;
}

/**
 * ksqlDB's Java client takes the warning for success by the words "already exists" or "not exist".
 * Without an IF, another client of Connect has come between the check and the change.
 */
function nothingToDo(reason: string, allowed: boolean): EntityBody {
  if (!allowed) throw new ApiError(ErrorCode.badStatement, reason);
  return { '@type': 'warning_entity', message: `${reason}.` };
}
