import type { AggregateCall } from '../plan/expr.js';
import type { AggregateStep, AggregateWindow } from '../plan/steps.js';
import { KeyTable } from '../state/key-table.js';
import type { Key, Row } from '../types/value.js';
import { compileAggregator, type Aggregator } from './aggregator.js';
import { canTestNovelty, compileNoveltyTest, type NoveltyTest, type SeenValues } from './novelty.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { isWholeKey } from './shapes.js';

/**
 * A stored format: several rows of a stream, already aggregated. It travels in place of an old row, which a
 * stream has no use for, with a null row and the latest of the rows' times.
 */
export type Summary = [states: Row, rows: number, firstMs: number];

const MAX_GROUPS = 32_768;
/** After this many rows it is clear whether they repeat their keys. If not, the next ones pass as they are. */
const TRIAL_ROWS = 50_000;
const MIN_ROWS_PER_GROUP = 1.5;
const PASSED_ROWS = 20 * TRIAL_ROWS;

/** Their results are exact, and the same for any order and grouping of the rows. */
function isCombinable({ function: { name }, args }: AggregateCall): boolean {
  if (name === 'SUM' || name === 'AVG')
    return args[0]!.type.kind === 'INTEGER' || args[0]!.type.kind === 'BIGINT';
  return name === 'COUNT' || name === 'MIN' || name === 'MAX';
}

export function canCombine(step: AggregateStep, { coalesce, tracesRecords }: OperatorContext): boolean {
  const { window, retracts, ttlMs, closesBy, calls } = step;
  const hasLocalDays = window?.kind === 'time' && window.zone !== undefined;
  const endsGroups = ttlMs !== undefined || closesBy !== undefined;
  // Such a group has the time of its first row, which a summary does not know.
  const isFirstOnly = window === undefined && calls.length === 0;
  if (!coalesce || tracesRecords || retracts || hasLocalDays || endsGroups || isFirstOnly) return false;
  const distinct = calls.filter((call) => call.distinct);
  if (distinct.length > 0 && (window?.kind === 'session' || !canTestNovelty(distinct))) return false;
  return calls.every(isCombinable);
}

class Group {
  states: Row | null = null;
  /** Those in `states`. */
  rows = 0;
  /** A group's first row waits as it is, since many groups get no other. */
  firstRow: Row | null = null;
  seen: SeenValues | null = null;
  firstMs = 0;
  lastMs = 0;

  constructor(readonly key: Key) {}

  touch(): number {
    return this.rows;
  }
}

/**
 * Aggregates ahead of an aggregate, between two commits: a key's rows in one session, or in one slice of time that
 * all its windows share, become one summary. Rows change their order only within the grace period. A row
 * that brings a DISTINCT call a new value passes whole, so a summary has nothing for those calls.
 */
export class Combiner implements Operator {
  readonly inputs: readonly Emit[];
  private readonly aggregator: Aggregator;
  private readonly isNovel: NoveltyTest | undefined;
  /** For each call, its place in a group's states, or -1. */
  private readonly slots: readonly number[];
  private readonly groups: KeyTable<Group>;
  private readonly fits: (group: Group, timeMs: number) => boolean;
  private readonly graceMs: number;
  private arrivals: Group[] = [];
  /** Of the rows that came since the last flush. */
  private earliestMs = Infinity;
  private latestMs = -Infinity;
  private rowsIn = 0;
  private rowsOut = 0;
  private rowsToPass = 0;

  constructor(
    step: AggregateStep,
    context: OperatorContext,
    private readonly emit: Emit,
  ) {
    const calls = step.calls.filter((call) => !call.distinct);
    const distinct = step.calls.filter((call) => call.distinct);
    this.aggregator = compileAggregator({ ...step, calls }, context, false, undefined);
    this.isNovel = distinct.length === 0 ? undefined : compileNoveltyTest(distinct, context);
    this.slots = step.calls.map((call) => calls.indexOf(call));
    this.groups = new KeyTable(step.shape.key.length);
    this.fits = fitOf(step.window);
    this.graceMs = step.window?.graceMs ?? Infinity;
    this.inputs = [(key, row, old, timeMs) => this.receive(key, row, old, timeMs)];
  }

  flush(): void {
    const { arrivals } = this;
    if (arrivals.length > 0) {
      this.arrivals = [];
      this.groups.clear();
      for (const group of arrivals) this.send(group);
    }
    this.earliestMs = Infinity;
    this.latestMs = -Infinity;
    if (this.rowsIn < TRIAL_ROWS) return;
    if (this.rowsIn < MIN_ROWS_PER_GROUP * this.rowsOut) this.rowsToPass = PASSED_ROWS;
    this.rowsIn = this.rowsOut = 0;
  }

  private receive(key: Key | null, row: Row | null, old: Row | null, timeMs: number): void {
    if (Math.max(this.latestMs, timeMs) - Math.min(this.earliestMs, timeMs) > this.graceMs) this.flush();
    if (this.rowsToPass > 0) {
      this.rowsToPass--;
      return this.emit(key, row, old, timeMs);
    }
    if (timeMs < this.earliestMs) this.earliestMs = timeMs;
    if (timeMs > this.latestMs) this.latestMs = timeMs;
    if (row === null || !isWholeKey(key)) return this.emit(key, row, old, timeMs);
    this.rowsIn++;
    let group = this.groups.get(key);
    if (group === undefined) {
      this.groups.add((group = new Group(key)));
      this.arrivals.push(group);
    } else if (this.fits(group, timeMs)) return this.add(group, row, timeMs);
    else this.send(group);
    group.firstMs = group.lastMs = timeMs;
    if (this.isNovel === undefined) group.firstRow = row;
    else this.pass(key, row, timeMs);
    if (this.arrivals.length === MAX_GROUPS) this.flush();
  }

  private add(group: Group, row: Row, timeMs: number): void {
    if (this.isNovel?.((group.seen ??= []), row)) return this.pass(group.key, row, timeMs);
    if (group.firstRow !== null) this.fold(group, group.firstRow);
    group.firstRow = null;
    this.fold(group, row);
    if (timeMs < group.firstMs) group.firstMs = timeMs;
    if (timeMs > group.lastMs) group.lastMs = timeMs;
  }

  private fold(group: Group, row: Row): void {
    this.aggregator.add((group.states ??= this.aggregator.initial()), row);
    group.rows++;
  }

  /** The group is empty afterwards. */
  private send(group: Group): void {
    const { key, states, rows, firstRow, firstMs, lastMs } = group;
    group.states = group.firstRow = group.seen = null;
    group.rows = 0;
    if (firstRow !== null) this.pass(key, firstRow, lastMs);
    if (states === null) return;
    this.rowsOut++;
    const all = this.isNovel === undefined ? states : this.slots.map((slot) => states[slot] ?? null);
    this.emit(key, null, [all, rows, firstMs] satisfies Summary, lastMs);
  }

  private pass(key: Key, row: Row, timeMs: number): void {
    this.rowsOut++;
    this.emit(key, row, null, timeMs);
  }
}

function fitOf(window: AggregateWindow | undefined): (group: Group, timeMs: number) => boolean {
  if (window === undefined) return () => true;
  if (window.kind === 'session') {
    const { gapMs } = window;
    return ({ firstMs, lastMs }, timeMs) => timeMs >= firstMs - gapMs && timeMs <= lastMs + gapMs;
  }
  const sliceMs = greatestCommonDivisor(window.sizeMs, window.advanceMs);
  return ({ lastMs }, timeMs) => Math.floor(timeMs / sliceMs) === Math.floor(lastMs / sliceMs);
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
