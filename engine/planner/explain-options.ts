import { describeExpr } from '../plan/expr-text.js';
import type { BufferLimits, PhysicalPlan, Step } from '../plan/steps.js';

/** What a step does beyond its kind, in phrases for EXPLAIN. */
export function stepOptions(step: Step): string[] {
  const history = 'history' in step ? step.history : undefined;
  const graceMs = step.kind === 'streamTableJoin' ? step.history?.graceMs : undefined;
  const names = step.shape.columns.map(({ name }) => name);
  const condition = 'condition' in step && names.length > 0 ? step.condition : undefined;
  return present([
    condition !== undefined && `matching only if ${describeExpr(condition, names)}`,
    history !== undefined && `keeping versions for ${history.retentionMs} ms`,
    step.kind === 'materialize' &&
      step.history?.emits === 'latest' &&
      'ignoring updates that are out of order',
    graceMs !== undefined && `with ${graceMs} ms of grace`,
    'ttlMs' in step && step.ttlMs !== undefined && `expiring rows after ${step.ttlMs} ms`,
    'buffer' in step && step.buffer !== undefined && describeBuffer(step.buffer),
    step.kind === 'sink' &&
      step.headers !== undefined &&
      `with headers from ${step.headers.map(({ name }) => name).join(', ')}`,
    step.kind === 'sink' && step.routed === true && 'or to the topic that ROUTE BY names',
    step.kind === 'storeScan' && step.asOfMs !== undefined && `as of ${step.asOfMs} ms`,
  ]);
}

export function planOptions({ options = {}, settings, steps }: PhysicalPlan): string[] {
  const { idleTimeoutMs, deadLetterTopic, storeLogging } = options;
  const isPersistent = steps.at(-1)?.kind !== 'result';
  return present([
    idleTimeoutMs !== undefined &&
      `Time moves on with the wall clock after ${idleTimeoutMs} ms without input`,
    deadLetterTopic !== undefined && `Bad records go to topic '${deadLetterTopic}'`,
    isPersistent && settings['ksql.streams.cache.max.bytes.buffering'] === '0' && 'Every update is emitted',
    storeLogging === false && 'Stores have no changelog',
  ]);
}

function describeBuffer({ rows, bytes, whenFull }: BufferLimits): string {
  const limits = present([rows !== undefined && `${rows} rows`, bytes !== undefined && `${bytes} bytes`]);
  return `in a buffer of ${limits.join(' and ')} (when full: ${whenFull})`;
}

function present(phrases: readonly (string | false)[]): string[] {
  return phrases.filter((phrase) => phrase !== false);
}
