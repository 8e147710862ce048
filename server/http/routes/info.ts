import type { FastifyInstance } from 'fastify';
import { ErrorCode } from '../../api-errors.js';
import { ApiError, type Instance } from '../../instance-api.js';
import { KSQLDB_VERSION, MILLRACE_VERSION } from '../../version.js';
import { errorBody } from '../errors.js';

/** It answers while the server stops too, so that a supervisor does not cut the last commits short. */
export const LIVENESS_PATH = '/chc/live';

export function addInfoRoutes(app: FastifyInstance, instance: Instance): void {
  app.get('/', (_request, reply) => reply.redirect('/info', 307));

  app.get('/info', () => ({
    KsqlServerInfo: {
      version: KSQLDB_VERSION,
      kafkaClusterId: instance.engine.log.clusterId,
      ksqlServiceId: instance.settings.serviceId,
      serverStatus: 'RUNNING',
      millraceVersion: MILLRACE_VERSION,
    },
  }));

  const clusterId = (): object => ({
    scope: {
      path: [],
      clusters: {
        'kafka-cluster': instance.engine.log.clusterId,
        'ksql-cluster': instance.settings.serviceId,
      },
    },
    id: '',
  });
  app.get('/v1/metadata', () => ({ version: KSQLDB_VERSION, clusterId: clusterId() }));
  app.get('/v1/metadata/id', clusterId);

  app.get<{ Params: Readonly<{ name: string }> }>('/is_valid_property/:name', ({ params }) => {
    instance.checkSetting(params.name);
    return true;
  });

  // A restart mends no outage of the log, so this shows only that the HTTP thread takes its turns.
  app.get(LIVENESS_PATH, () => ({}));
  app.get('/chc/ready', async (_request, reply) => {
    const reason = await instance.whyNotReady();
    return reason === undefined
      ? {}
      : reply.code(503).send(errorBody(new ApiError(ErrorCode.unavailable, reason)));
  });

  app.get('/openapi.json', async () => (await import('../openapi/document.js')).openApiDocument);

  app.get('/healthcheck', async () => {
    const { metastore, kafka, commandRunner, commandProblem } = await instance.health();
    return {
      isHealthy: metastore && kafka && commandRunner,
      details: {
        metastore: { isHealthy: metastore },
        kafka: { isHealthy: kafka },
        commandRunner: { isHealthy: commandRunner, message: commandProblem },
      },
      serverState: 'READY',
    };
  });
}
