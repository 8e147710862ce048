import { needOf, type Need } from '../../access/route-needs.js';
import { CLUSTER_PATHS } from '../../cluster/openapi-paths.js';
import { CONSOLE_PATHS } from '../../console/openapi-paths.js';
import { METRICS_PATHS } from '../../metrics/openapi-paths.js';
import { MILLRACE_VERSION } from '../../version.js';
import { KSQL_PATHS } from './ksql-paths.js';
import type { Part } from './parts.js';
import { registryPaths } from './registry-paths.js';
import { SCHEMAS } from './schemas.js';

const SECURITY_SCHEMES: Part = {
  password: { type: 'http', scheme: 'basic' },
  token: { type: 'http', scheme: 'bearer', description: 'A static token or a JWT.' },
  nodeSecret: { type: 'http', scheme: 'bearer', description: 'The value of millrace.auth.node.secret.' },
};

function securityFor(need: Need): Part[] {
  if (need === 'nothing') return [];
  if (need === 'node') return [{ nodeSecret: [] }, ...securityFor('admin')];
  return [{ password: [need] }, { token: [need] }];
}

/** Gives each operation the least role that the server asks of it. */
function withSecurity(paths: Readonly<Record<string, Part>>): Part {
  const secured = Object.entries(paths).map(([path, item]) => {
    const operations = Object.entries(item).map(([method, operation]) => {
      if (method === 'parameters') return [method, operation] as const;
      const need = needOf(method.toUpperCase(), path.replace(/{(\w+)}/g, ':$1'));
      return [method, { ...(operation as Part), security: securityFor(need) }] as const;
    });
    return [path, Object.fromEntries(operations)] as const;
  });
  return Object.fromEntries(secured);
}

export const openApiDocument: Part = {
  openapi: '3.1.0',
  info: {
    title: 'Millrace',
    version: MILLRACE_VERSION,
    description:
      "ksqlDB's REST API and a Schema Registry, on HTTP/1.1 and HTTP/2. Credentials are needed only where the server has authentication, and then a request fails with 401 without valid ones, or with 403 if their role is too low.",
  },
  servers: [{ url: '/' }],
  paths: withSecurity({
    ...KSQL_PATHS,
    ...registryPaths(),
    ...CLUSTER_PATHS,
    ...CONSOLE_PATHS,
    ...METRICS_PATHS,
  }),
  components: { schemas: SCHEMAS, securitySchemes: SECURITY_SCHEMES },
};
