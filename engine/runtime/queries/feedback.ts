import { spelledRoutes } from '../../plan/routes.js';
import type { PhysicalPlan } from '../../plan/steps.js';
import { sourcesOf } from '../../plan/stages.js';

export function readsAny(plan: PhysicalPlan, topics: ReadonlySet<string>): boolean {
  return sourcesOf(plan).some((source) => topics.has(source.layout.topic));
}

/** The topic, and every topic that its records can reach through the plans. */
export function topicsFedBy(topic: string, plans: readonly PhysicalPlan[]): ReadonlySet<string> {
  const fed = new Set([topic]);
  for (let size = 0; size < fed.size;) {
    size = fed.size;
    for (const plan of plans.filter((candidate) => readsAny(candidate, fed))) {
      for (const step of plan.steps) if (step.kind === 'sink') fed.add(step.layout.topic);
      // The router keeps such a query to the topics that it spells out.
      for (const route of spelledRoutes(plan)) fed.add(route);
      if (plan.options?.deadLetterTopic !== undefined) fed.add(plan.options.deadLetterTopic);
    }
  }
  return fed;
}
