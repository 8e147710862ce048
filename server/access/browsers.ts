import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname as machineName } from 'node:os';
import { UsageError } from '../../engine/types/errors.js';
import { forbidden } from '../api-errors.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import { ADVERTISED_LISTENER } from '../settings/cluster-settings.js';
import type { ServerSettings } from '../settings/server-settings.js';
import { isLoopback } from './loopback.js';

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via'];
const HOST_HEADER = /^(?:\[([^\]]+)\]|([^:[\]]+?))\.?(?::(\d*))?$/;
const ORIGIN_PATTERN = /^(?:\*|[a-z][\w+.-]*:\/\/[^/\s]+)$/;

/** What the checks need to know of a request. */
export interface Arrival {
  readonly headers: IncomingHttpHeaders;
  /** The Host header, or HTTP/2's authority. */
  readonly host: string;
  readonly localPort: number | undefined;
}

/** A page can neither drop Origin from a POST or a WebSocket, nor set it or Sec-Fetch-Site. */
export function isFromBrowser(headers: IncomingHttpHeaders): boolean {
  if (headers.origin !== undefined || headers['sec-fetch-site'] !== undefined) return true;
  const agent = headers['user-agent'] ?? '';
  return agent.startsWith('Mozilla/') && !agent.includes('PowerShell');
}

/** Keeps the pages of other sites from using a browser's way to one listener. */
export class BrowserRules {
  private readonly isKnownName: (name: string) => boolean;
  private readonly isAllowedOrigin: (origin: string) => boolean;
  private readonly allowsEveryOrigin: boolean;
  private readonly onLoopback: boolean;

  /** Throws UsageError for an origin that could never match. */
  constructor(
    settings: ServerSettings,
    private readonly listener: Readonly<{ host: string; tls?: boolean }>,
  ) {
    const origins = allowedOrigins(settings);
    const urls = [...settings.list('listeners'), ...settings.list(ADVERTISED_LISTENER)];
    this.isKnownName = matcherOf([
      ...['localhost', '*.localhost', listener.host, machineName()],
      ...urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).hostname),
      ...settings.list(S.allowedHosts).map((host) => host.replace(/:\d+$/, '')),
    ]);
    this.isAllowedOrigin = matcherOf(origins);
    this.allowsEveryOrigin = origins.includes('*');
    this.onLoopback = isLoopback(listener.host);
  }

  /**
   * Throws ApiError for what may be DNS rebinding: a page whose own name now leads here. Other clients may use
   * any name, such as a container's, except that only a proxy has reason to bring one to loopback.
   */
  checkHost({ headers, host, localPort }: Arrival): void {
    const [, address, name = address ?? host, port] = HOST_HEADER.exec(host) ?? [];
    if (host === '' || isIP(name) !== 0 || this.isKnownName(name)) return;
    // A page can add a proxy's headers, but its Host has the port that it connected to.
    const isProxied = PROXY_HEADERS.some((header) => header in headers) && Number(port) !== localPort;
    if (!isFromBrowser(headers) && (isProxied || !this.onLoopback)) return;
    throw forbidden(
      `This server is not known as '${name}'. If that name is yours, add it to ${S.allowedHosts}.`,
    );
  }

  /** The CORS headers of the answer, if it is for an allowed page of another origin. Throws ApiError for any other. */
  checkOrigin({ headers, host }: Arrival): Readonly<Record<string, string>> | undefined {
    const { origin } = headers;
    if (origin === undefined) return undefined;
    if (this.allowsEveryOrigin) return { 'access-control-allow-origin': '*' };
    if (this.isAllowedOrigin(origin)) {
      return {
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        vary: 'Origin',
      };
    }
    // Behind a proxy that rewrites Host, only the browser knows that the origin is the same.
    const site = headers['sec-fetch-site'];
    if (site === undefined ? this.isOwnOrigin(origin, host) : site === 'same-origin') return undefined;
    throw forbidden(
      `A page from ${origin} may not call this server. If it is yours, add it to ${S.allowedOrigins}.`,
    );
  }

  /** A plain listener may be behind a proxy with TLS, so either scheme is its own. */
  private isOwnOrigin(origin: string, host: string): boolean {
    const schemes = this.listener.tls ? ['https'] : ['http', 'https'];
    return schemes.some((scheme) => withoutDefaultPort(`${scheme}://${host}`) === withoutDefaultPort(origin));
  }
}

export function allowedOrigins(settings: ServerSettings): string[] {
  return settings.list(S.allowedOrigins).map((written) => {
    const origin = withoutDefaultPort(written.replace(/\/$/, ''));
    if (ORIGIN_PATTERN.test(origin)) return origin;
    throw new UsageError(
      `${S.allowedOrigins} cannot hold '${written}'`,
      'It takes * or origins like https://app.example.com, without a path.',
    );
  });
}

function withoutDefaultPort(origin: string): string {
  return origin.toLowerCase().replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
}

function matcherOf(patterns: readonly string[]): (text: string) => boolean {
  const sources = patterns.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*'));
  const whole = new RegExp(`^(?:${sources.join('|')})$`, 'i');
  return (text) => text !== '' && whole.test(text);
}
