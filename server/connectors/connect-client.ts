import { setTimeout as delay } from 'node:timers/promises';
import {
  describeFault,
  exchangeJson,
  type JsonAnswer,
} from '../../engine/registry/external/json-exchange.js';
import { ErrorCode } from '../api-errors.js';
import { ApiError } from '../instance-api.js';
import { CONNECT_PREFIX } from '../settings/connect-settings.js';
import type { Connection } from './connection.js';
import { hideSecretsIn } from '../secrets/secrets.js';
import * as wire from './wire.js';
import type { Config, ConnectorInfo, ConnectorStatus, Plugin, Validation } from './wire.js';

const FIRST_RETRY_WAIT_MS = 50;
const MAX_RETRY_WAIT_MS = 1000;

interface Call<Result> {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  readonly path: string;
  readonly body?: object;
  readonly read: (json: unknown) => Result;
  /** What the worker's message may hold, and ours must not. */
  readonly secrets?: readonly string[];
}

/** The worker understood a request, and would not do it. */
export class ConnectRefusal extends ApiError {
  constructor(
    readonly workerStatus: number,
    readonly reason: string,
  ) {
    const code = workerStatus < 500 ? ErrorCode.badStatement : ErrorCode.unavailable;
    super(code, `Kafka Connect answered HTTP ${workerStatus}: ${reason}`);
  }
}

/** Kafka Connect's REST API. Throws ApiError. */
export class ConnectClient {
  constructor(private readonly connection: Connection) {}

  names(): Promise<string[]> {
    return this.get('/connectors', wire.readNames);
  }

  infos(): Promise<Map<string, ConnectorInfo>> {
    return this.get('/connectors?expand=info', (json) => wire.readExpanded(json, 'info', wire.readInfo));
  }

  /** It leaves out a connector that no worker has started yet. */
  statuses(): Promise<Map<string, ConnectorStatus>> {
    return this.get('/connectors?expand=status', (json) =>
      wire.readExpanded(json, 'status', wire.readStatus),
    );
  }

  plugins(): Promise<Plugin[]> {
    return this.get('/connector-plugins', wire.readPlugins);
  }

  /** The properties that a plugin declares as passwords. None if the worker is too old to tell. */
  async passwordsOf(className: string): Promise<string[]> {
    const passwords = this.get(`${pluginPath(className)}/config`, wire.readPasswords);
    return (await unlessRefused(passwords, 400, 404, 405)) ?? [];
  }

  info(name: string): Promise<ConnectorInfo> {
    return this.get(connectorPath(name), wire.readInfo);
  }

  /** Undefined until a worker has started the connector. */
  status(name: string): Promise<ConnectorStatus | undefined> {
    return unlessRefused(this.get(`${connectorPath(name)}/status`, wire.readStatus), 404);
  }

  /** Undefined if the worker does not track topics. */
  topics(name: string): Promise<string[] | undefined> {
    return unlessRefused(this.get(`${connectorPath(name)}/topics`, wire.readTopics), 403, 404);
  }

  validate(className: string, config: Config, secrets: readonly string[]): Promise<Validation> {
    const path = `${pluginPath(className)}/config/validate`;
    return this.send({ method: 'PUT', path, body: config, read: wire.readValidation, secrets });
  }

  /** Undefined if the name is taken. */
  create(name: string, config: Config, secrets: readonly string[]): Promise<ConnectorInfo | undefined> {
    const body = { name, config };
    const created = this.send({ method: 'POST', path: '/connectors', body, read: wire.readInfo, secrets });
    return unlessRefused(created, 409);
  }

  /** False if there is no such connector. */
  async delete(name: string): Promise<boolean> {
    const deleted = this.send({ method: 'DELETE', path: connectorPath(name), read: () => true });
    return (await unlessRefused(deleted, 404)) ?? false;
  }

  private get<Result>(path: string, read: (json: unknown) => Result): Promise<Result> {
    return this.send({ method: 'GET', path, read });
  }

