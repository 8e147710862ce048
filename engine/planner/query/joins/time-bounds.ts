// Finds, in ON, how far apart in time the matching rows of two streams may be.
import type { Join as JoinClause } from '../../../../parser/ast.js';
import { SqlError } from '../../../../parser/errors.js';
import { constantValue } from '../../../plan/constants.js';
import type { Expr, ExprOf } from '../../../plan/expr.js';
import { sourceSlots } from '../../../plan/source-row.js';
import { MS_PER_DAY } from '../../../types/temporal.js';
import { splitOffset } from '../../expressions/time-offsets.js';
import type { JoinWindow, Relation, Scan } from '../../relation.js';
import type { Inputs } from './condition.js';
import { durationMs, MAX_DURATION_MS } from '../windows.js';

/** A column that holds a row's time, or, after a join of two streams, a time up to `lagMs` before it. */
interface TimeColumn {
  readonly lagMs: number;
  /** It is the row's very time, and never NULL. */
  readonly exact: boolean;
}

/** The least and the most that the right row's time may be after the left's. */
type Distance = Readonly<{ minMs: number; maxMs: number; exact: boolean }>;

const ROW_TIME: TimeColumn = { lagMs: 0, exact: true };
const KEEP_THE_INSTANT = new Set(['FROM_UNIXTIME', 'UNIX_TIMESTAMP']);

/** The window that ON's bounds give, and the conditions that it does not enforce by itself. */
export function windowFromBounds(
  clause: JoinClause,
  conjuncts: readonly Expr[],
  inputs: Inputs,
): Readonly<{ within: JoinWindow; conjuncts: readonly Expr[] }> {
  const distances = conjuncts.map((conjunct) => distanceIn(conjunct, inputs));
  const minMs = Math.max(...distances.map((distance) => distance?.minMs ?? -Infinity));
  const maxMs = Math.min(...distances.map((distance) => distance?.maxMs ?? Infinity));
  if (minMs < -MAX_DURATION_MS || maxMs > MAX_DURATION_MS) {
    throw new SqlError('A join of two streams needs WITHIN, to say how far apart matching rows may be', {
      span: clause.right.span,
      hint:
        'Add, for example, WITHIN 1 HOUR GRACE PERIOD 5 MINUTES before ON. Or bound ROWTIME or the TIMESTAMP ' +
        "column on both ends in ON, as in b.ROWTIME BETWEEN a.ROWTIME AND a.ROWTIME + INTERVAL '1' HOUR.",
    });
  }
  if (minMs > maxMs) {
    throw new SqlError('The bounds on time in ON contradict each other, so no rows could match', {
      span: clause.on.span,
      hint: 'Put the earlier bound first in BETWEEN.',
    });
  }
  const graceMs = clause.grace ? durationMs(clause.grace) : Math.max(MS_PER_DAY - (maxMs - minMs), 0);
  return {
    within: { beforeMs: 0 - minMs, afterMs: maxMs, graceMs, unmatched: 'onClose' },
    conjuncts: conjuncts.filter((_, index) => !distances[index]?.exact),
  };
}

function distanceIn(conjunct: Expr, { left, right }: Inputs): Distance | undefined {
  if (conjunct.kind !== 'comparison' || conjunct.operator === '<>') return undefined;
  const [first, second] = comparedTimes(conjunct);
  if (first.base.kind !== 'column' || second.base.kind !== 'column') return undefined;
  const width = left.columns.length;
  const rightIsFirst = first.base.index >= width;
  const [leftIndex, rightIndex] = rightIsFirst
    ? [second.base.index, first.base.index]
    : [first.base.index, second.base.index];
  if (leftIndex >= width || rightIndex < width) return undefined;
  const [leftTime, rightTime] = [timeColumnOf(left, leftIndex), timeColumnOf(right, rightIndex - width)];
  if (leftTime === undefined || rightTime === undefined) return undefined;

  const { operator } = conjunct;
  const limitMs = second.offsetMs - first.offsetMs;
  const low = operator.startsWith('<') ? -Infinity : limitMs + Number(operator === '>');
  const high = operator.startsWith('>') ? Infinity : limitMs - Number(operator === '<');
  return {
    minMs: (rightIsFirst ? low : -high) - leftTime.lagMs,
    maxMs: (rightIsFirst ? high : -low) + rightTime.lagMs,
    exact: leftTime.exact && rightTime.exact,
  };
}

