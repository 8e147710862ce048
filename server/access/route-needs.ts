import { REPORT_PATH, ROWS_PATH } from '../cluster/paths.js';

/** Who may call a route: anyone, a read-only user, another node, or only an admin, who may call them all. */
export type Need = 'nothing' | 'readonly' | 'node' | 'admin';

/** By the route as it is registered, never by the request's own spelling. A final `**` stands for any ending. */
const ROUTES: Readonly<Record<Exclude<Need, 'admin'>, readonly string[]>> = {
  nothing: ['GET /chc/live', 'GET /chc/ready', 'GET /ui', 'GET /ui/:file'],
  node: [`GET ${REPORT_PATH}`, `POST ${ROWS_PATH}`],
  readonly: [
    'GET /',
    'GET /info',
    'GET /v1/metadata',
    'GET /v1/metadata/id',
    'GET /healthcheck',
    'GET /clusterStatus',
    'GET /status',
    'GET /status/:type/:entity/:action',
    'GET /is_valid_property/:name',
    'GET /openapi.json',
    'GET /metrics',
    'GET /v1/console/**',
    // These decide for each statement or query.
    'POST /ksql',
    'POST /query',
    'POST /query-stream',
    'POST /close-query',
    'GET /ws/query',
    // These two POSTs only compare a schema with the registered ones.
    'GET /schema-registry**',
    'POST /schema-registry/subjects/:subject',
    'POST /schema-registry/compatibility/**',
  ],
};

/** A route that is not listed needs an admin, so a new one is closed until somebody decides otherwise. */
export function needOf(method: string, routeUrl: string): Need {
  const route = `${method === 'HEAD' ? 'GET' : method} ${routeUrl}`;
  const fits = (entry: string): boolean =>
    entry.endsWith('**') ? route.startsWith(entry.slice(0, -2)) : route === entry;
  return (['nothing', 'node', 'readonly'] as const).find((need) => ROUTES[need].some(fits)) ?? 'admin';
}
