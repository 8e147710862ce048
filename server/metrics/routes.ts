import type { FastifyInstance } from 'fastify';
import type { Instance } from '../instance-api.js';

export function addMetricsRoute(app: FastifyInstance, instance: Instance): void {
  app.get('/metrics', async (_request, reply) => {
    // A server that nobody scrapes never loads prom-client.
    const { CONTENT_TYPE, scrape } = await import('./scrape.js');
    const text = await scrape(instance);
    return reply.type(CONTENT_TYPE).send(text);
  });
}
