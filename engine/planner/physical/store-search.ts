import { CLOCK_CHANGE_MS } from '../../plan/aggregate-stores.js';
import { decodeConstant } from '../../plan/constants.js';
import type { Constant, Expr } from '../../plan/expr.js';
import type { Bound, StoreScanStep, TimeRange } from '../../plan/steps.js';
import { compareValues } from '../../types/compare.js';
import type { KeyWindow } from '../../types/schema.js';
import { BIGINT, isComposite, sameType, type SqlType } from '../../types/sql-type.js';
import type { Scan } from '../relation.js';

/** Beyond this many combinations of key columns, a scan is the better bet. */
const MAX_KEY_COMBINATIONS = 10_000;

export interface StoreSearch {
  /** It may let more rows through than the predicate does, and never fewer. */
  readonly narrowed: Pick<StoreScanStep, 'keys' | 'range' | 'windowStart'>;
  /** The first key column that lacks a single = or IN in each alternative. A plain look-up has none. */
  readonly looseKey?: Readonly<{ name: string; conditions: number }> | undefined;
  /** The only key column has one bound, and that is the whole condition on it. */
  readonly plainRange: boolean;
}

/** What a predicate says about one column. Nothing set means any value. */
interface Allowed {
  readonly values?: readonly Constant[] | undefined;
  readonly low?: Bound | undefined;
  readonly high?: Bound | undefined;
  /** The most conditions on the column that any one alternative has. */
  readonly conditions: number;
}

const ANY: Allowed = { conditions: 0 };
const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;

/** Finds the keys, key range and windows that a pull query's WHERE confines it to. */
export function narrowSearch(predicate: Expr | undefined, scan: Scan): StoreSearch {
  const columns = scan.key.map(({ name, type }, index) => ({
    name,
    ...(predicate === undefined ? ANY : allowedBy(predicate, index, type)),
  }));
  const keys = combinations(columns);
  const { low, high, conditions } = columns[0] ?? ANY;
  // A store orders bytes as unsigned, and SQL as signed.
  const range =
    keys === undefined && (low ?? high) && scan.key[0]?.type.kind !== 'BYTES' ? { low, high } : undefined;
  return {
    narrowed: { keys, range, windowStart: predicate && windowStarts(predicate, scan) },
    looseKey: columns.find((allowed) => allowed.values === undefined || allowed.conditions !== 1),
    plainRange: range !== undefined && columns.length === 1 && conditions === 1,
  };
}

function combinations(columns: readonly Allowed[]): Constant[][] | undefined {
  let keys: Constant[][] = [[]];
  for (const { values } of columns) {
    if (values === undefined) return undefined;
    const distinct = [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
    if (keys.length > 1 && keys.length * distinct.length > MAX_KEY_COMBINATIONS) return undefined;
    keys = keys.flatMap((key) => distinct.map((value) => [...key, value]));
  }
  return keys;
}

function windowStarts(predicate: Expr, { window }: Scan): TimeRange | undefined {
  if (window === undefined) return undefined;
  const msOf = (bound: Bound | undefined, otherwise: number): number =>
    bound === undefined ? otherwise : Number(decodeConstant(bound.value, BIGINT));
  const start = allowedBy(predicate, window.startColumn, BIGINT);
  const end = allowedBy(predicate, window.startColumn + 1, BIGINT);
  const [shortestMs, longestMs] = lengthsOf(window.kind);
  const min = Math.max(msOf(start.low, -Infinity), msOf(end.low, -Infinity) - longestMs);
  const max = Math.min(msOf(start.high, Infinity), msOf(end.high, Infinity) - shortestMs);
  return { ...(Number.isSafeInteger(min) && { min }), ...(Number.isSafeInteger(max) && { max }) };
}

function lengthsOf(window: KeyWindow): [shortestMs: number, longestMs: number] {
  if (window.type === 'SESSION') return [0, Infinity];
  // Time 0 cuts the first local window short.
  return window.zone === undefined ? [window.sizeMs, window.sizeMs] : [0, window.sizeMs + CLOCK_CHANGE_MS];
}

function allowedBy(predicate: Expr, index: number, type: SqlType): Allowed {
  const isColumn = (expr: Expr): boolean => expr.kind === 'column' && expr.index === index;
  const constantOf = (expr: Expr): Constant | undefined =>
    expr.kind === 'constant' && (expr.value === null || sameType(expr.type, type)) ? expr.value : undefined;

  switch (predicate.kind) {
    case 'logical': {
      const left = allowedBy(predicate.left, index, type);
      const right = allowedBy(predicate.right, index, type);
      return predicate.operator === 'AND' ? both(left, right, type) : either(left, right, type);
    }
    case 'in': {
      const values = predicate.items.map(constantOf);
      if (!isColumn(predicate.operand) || values.includes(undefined)) return ANY;
      return { values: values.filter((value) => value !== undefined && value !== null), conditions: 1 };
    }
    case 'comparison': {
      const { left, right, operator } = predicate;
      const value = isColumn(left) ? constantOf(right) : isColumn(right) ? constantOf(left) : undefined;
      return value === undefined
        ? ANY
        : comparedWith(isColumn(left) ? operator : MIRRORED[operator], value, type);
    }
    default:
      return ANY;
  }
}

function comparedWith(operator: keyof typeof MIRRORED, value: Constant, type: SqlType): Allowed {
  if (value === null) return { values: [], conditions: 1 };
  const bound = isComposite(type) ? undefined : { value, inclusive: operator.endsWith('=') };
  if (operator === '=') return { values: [value], low: bound, high: bound, conditions: 1 };
  if (operator === '<>') return { conditions: 1 };
  return operator.startsWith('>') ? { low: bound, conditions: 1 } : { high: bound, conditions: 1 };
}

function both(a: Allowed, b: Allowed, type: SqlType): Allowed {
  return {
    values: a.values ?? b.values,
    low: a.low && b.low ? ordered(a.low, b.low, type)[1] : (a.low ?? b.low),
    high: a.high && b.high ? ordered(a.high, b.high, type)[0] : (a.high ?? b.high),
    conditions: a.conditions + b.conditions,
  };
}

function either(a: Allowed, b: Allowed, type: SqlType): Allowed {
  return {
    values: a.values && b.values && [...a.values, ...b.values],
    low: a.low && b.low && { ...ordered(a.low, b.low, type)[0], inclusive: true },
    high: a.high && b.high && { ...ordered(a.high, b.high, type)[1], inclusive: true },
    conditions: Math.max(a.conditions, b.conditions),
  };
}

function ordered(a: Bound, b: Bound, type: SqlType): [Bound, Bound] {
  return compareValues(decodeConstant(a.value, type), decodeConstant(b.value, type)) <= 0 ? [a, b] : [b, a];
}