  private async send<Result>(call: Call<Result>): Promise<Result> {
    const { timeoutMs } = this.connection;
    const deadline = performance.now() + timeoutMs;
    for (let waitMs = FIRST_RETRY_WAIT_MS; ; waitMs = Math.min(2 * waitMs, MAX_RETRY_WAIT_MS)) {
      const answer = await this.exchange(call);
      if (!isRebalancing(answer)) return this.interpret(answer, call);
      const leftMs = deadline - performance.now();
      if (leftMs <= 0) throw this.unavailable(`is still rebalancing after ${timeoutMs} ms. Try again.`);
      await delay(Math.min(waitMs, leftMs));
    }
  }

  /** A request that got no answer is not repeated: the worker may have acted on it. */
  private async exchange({ method, path, body }: Call<unknown>): Promise<JsonAnswer> {
    const { url, agent, headers, timeoutMs } = this.connection;
    try {
      return await exchangeJson({
        baseUrl: url,
        method,
        path,
        body,
        agent,
        headers: {
          ...headers,
          accept: 'application/json',
          ...(body && { 'content-type': 'application/json' }),
        },
        connectTimeoutMs: timeoutMs,
        answerTimeoutMs: timeoutMs,
      });
    } catch (error) {
      const hint =
        method === 'POST' || method === 'DELETE'
          ? 'SHOW CONNECTORS tells whether it made the change.'
          : `Check that it runs, and check ${CONNECT_PREFIX}url and ${CONNECT_PREFIX}request.timeout.ms.`;
      throw this.unavailable(`is unreachable (${describeFault(error)}). ${hint}`);
    }
  }

  /** Only the worker's own refusals are quoted: a proxy may echo credentials. */
  private interpret<Result>(answer: JsonAnswer, { path, read, secrets = [] }: Call<Result>): Result {
    const { status } = answer;
    const reason = reasonOf(answer);
    if (status === 401 || (status === 403 && reason === undefined)) {
      throw this.unavailable(`denied access with HTTP ${status}. Check ${CONNECT_PREFIX}basic.auth.*.`);
    }
    if (reason !== undefined) throw new ConnectRefusal(status, hideSecretsIn(reason, secrets));
    if (status === 400 && /%(?:2F|5C|25)/.test(path)) {
      throw new ConnectRefusal(
        status,
        'The worker does not take / \\ or % in the name of a connector or class',
      );
    }
    try {
      if (status >= 200 && status < 300) return read(answer.json);
    } catch (error) {
      if (!(error instanceof wire.WrongShape)) throw error;
    }
    throw this.unavailable(`answered HTTP ${status}, but not as a worker does. Check ${CONNECT_PREFIX}url.`);
  }

  private unavailable(problem: string): ApiError {
    return new ApiError(ErrorCode.unavailable, `Kafka Connect at ${this.connection.url} ${problem}`);
  }
}

function reasonOf({ status, json }: JsonAnswer): string | undefined {
  const { error_code: code, message } = (json ?? {}) as Record<string, unknown>;
  return status >= 400 && typeof code === 'number' ? String(message) : undefined;
}

/** A name that is taken gives 409 too, and a rebalance that is only expected gives 500. */
function isRebalancing(answer: JsonAnswer): boolean {
  const reason = reasonOf(answer) ?? '';
  if (answer.status === 409) return !reason.endsWith('already exists');
  return answer.status === 500 && reason.includes('rebalance');
}

async function unlessRefused<Result>(
  call: Promise<Result>,
  ...statuses: number[]
): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof ConnectRefusal && statuses.includes(error.workerStatus)) return undefined;
    throw error;
  }
}

function connectorPath(name: string): string {
  return `/connectors/${encodeURIComponent(name)}`;
}

function pluginPath(className: string): string {
  return `/connector-plugins/${encodeURIComponent(className)}`;
}
