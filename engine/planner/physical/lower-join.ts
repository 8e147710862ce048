import { constant } from '../../plan/constants.js';
import { column, type Expr } from '../../plan/expr.js';
import type { StreamTableJoinStep } from '../../plan/join-steps.js';
import type { Shape } from '../../plan/steps.js';
import { BIGINT } from '../../types/sql-type.js';
import { isKeyOf } from '../keys.js';
import { wholeKeyWidth } from '../query/joins/keys.js';
import { historyOf, type Join, type Relation } from '../relation.js';
import { indexForJoin } from './join-index.js';
import type { Lower, Needs } from './needs.js';
import { linesUp, ownHashing } from './partitioning.js';
import { shapeOf, type Flow, type PlanBuilder } from './plan-builder.js';

export function lowerJoin(join: Join, needs: Needs, oldRows: boolean, plan: PlanBuilder, lower: Lower): Flow {
  const { name, type, within, condition, rightKeys } = join;
  const stored = join.kind === 'table' ? needs.stored : undefined;
  const leftInput = lower(join.left, { versions: 'latest', ttlMs: needs.ttlMs });
  const rightInput = lower(join.right, { versions: join.kind === 'stream' ? 'lookedUp' : 'latest' });
  const shape = shapeOf(join, oldRows && stored === undefined);
  const rules = lookupRules(join, needs.ttlMs);
  const [left, right] = lineUp(
    name,
    keyedForJoin(`${name}-left-key`, join.left, leftInput, join.leftKeys, shape, plan),
    join.indexed
      ? indexForJoin(`${name}-right-key`, join.right, rightInput, rightKeys, plan, rules.ttlMs)
      : keyedForJoin(`${name}-right-key`, join.right, rightInput, rightKeys, shape, plan),
    plan,
  );
  const common = { name, shape, left: left.name, right: right.name, type, ...(condition && { condition }) };
  const partitioning = { ...left.partitioning, byKey: true };
  if (within !== undefined) return plan.add({ kind: 'streamStreamJoin', ...common, ...within }, partitioning);
  if (join.indexed) {
    const rightKeyWidth = wholeKeyWidth(join.right);
    return plan.add({ kind: 'streamIndexJoin', ...common, rightKeyWidth, ttlMs: rules.ttlMs }, partitioning);
  }
  if (join.kind === 'stream') return plan.add({ kind: 'streamTableJoin', ...common, ...rules }, partitioning);
  const joined = plan.add({ kind: 'tableTableJoin', ...common }, partitioning);
  return stored === undefined
    ? joined
    : plan.materialize(`${name}-table`, joined, { reason: stored }, oldRows);
}

/** The join keeps the table's rows, so it applies the table's own rules and the query's STATE_TTL. */
function lookupRules(
  { right, graceMs }: Join,
  queryTtlMs: number | undefined,
): Pick<StreamTableJoinStep, 'history' | 'ttlMs'> {
  const retentionMs = historyOf(right);
  if (retentionMs !== undefined) return { history: { retentionMs, graceMs } };
  const ttlMs = Math.min(queryTtlMs ?? Infinity, ownTtlOf(right) ?? Infinity);
  return ttlMs === Infinity ? {} : { ttlMs };
}

function ownTtlOf(table: Relation): number | undefined {
  if (table.op === 'filter') return ownTtlOf(table.input);
  return table.op === 'scan' ? table.source.ttlMs : undefined;
}

function keyedForJoin(
  name: string,
  side: Relation,
  input: Flow,
  keys: readonly Expr[],
  joined: Shape,
  plan: PlanBuilder,
): Flow {
  // The rows of a stream without a key have a null one, which matches nothing.
  const hasKey = keys.length > 0 && isKeyOf(side, keys);
  const dropsWindow = side.window !== undefined && joined.window === undefined;
  if (hasKey && !dropsWindow && sizeOf(input.shape) === sizeOf(joined)) return input;
  const bounds = dropsWindow ? [] : windowBounds(side, sizeOf(joined));
  const rekeyed = plan.rekey(name, input, joined, { purpose: 'join', keys: [...keys, ...bounds] });
  // Only the window changed, and the window is not hashed.
  return hasKey ? { ...rekeyed, partitioning: input.partitioning } : rekeyed;
}

/** Local days have no one size. */
function sizeOf({ window }: Shape): number | undefined {
  return window !== undefined && 'sizeMs' in window && window.zone === undefined ? window.sizeMs : undefined;
}

/** A record's key holds only the start of a time window, so windows of unequal size match by their start. */
function windowBounds({ window }: Relation, sizeMs: number | undefined): Expr[] {
  if (window === undefined) return [];
  const start = column(window.startColumn, BIGINT);
  if (sizeMs === undefined) return [start, column(window.startColumn + 1, BIGINT)];
  return [
    start,
    { kind: 'arithmetic', operator: '+', left: start, right: constant(sizeMs, BIGINT), type: BIGINT },
  ];
}

/** Moves as little as it can, and a stream rather than a table, whose rows would then arrive late. */
export function lineUp(name: string, left: Flow, right: Flow, plan: PlanBuilder): [Flow, Flow] {
  if (left.shape.key.length === 0) {
    const gather = (side: Flow, role: string): Flow =>
      side.partitioning.partitions === 1
        ? side
        : plan.repartition(`${name}-${role}`, side, 1, ownHashing([]));
    return [gather(left, 'left'), gather(right, 'right')];
  }
  if (linesUp(left.partitioning, right.partitioning)) return [left, right];
  const anchors =
    right.shape.kind !== 'stream' && left.shape.kind === 'stream' ? [right, left] : [left, right];
  const anchor = anchors.find(
    ({ partitioning }) => partitioning.hashing !== undefined || partitioning.partitions === 1,
  );
  const { partitions } = (anchor ?? left).partitioning;
  const hashing = anchor?.partitioning.hashing ?? ownHashing(left.shape.key);
  const move = (side: Flow, role: string): Flow =>
    side === anchor ? side : plan.repartition(`${name}-${role}`, side, partitions, hashing);
  return [move(left, 'left'), move(right, 'right')];
}
