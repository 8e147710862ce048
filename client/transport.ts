import * as http from 'node:http';
import * as https from 'node:https';
import type { ClientOptions, Credentials } from './api.js';
import { MillraceError, refusal, type ErrorBody } from './errors.js';

const DEFAULT_URL = 'http://localhost:8088';
const MAX_QUOTED_CHARS = 200;

export interface Call {
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly accept: string;
  readonly signal?: AbortSignal | undefined;
}

/** A request whose body is still to be written. */
export interface Exchange {
  readonly request: http.ClientRequest;
  /** Rejects unless the status is 200. */
  readonly response: Promise<http.IncomingMessage>;
  /** What to throw when reading the response fails. */
  readonly broken: (cause: unknown) => unknown;
}

/** Requests to one server. It is not built on fetch, which ends a response that is quiet for five minutes. */
export class Transport {
  private readonly base: URL;
  private readonly agent: http.Agent;
  private readonly auth: Credentials | undefined;

  constructor(private readonly options: ClientOptions) {
    const text = options.url ?? DEFAULT_URL;
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
      throw new MillraceError(`The server's address must be a URL such as ${DEFAULT_URL}.`);
    }
    const [username, password] = [decodeURIComponent(url.username), decodeURIComponent(url.password)];
    this.auth = options.auth ?? (username === '' ? undefined : { username, password });
    this.base = new URL(url.origin + url.pathname.replace(/\/*$/, '/'));
    // With a timeout, the agent also heeds the server's hint, and never reuses a connection about to be closed.
    const pooling = { keepAlive: true, timeout: 5000 };
    this.agent =
      url.protocol === 'https:' ? new https.Agent({ ...options.tls, ...pooling }) : new http.Agent(pooling);
  }

  async open({ method, path, accept, signal }: Call): Promise<Exchange> {
    const headers = {
      accept,
      'content-type': 'application/json',
      ...(this.auth && { authorization: await authorization(this.auth) }),
      ...this.options.headers,
    };
    signal?.throwIfAborted();
    const send = this.base.protocol === 'https:' ? https.request : http.request;
    const request = send(new URL(path, this.base), { method, headers, agent: this.agent });
    const abort = (): void => void request.destroy();
    signal?.addEventListener('abort', abort);
    request.on('close', () => signal?.removeEventListener('abort', abort));
    const failure = (what: string, cause: unknown): unknown => {
      if (signal?.aborted) return signal.reason;
      if (cause instanceof MillraceError) return cause;
      return new MillraceError(`${what} ${this.base.origin} (${describe(cause)}).`, { cause });
    };
    const response = new Promise<http.IncomingMessage>((resolve, reject) => {
      request.on('error', reject).on('response', resolve);
    })
      .then(requireSuccess)
      .catch((cause: unknown) => {
        throw failure('No answer from the server at', cause);
      });
    return {
      request,
      response,
      broken: (cause) => failure('Cannot read the rest of the answer from', cause),
    };
  }

  async send(call: Call, body?: object): Promise<Exchange> {
    const exchange = await this.open(call);
    exchange.request.end(body && JSON.stringify(body));
    return exchange;
  }

  async json(call: Omit<Call, 'accept'>, body?: object): Promise<unknown> {
    const { response, broken } = await this.send({ ...call, accept: 'application/json' }, body);
    try {
      return JSON.parse(await textOf(await response));
    } catch (error) {
      throw broken(error);
    }
  }

  close(): void {
    this.agent.destroy();
  }
}

/** The lines of a response as they arrive, without their ends. Leaving the loop hangs up. */
export async function* linesOf({ response, broken }: Exchange): AsyncGenerator<string[]> {
  let rest = '';
  try {
    for await (const text of (await response).setEncoding('utf8') as AsyncIterable<string>) {
      const lines = text.split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop()!;
      if (lines.length > 0) yield lines;
    }
  } catch (error) {
    throw broken(error);
  }
  if (rest !== '') yield [rest];
}

async function authorization(auth: Credentials): Promise<string> {
  if ('token' in auth) return `Bearer ${typeof auth.token === 'string' ? auth.token : await auth.token()}`;
  return `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`;
}

async function textOf(response: http.IncomingMessage): Promise<string> {
  let text = '';
  for await (const piece of response.setEncoding('utf8') as AsyncIterable<string>) text += piece;
  return text;
}

async function requireSuccess(response: http.IncomingMessage): Promise<http.IncomingMessage> {
  const { statusCode = 0 } = response;
  if (statusCode === 200) return response;
  const text = await textOf(response);
  let body: ErrorBody | null = null;
  try {
    body = JSON.parse(text) as ErrorBody | null;
  } catch {
    // A proxy may answer with a page of its own.
  }
  const message =
    body?.message ?? `The server answered ${statusCode}: ${text.slice(0, MAX_QUOTED_CHARS).trim()}`;
  throw refusal({ ...body, error_code: body?.error_code ?? statusCode * 100, message });
}

function describe(cause: unknown): string {
  // When a name has several addresses, Node reports their failures without a message.
  return (cause as Error).message || ((cause as NodeJS.ErrnoException).code ?? String(cause));
}
