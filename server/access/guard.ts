import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { forbidden } from '../api-errors.js';
import { upgradeOf } from '../http/upgrade.js';
import { ApiError } from '../instance-api.js';
import { AccessSetting as S } from '../settings/access-settings.js';
import type { Access } from './access.js';
import { BrowserRules, isFromBrowser } from './browsers.js';
import { addCallers, ANONYMOUS, setCaller, type Caller } from './caller.js';
import { needOf, type Need } from './route-needs.js';

/** The caller of a server that has no authentication. */
const EVERYONE: Caller = { role: 'admin' };
const PREFLIGHT_CACHE_SECONDS = 600;

/** Puts the checks before every route of the app, present and future, and before its answer to unknown paths. */
export function guardRoutes(
  app: FastifyInstance,
  access: Access,
  listener: Readonly<{ host: string; tls?: boolean }>,
): void {
  const browsers = new BrowserRules(access.settings, listener);
  const { checksClients, checksNodes } = access.authenticator;
  const needs = new Map<string, Need>();
  addCallers(app);
  app.addHook('onRoute', ({ method, url }) => {
    for (const each of [method].flat()) needs.set(`${each} ${url}`, needOf(each, url));
  });
  app.addHook('onRequest', (request, reply, done) => {
    const { method, headers, host, socket, routeOptions, is404 } = request;
    const need = is404 ? 'readonly' : (needs.get(`${method} ${routeOptions.url}`) ?? 'admin');
    const arrival = { headers, host, localPort: socket.localPort };
    // A probe comes by any name, and learns nothing.
    if (!routeOptions.url?.startsWith('/chc/')) browsers.checkHost(arrival);
    const cors = browsers.checkOrigin(arrival);
    // On the raw response, as streams of rows are written past Fastify.
    for (const [name, value] of Object.entries(cors ?? {})) reply.raw.setHeader(name, value);
    if (cors !== undefined && method === 'OPTIONS') return answerPreflight(reply, access);
    if (need === 'nothing') return done();
    if (!(need === 'node' ? checksNodes : checksClients)) {
      setCaller(request, EVERYONE);
      return done();
    }
    admit(request, need, access).then(
      () => done(),
      (error: Error) => {
        if (error instanceof ApiError && error.status === 401)
          void reply.header('www-authenticate', challengeFor(request, access));
        done(error);
      },
    );
  });
}

async function admit(request: FastifyRequest, need: Need, access: Access): Promise<void> {
  const caller = await access.authenticator.identify(credentialsOf(request)).catch((error: unknown) => {
    if (need === 'readonly' && access.skips(request.url.replace(/[?#].*/s, ''))) return ANONYMOUS;
    throw error;
  });
  if (caller.role !== 'admin' && caller.role !== need) {
    throw forbidden(
      caller.role === 'node'
        ? `${S.nodeSecret} opens only the routes between nodes.`
        : `${request.method} ${request.routeOptions.url} needs an admin, and these credentials are read-only.`,
    );
  }
  setCaller(request, caller);
}

/** A browser cannot give a WebSocket a header, so its token may be in the URL (RFC 6750, section 2.3). */
function credentialsOf({ headers, query, raw }: FastifyRequest): string | undefined {
  if (headers.authorization !== undefined || upgradeOf(raw) === undefined) return headers.authorization;
  const { access_token: token } = query as Readonly<Record<string, unknown>>;
  return typeof token === 'string' ? `Bearer ${token}` : undefined;
}

/** A browser meets a Basic challenge with its own dialog, which suits a visit, but not a page's fetch. */
function challengeFor({ headers }: FastifyRequest, { settings, authenticator }: Access): string {
  const realm = `realm="${(settings.get(S.realm) ?? '').replace(/[^ -~]|["\\]/g, '_')}"`;
  const isFetch = isFromBrowser(headers) && !headers.accept?.includes('text/html');
  return authenticator.takesPasswords && !isFetch ? `Basic ${realm}, charset="UTF-8"` : `Bearer ${realm}`;
}

/** A preflight never has credentials. */
function answerPreflight(reply: FastifyReply, { settings }: Access): void {
  void reply
    .code(204)
    .header('access-control-allow-methods', settings.list(S.allowedMethods).join(', '))
    .header('access-control-allow-headers', settings.list(S.allowedHeaders).join(', '))
    .header('access-control-max-age', PREFLIGHT_CACHE_SECONDS)
    .send();
}
