import type { FastifyInstance, FastifyReply } from 'fastify';
import { Durations } from '../../engine/runtime/figures/durations.js';
import type { Instance } from '../instance-api.js';

export interface RequestSeries {
  readonly labels: Readonly<{ method: string; route: string; status: number }>;
  readonly times: Durations;
}

/** An instance may have several listeners, which count together. */
const seriesByInstance = new WeakMap<Instance, Map<string, RequestSeries>>();
const untimed = new WeakSet<FastifyReply>();

/** Times each request until its response ends. Labels come from the routes, so a client cannot make up more. */
export function timeRequests(app: FastifyInstance, instance: Instance): void {
  const all = seriesByInstance.get(instance) ?? new Map<string, RequestSeries>();
  seriesByInstance.set(instance, all);
  app.addHook('onResponse', (request, reply, done) => {
    if (untimed.has(reply)) return done();
    const { url } = request.routeOptions;
    const [method, route] = url === undefined ? ['other', 'other'] : [request.method, url];
    const status = reply.statusCode;
    const key = `${method} ${route} ${status}`;
    let series = all.get(key);
    if (series === undefined)
      all.set(key, (series = { labels: { method, route, status }, times: new Durations() }));
    series.times.add(reply.elapsedTime);
    done();
  });
}

/** For a response that lasts as long as its client likes, and would drown the times of its route's others. */
export function leaveUntimed(reply: FastifyReply): void {
  untimed.add(reply);
}

export function requestTimes(instance: Instance): RequestSeries[] {
  return [...(seriesByInstance.get(instance)?.values() ?? [])];
}
