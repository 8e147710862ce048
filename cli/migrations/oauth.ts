import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import type { TlsOptions } from '../../client/api.js';
import { messageOf, UsageError } from '../../engine/types/errors.js';

const TIMEOUT_MS = 30_000;
const HINT = 'Check the bearer.auth properties.';

export interface Issuer {
  readonly url: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope: string | undefined;
  /** How long before its end a token is renewed. */
  readonly expiryBufferMs: number;
  readonly tls: TlsOptions | undefined;
}

interface Token {
  readonly value: string;
  readonly renewAtMs: number;
}

/** Tokens by OAuth's client credentials grant (RFC 6749, section 4.4). */
export function tokenSource(issuer: Issuer, now: () => number = Date.now): () => Promise<string> {
  let token: Token | undefined;
  return async () => {
    if (token === undefined || now() >= token.renewAtMs) token = await fetchToken(issuer, now());
    return token.value;
  };
}

async function fetchToken(issuer: Issuer, askedAtMs: number): Promise<Token> {
  const { status, body } = await post(issuer).catch((error: unknown) => {
    throw new UsageError(`Cannot get a token from ${issuer.url}: ${messageOf(error)}`, HINT);
  });
  const answer = fieldsOf(body);
  const value = answer.access_token;
  if (status !== 200 || typeof value !== 'string' || value === '') {
    const reasons = [answer.error, answer.error_description].filter((part) => typeof part === 'string');
    const reason = [`status ${status}`, ...reasons].join(', ').replace(/\.$/, '');
    throw new UsageError(`${issuer.url} gave no token (${reason})`, HINT);
  }
  const claims = fieldsOf(Buffer.from(value.split('.')[1] ?? '', 'base64url').toString());
  const lifeMs = Number(answer.expires_in) * 1000 || Number(claims.exp) * 1000 - askedAtMs || 0;
  // A token that lives shorter than the buffer would otherwise be renewed for every request.
  return { value, renewAtMs: askedAtMs + lifeMs - Math.min(issuer.expiryBufferMs, lifeMs / 2) };
}

async function post(issuer: Issuer): Promise<{ status: number | undefined; body: string }> {
  const { url, clientId, clientSecret, scope, tls } = issuer;
  const form = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
  const options = {
    ...tls,
    method: 'POST',
    agent: false,
    auth: `${clientId}:${clientSecret}`,
    headers: { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/json' },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  };
  const request = new URL(url).protocol === 'https:' ? httpsRequest : httpRequest;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, options, resolve).on('error', reject).end(form.toString());
  });
  return { status: response.statusCode, body: await text(response) };
}

function fieldsOf(json: string): Readonly<Record<string, unknown>> {
  try {
    return { ...(JSON.parse(json) as object) };
  } catch {
    return {};
  }
}
