import { authorization } from './credentials.js';

export class RequestError extends Error {
  constructor(
    /** 0 when no answer came. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function asRequestError(error: unknown): RequestError {
  if (error instanceof RequestError) return error;
  const reason = error instanceof Error ? error.message : String(error);
  return new RequestError(0, `The connection to the server failed (${reason}).`);
}

interface RequestOptions {
  readonly body?: object;
  readonly signal?: AbortSignal;
  readonly authorization?: string;
}

/** Throws RequestError for an answer that is not a success. */
export async function send(path: string, options: RequestOptions = {}): Promise<Response> {
  const credentials = options.authorization ?? authorization();
  const response = await fetch(path, {
    method: options.body === undefined ? 'GET' : 'POST',
    headers: {
      Accept: 'application/vnd.ksql.v1+json',
      ...(options.body !== undefined && { 'Content-Type': 'application/json' }),
      ...(credentials !== undefined && { Authorization: credentials }),
    },
    body: JSON.stringify(options.body),
    cache: 'no-store',
    signal: options.signal,
  });
  if (response.ok) return response;
  throw new RequestError(response.status, await reasonOf(response));
}

export async function fetchJson<Answer>(path: string, options?: RequestOptions): Promise<Answer> {
  return (await (await send(path, options)).json()) as Answer;
}

async function reasonOf(response: Response): Promise<string> {
  const body = (await response.json().catch(() => null)) as { message?: unknown } | null;
  return typeof body?.message === 'string'
    ? body.message
    : `The server answered with status ${response.status}.`;
}
