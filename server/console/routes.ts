import type { FastifyInstance } from 'fastify';
import { byName } from '../entities/by-name.js';
import type { Instance } from '../instance-api.js';
import { addConsolePages } from './pages.js';
import type { FunctionView } from './views.js';

/** What the routes need is loaded by their first request, which keeps it out of the server's start. */
export function addConsoleRoutes(app: FastifyInstance, instance: Instance): void {
  addConsolePages(app);

  app.get('/v1/console/overview', async () => (await import('./overview.js')).overviewOf(instance));

  app.get<{ Params: Readonly<{ id: string }> }>('/v1/console/queries/:id', async ({ params }) =>
    (await import('./query-detail.js')).queryDetailOf(instance, params.id),
  );

  app.get('/v1/console/functions', async (): Promise<FunctionView[]> => {
    const { functionsFor } = await import('../../engine/plugins/load.js');
    return byName(functionsFor(instance.settings.values).all()).map(({ name, doc }) => ({ name, doc }));
  });
}
