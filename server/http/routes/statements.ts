import type { FastifyInstance } from 'fastify';
import { callerOf } from '../../access/caller.js';
import { ErrorCode } from '../../api-errors.js';
import { ApiError, type Instance } from '../../instance-api.js';
import { nodeOf } from '../node-name.js';
import { RequestBody } from '../request-body.js';

interface StatusPath {
  readonly Params: Readonly<{ type: string; entity: string; action: string }>;
}

export function addStatementRoutes(app: FastifyInstance, instance: Instance, onTerminated: () => void): void {
  app.post('/ksql', (request) =>
    instance.execute({
      ...new RequestBody(request.body).statementRequest('ksql'),
      node: nodeOf(request),
      caller: callerOf(request),
    }),
  );

  app.post('/ksql/terminate', async ({ body }) => {
    const hasBody = Buffer.isBuffer(body) && body.length > 0;
    const entity = await instance.terminateCluster(
      hasBody ? new RequestBody(body).strings('deleteTopicList') : [],
    );
    onTerminated();
    return [entity];
  });

  app.get('/status', () => {
    const statuses = [...instance.commandStatuses].map(([id, { status }]) => [id, status] as const);
    return { commandStatuses: Object.fromEntries(statuses) };
  });

  app.get<StatusPath>('/status/:type/:entity/:action', ({ params: { type, entity, action } }) => {
    const idWith = (name: string): string => `${type.toLowerCase()}/${name}/${action.toLowerCase()}`;
    // Some ids quote the name, and backticks are awkward to type in a shell.
    const status =
      instance.commandStatuses.get(idWith(entity)) ?? instance.commandStatuses.get(idWith(`\`${entity}\``));
    if (status !== undefined) return status;
    throw new ApiError(ErrorCode.notFound, `No command has the id ${idWith(entity)}. /status lists them.`);
  });
}
