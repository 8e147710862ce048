import { sideStoresOf, windowRetentionMs } from './aggregate-stores.js';
import { overStores } from './over-steps.js';
import type { StreamStreamJoinStep } from './join-steps.js';
import type { PhysicalPlan, Step } from './steps.js';
import { versionStores } from './version-stores.js';

export interface StoreDeclaration {
  readonly name: string;
  /** Why it exists, for EXPLAIN. It completes "because …". */
  readonly reason: string;
  /** For a store that expires rows by its clock, and writes no changelog records for that. */
  readonly retentionMs?: number;
}

const LOOKED_UP = 'a join looks rows up';
/** No store that a processor declares has a hyphen in its name. */
export const PROCESSOR_CLOCK = 'stream-time';

/** Files and changelog topics hold these names, so they never change. */
export function storeName(step: Step, role: string): string {
  return `${step.name}-${role}`;
}

export function joinRetentionMs(step: StreamStreamJoinStep): number {
  return Math.max(step.beforeMs, 0) + Math.max(step.afterMs, 0) + step.graceMs;
}

export function holdsUnmatchedRows(step: StreamStreamJoinStep): boolean {
  return step.type !== 'INNER' && step.unmatched === 'onClose';
}

/** Whether each of the query's stores has a changelog. */
export function logsStores(plan: PhysicalPlan): boolean {
  return plan.options?.storeLogging !== false;
}

/** The stores that a step keeps. */
export function storesOf(step: Step): readonly StoreDeclaration[] {
  const store = (role: string, reason: string, retentionMs?: number): StoreDeclaration => ({
    name: storeName(step, role),
    reason,
    ...(retentionMs !== undefined && { retentionMs }),
  });
  const expiry =
    'ttlMs' in step && step.ttlMs !== undefined
      ? [store('expiry', 'STATE_TTL expires rows in order of time')]
      : [];
  switch (step.kind) {
    case 'materialize':
      if (step.history) return versionStores(step, step.reason, step.history.retentionMs);
      return [store('rows', step.reason), ...expiry];
    case 'aggregate':
      return [
        store('groups', 'each group has a running result', step.window && windowRetentionMs(step.window)),
        ...sideStoresOf(step).map(({ role, reason, retentionMs }) => store(role, reason, retentionMs)),
        ...expiry,
      ];
    case 'top':
    case 'firstRow':
    case 'lag':
    case 'frame':
      return [...overStores(step).map(([role, reason]) => store(role, reason)), ...expiry];
    case 'emitFinal':
      return [store('pending', 'windows wait until they close')];
    case 'emitAfter':
      return [
        store('pending', 'updates wait until they are due'),
        store('timers', "an update replaces its key's waiting one"),
        ...(step.buffer?.whenFull === 'EMIT'
          ? [store('ages', 'a full buffer releases its oldest rows')]
          : []),
      ];
    case 'emitDistinct':
      return [store('emitted', "each update is compared with its key's last one", step.retentionMs)];
    case 'streamTableJoin':
      if (step.history) {
        const versions = versionStores(step, LOOKED_UP, step.history.retentionMs);
        if (step.history.graceMs === undefined) return versions;
        return [...versions, store('waiting', 'stream rows wait for the GRACE PERIOD')];
      }
      return [store('right', LOOKED_UP), ...expiry];
    case 'joinIndex':
      return step.reads !== 'row'
        ? []
        : [store('keys', 'a row that changes leaves its old join key'), ...expiry];
    case 'streamIndexJoin':
      return [store('right', LOOKED_UP), ...expiry];
    case 'joinResolve':
      return [store('results', 'results can overtake each other')];
    case 'process':
      return [
        store(PROCESSOR_CLOCK, 'schedules and expiry go on after a restart'),
        ...step.stores.map(({ name }) => store(name, `${step.processor} declares it`)),
        ...expiry.flatMap(({ reason }) => step.stores.map(({ name }) => store(`${name}-ages`, reason))),
      ];
    case 'lookup':
      if (step.follows) return [store('left', LOOKED_UP), store('right', LOOKED_UP)];
      return [store('right', 'each row looks up the answer of a subquery'), ...expiry];
    case 'foreignKeySubscribe':
      return [store('left', 'a row that changes leaves the right row that it named')];
    case 'foreignKeyResolve':
      return [store('versions', 'results can overtake each other')];
    case 'foreignKeyLookup':
      return [
        store('left', LOOKED_UP),
        store('right', LOOKED_UP),
        store('subscribers', 'a right row that changes finds the left rows that name it'),
      ];
    case 'manyToManyJoin':
    case 'tableTableJoin':
      return [store('left', LOOKED_UP), store('right', LOOKED_UP)];
    case 'streamStreamJoin': {
      const buffers = ['left', 'right'].map((side) =>
        store(side, 'rows wait for matches', joinRetentionMs(step)),
      );
      return holdsUnmatchedRows(step)
        ? [...buffers, store('unmatched', 'outer rows wait until their window closes')]
        : buffers;
    }
    case 'source':
    case 'filter':
    case 'project':
    case 'union':
    case 'flatMap':
    case 'rekey':
    case 'repartition':
    case 'sink':
    case 'result':
    case 'storeScan':
    case 'storedTable':
    case 'asTable':
    case 'gather':
    case 'slice':
    case 'asSource':
      return [];
  }
}