type Moved = ReturnType<typeof splitOffset>;

/** `a - b < 5` is read as `a < b + 5`. */
function comparedTimes({ left, right }: ExprOf<'comparison'>): [Moved, Moved] {
  const rearranged = (difference: Expr, limit: Expr): [Moved, Moved] | undefined => {
    const ms = constantValue(limit);
    if (typeof ms !== 'number' || difference.type.kind !== 'BIGINT') return undefined;
    if (difference.kind !== 'arithmetic' || difference.operator !== '-') return undefined;
    return [movedTime(difference.left), movedTime(difference.right, ms)];
  };
  const mirrored = rearranged(right, left);
  if (mirrored !== undefined) return [mirrored[1], mirrored[0]];
  return rearranged(left, right) ?? [movedTime(left), movedTime(right)];
}

function movedTime(expr: Expr, byMs = 0): Moved {
  const { base, offsetMs } = splitOffset(expr);
  const converted =
    base.kind === 'call' && KEEP_THE_INSTANT.has(base.function.name) ? base.args[0] : undefined;
  return converted === undefined || converted.kind === 'lambda'
    ? { base, offsetMs: offsetMs + byMs }
    : movedTime(converted, offsetMs + byMs);
}

function timeColumnOf(relation: Relation, index: number): TimeColumn | undefined {
  const isLast = index === relation.columns.length - 1;
  switch (relation.op) {
    case 'scan':
      return holdsTime(relation, index) ? ROW_TIME : undefined;
    case 'process':
      return isLast ? ROW_TIME : undefined;
    case 'project':
    case 'derived': {
      if (relation.op === 'derived' && relation.endsInTime && isLast) return ROW_TIME;
      const { base, offsetMs } = movedTime(relation.expressions[index]!);
      return base.kind === 'column' && offsetMs === 0 ? timeColumnOf(relation.input, base.index) : undefined;
    }
    case 'union': {
      const times = relation.inputs.flatMap((input) => timeColumnOf(input, index) ?? []);
      if (times.length < relation.inputs.length) return undefined;
      return {
        lagMs: Math.max(...times.map(({ lagMs }) => lagMs)),
        exact: times.every(({ exact }) => exact),
      };
    }
    case 'join': {
      const { left, right, within } = relation;
      const isLeft = index < left.columns.length;
      if (relation.kind === 'table' || (within === undefined && !isLeft)) return undefined;
      const time = isLeft ? inputTimeOf(left, index) : inputTimeOf(right, index - left.columns.length);
      if (time === undefined || within === undefined) return time;
      // A pair has the later of its two times.
      return { lagMs: time.lagMs + Math.max(isLeft ? within.afterMs : within.beforeMs, 0), exact: false };
    }
    case 'lookup':
      return relation.kind === 'stream' ? inputTimeOf(relation.left, index) : undefined;
    case 'over':
      return relation.kind === 'stream' ? inputTimeOf(relation.input, index) : undefined;
    case 'filter':
    case 'flatMap':
    case 'partitionBy':
    case 'changes':
      return inputTimeOf(relation.input, index);
    default:
      return undefined;
  }
}

function inputTimeOf(input: Relation, index: number): TimeColumn | undefined {
  return index < input.columns.length ? timeColumnOf(input, index) : undefined;
}

function holdsTime({ source, columns }: Scan, index: number): boolean {
  const slots = sourceSlots(source.layout);
  const isStored = index < slots.window || index >= slots.headers;
  return (
    index === slots.rowTime ||
    (isStored && columns[index]!.name === source.timestamp?.column && source.timestamp.format === undefined)
  );
}
