import type { FastifyReply } from 'fastify';
import type { PlannedSelect } from '../../engine/planner/planned.js';

/** Tells the console which rows of a push query replace each other. ksqlDB's framings have no place for that. */
export function announceRowKey(reply: FastifyReply, planned: PlannedSelect): void {
  const columns = planned.mode === 'push' ? rowKeyOf(planned) : undefined;
  if (columns !== undefined) reply.raw.setHeader('Millrace-Row-Key', JSON.stringify(columns));
}

/** The positions of the key's columns, if the result is a table and shows its whole key. */
function rowKeyOf({ plan }: PlannedSelect): number[] | undefined {
  const result = plan.steps.at(-1);
  if (result?.kind !== 'result' || result.shape.kind !== 'table') return undefined;
  const { keySlots, shape } = result;
  const shows = (slot: number): boolean => keySlots.includes(slot);
  const bounds = [shape.key.length, shape.key.length + 1];
  // Either bound names a window of fixed size, but a session needs both.
  const showsWindow =
    shape.window === undefined ||
    (shape.window.type === 'SESSION' ? bounds.every(shows) : bounds.some(shows));
  if (!showsWindow || !shape.key.every((_field, slot) => shows(slot))) return undefined;
  return keySlots.flatMap((slot, column) => (slot === null ? [] : [column]));
}
