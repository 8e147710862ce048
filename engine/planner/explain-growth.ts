import { sideStoresOf } from '../plan/aggregate-stores.js';
import { isOverStep } from '../plan/over-steps.js';
import { inputsOf, type PhysicalPlan, type Step } from '../plan/steps.js';
import { storesOf } from '../plan/stores-of.js';

/** Their rows leave as time moves on. */
const EMPTIES_ITSELF = new Set<Step['kind']>(['emitFinal', 'emitAfter', 'streamStreamJoin']);

/**
 * Names the steps whose state nothing ever deletes: those that keep something of a stream, or of a table's
 * windows. The store of any other table is as large as that table.
 */
export function growthWarnings({ steps }: PhysicalPlan): string[] {
  const byName = new Map(steps.map((step) => [step.name, step]));
  const holdsWindows = new Set<string>();
  return steps.flatMap((step) => {
    const kept = step.kind === 'lookup' && !step.follows ? [step.right] : inputsOf(step);
    const inputs = kept.map((name) => byName.get(name)!);
    const readsWindows = inputs.some(({ name }) => holdsWindows.has(name));
    if (step.shape.kind !== 'stream' && (readsWindows || step.shape.window !== undefined))
      holdsWindows.add(step.name);
    const expires = EMPTIES_ITSELF.has(step.kind) || ('ttlMs' in step && step.ttlMs !== undefined);
    if (expires || storesOf(step).every(({ retentionMs }) => retentionMs !== undefined)) return [];
    if (step.kind === 'aggregate') {
      if (step.window ?? step.closesBy) return [];
      if (hasOneGroup(step, byName) && sideStoresOf(step).length === 0) return [];
      if (!step.retracts && step.calls.some(({ distinct }) => distinct))
        return [
          `${step.name} forgets no DISTINCT value, so its state grows without bound if new values keep coming. Use a window, or set STATE_TTL.`,
        ];
    }
    if (readsWindows)
      return [`${step.name} keeps something of every window, so its state grows without bound.`];
    // The messages of a foreign-key join have no columns, and are no stream of the user's.
    const readsStream = inputs.every(({ shape }) => shape.kind === 'stream' && shape.columns.length > 0);
    return readsStream && !hasOnePartition(step)
      ? [
          `${step.name} forgets no key, so its state grows without bound if new keys keep coming. Set STATE_TTL, or use a window.`,
        ]
      : [];
  });
}

function hasOneGroup(step: Step, byName: ReadonlyMap<string, Step>): boolean {
  const input = byName.get(inputsOf(step)[0]!)!;
  if (input.kind === 'repartition') return hasOneGroup(input, byName);
  return input.kind === 'rekey' && input.keys.every(({ kind }) => kind === 'constant');
}

/** Such a step keeps a fixed number of rows, or a range of them, unless it remembers distinct values. */
function hasOnePartition(step: Step): boolean {
  if (!isOverStep(step) || step.partitionBy.some(({ kind }) => kind !== 'constant')) return false;
  return (
    step.kind !== 'frame' ||
    step.frame.start !== undefined ||
    !step.aggregates.some(({ distinct }) => distinct)
  );
}
