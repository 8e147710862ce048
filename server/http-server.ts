import { isIPv6 } from 'node:net';
import Fastify, {
  LogController,
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyRequest,
} from 'fastify';
import { loadAccess, type Access } from './access/access.js';
import { guardRoutes } from './access/guard.js';
import { loadListenerTls } from './access/listener-tls.js';
import { stopping } from './api-errors.js';
import { advertisedUrl } from './cluster/advertised-url.js';
import { addClusterRoutes } from './cluster/routes.js';
import { addConsoleRoutes } from './console/routes.js';
import { EndlessResponses } from './http/endless-responses.js';
import { sendError, sendNotFound } from './http/errors.js';
import { listenOn } from './http/listener.js';
import { chooseMediaType, JSON_TYPE, V1 } from './http/media-types.js';
import { ignoreContentType } from './http/request-body.js';
import { addInfoRoutes, LIVENESS_PATH } from './http/routes/info.js';
import { addInsertRoute } from './http/routes/inserts.js';
import { addQueryRoutes } from './http/routes/queries.js';
import { addStatementRoutes } from './http/routes/statements.js';
import { addWebSocketRoute } from './http/routes/websocket.js';
import type { Instance } from './instance-api.js';
import { timeRequests } from './metrics/request-times.js';
import { addMetricsRoute } from './metrics/routes.js';
import { addSchemaRegistryRoutes } from './schema-registry/routes.js';

export interface ServerOptions {
  readonly host: string;
  /** With 0, the system picks a free one. */
  readonly port: number;
  /** Whether to serve https://, with the stores that the `ssl.*` settings name. */
  readonly tls?: boolean;
  /** By default it is loaded from the instance's settings. */
  readonly access?: Access;
  /** A pino logger. At the level `debug` it gets a line per request. */
  readonly logger?: FastifyBaseLogger;
}

export interface RunningServer {
  readonly url: string;
  /** Each route as method and path, such as `GET /is_valid_property/:name`. */
  readonly routes: readonly string[];
  /** Resolves once `/ksql/terminate`, on any node, has done its work. The server and its instance should then be closed. */
  readonly terminated: Promise<void>;
  /** Ends push queries and inserts, lets other requests finish, and stops listening. The instance stays open. */
  close(): Promise<void>;
}

const MAX_BODY_BYTES = 16 * 1024 * 1024;
const MAX_PATH_PART_CHARS = 1024;

export async function startServer(instance: Instance, options: ServerOptions): Promise<RunningServer> {
  const { host, port, logger } = options;
  const access = options.access ?? (await loadAccess(instance.settings));
  const tls = options.tls ? loadListenerTls(instance.settings) : undefined;
  const endless = new EndlessResponses();
  let closing: Promise<void> | undefined;
  let onTerminated!: () => void;
  const terminated = new Promise<void>((resolve) => (onTerminated = resolve));
  const routes: string[] = [];
  const app = createApp(logger);
  app.addHook('onRoute', ({ method, url }) => {
    for (const each of [method].flat()) routes.push(`${each} ${url}`);
  });
  app.addHook('onRequest', (request, _reply, done) =>
    done(closing === undefined || request.routeOptions.url === LIVENESS_PATH ? undefined : stopping()),
  );
  guardRoutes(app, access, options);
  timeRequests(app, instance);
  addMetricsRoute(app, instance);
  addQueryRoutes(app, instance, endless);
  addSchemaRegistryRoutes(app, instance);
  addConsoleRoutes(app, instance);
  addWebSocketRoute(app, instance, endless);
  await app.register((scope, _options, done) => {
    addInsertRoute(scope, instance, endless);
    done();
  });
  await app.register((scope, _options, done) => {
    requireJsonAccept(scope);
    addInfoRoutes(scope, instance);
    addClusterRoutes(scope, instance);
    addStatementRoutes(scope, instance, onTerminated);
    done();
  });
  await app.ready();
  const bound = await listenOn(host, port, (request, response) => app.routing(request, response), tls);
  const shutDown = async (): Promise<void> => {
    endless.endAll();
    await bound.close();
    await app.close();
  };
  const url = `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${bound.port}`;
  if (instance.engine.log.distributed)
    instance.engine.cluster.advertise(advertisedUrl(instance.settings, url));
  return {
    url,
    routes,
    terminated: Promise.race([terminated, instance.terminated]),
    close: () => (closing ??= shutDown()),
  };
}

function createApp(logger: FastifyBaseLogger | undefined): FastifyInstance {
  const verbose = logger?.level === 'debug';
  // Fastify's own notes are detail.
  const level = logger?.level === 'info' ? 'warn' : logger?.level;
  const ownLogger = logger?.child({}, { level, serializers: { req: loggedRequest } });
  const app = Fastify({
    loggerInstance: ownLogger,
    logController: new LogController({ disableRequestLogging: !verbose }),
    bodyLimit: MAX_BODY_BYTES,
    return503OnClosing: false,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: MAX_PATH_PART_CHARS },
    frameworkErrors: sendError,
  });
  ignoreContentType(app);
  app.setErrorHandler(sendError);
  app.setNotFoundHandler((_request, reply) => sendNotFound(reply));
  return app;
}

/** Without the query string, which on a WebSocket holds a statement and may hold a token. */
function loggedRequest({ method, url, host, ip }: FastifyRequest): object {
  return { method, url: url.replace(/[?#].*/s, ''), host, remoteAddress: ip };
}

function requireJsonAccept(scope: FastifyInstance): void {
  scope.addHook('onRequest', ({ headers: { accept } }, reply, done) => {
    if (accept && chooseMediaType(accept, [JSON_TYPE, V1]) === undefined) void sendNotFound(reply);
    else done();
  });
}
