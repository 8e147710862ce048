import { request as httpRequest, type IncomingMessage } from 'node:http';
import { Agent, request as httpsRequest, type RequestOptions } from 'node:https';
import { json, text } from 'node:stream/consumers';
import type { NodeReport, Peers } from '../../engine/runtime/cluster/cluster-api.js';
import { notReady, QueryError } from '../../engine/runtime/failure.js';
import { loadTlsOptions } from '../../engine/tls/tls-options.js';
import { messageOf, UsageError } from '../../engine/types/errors.js';
import { nodeSecretsOf } from '../access/tokens.js';
import { AccessSetting } from '../settings/access-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import { REPORT_PATH, ROWS_PATH } from './paths.js';

/** As in Node's own agent, and well below the time for which a node keeps an idle connection. */
const IDLE_CONNECTION_MS = 5000;

/** Reaches the other nodes at their internal routes, with the node secret and the listeners' TLS stores. */
export function httpPeers(settings: ServerSettings): Peers {
  const [secret] = nodeSecretsOf(settings);
  const headers = secret === undefined ? {} : { authorization: `Bearer ${secret}` };
  let agent: Agent | undefined;
  const optionsFor = (url: string): RequestOptions => {
    if (!url.startsWith('https:')) return { headers };
    agent ??= new Agent({
      keepAlive: true,
      timeout: IDLE_CONNECTION_MS,
      ...loadTlsOptions(settings.values, ''),
    });
    return { headers, agent };
  };
  return {
    report: async (url, signal) =>
      (await json(await call(url, REPORT_PATH, undefined, optionsFor(url), signal))) as NodeReport,
    rows: async (url, request, signal) =>
      chunksOf(url, await call(url, ROWS_PATH, JSON.stringify(request), optionsFor(url), signal)),
  };
}

async function call(
  url: string,
  path: string,
  body: string | undefined,
  options: RequestOptions,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const send = url.startsWith('https:') ? httpsRequest : httpRequest;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const outgoing = send(url + path, { ...options, method: body === undefined ? 'GET' : 'POST' }, resolve);
    const abort = (): void => void outgoing.destroy(new Error('it took too long'));
    if (signal.aborted) abort();
    // Once the exchange is over, its connection may serve another.
    signal.addEventListener('abort', abort);
    outgoing.once('close', () => signal.removeEventListener('abort', abort));
    outgoing.on('error', (error) => reject(unreachable(url, error)));
    outgoing.end(body);
  });
  if (response.statusCode === 200) return response;
  const reason = reasonIn(await text(response).catch(messageOf));
  if (response.statusCode === 503) throw notReady(`node ${url} is not ready (${reason})`);
  if (response.statusCode === 400) throw new UsageError(`Node ${url} refused the request: ${reason}`);
  if (response.statusCode === 401) {
    throw new QueryError(
      'SYSTEM',
      `Node ${url} does not accept this one. Give both the same ${AccessSetting.nodeSecret}.`,
    );
  }
  throw new QueryError('SYSTEM', `Node ${url} answered with status ${response.statusCode}: ${reason}`);
}

async function* chunksOf(url: string, response: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    yield* response.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch (error) {
    throw unreachable(url, error);
  } finally {
    // The reader stops at the end marker. Reading on to the end keeps the connection for the next request.
    response.on('error', () => undefined).resume();
  }
}

function unreachable(url: string, error: unknown): Error {
  return notReady(`node ${url} cannot be reached (${messageOf(error)})`);
}

function reasonIn(body: string): string {
  try {
    const { message } = JSON.parse(body) as Readonly<{ message?: unknown }>;
    return typeof message === 'string' ? message : body;
  } catch {
    return body;
  }
}
