import { randomBytes } from 'node:crypto';
import type { PlannedSelect } from '../../engine/planner/planned.js';
import { answersOnce } from './answers-once.js';

export function queryIdFor(planned: PlannedSelect, scalable: boolean): string {
  if (answersOnce(planned)) return `query_${Date.now()}`;
  const random = randomBytes(8).readBigUInt64BE() >> 1n;
  if (scalable) return `SCALABLE_PUSH_QUERY_${random}`;
  // TERMINATE must be able to name the id without quotes, whatever the alias.
  return `transient_${planned.fromAlias.replace(/\W/g, '_')}_${random}`;
}
