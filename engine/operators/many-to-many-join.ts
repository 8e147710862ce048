import { keepsUnmatched, type Side } from '../plan/join-sides.js';
import type { ManyToManyJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import type { GroupStore } from '../state/group-store.js';
import type { TaskState } from '../state/open-state.js';
import type { Entry } from '../state/row-store.js';
import { equalValues } from '../types/compare.js';
import type { Key, Row } from '../types/value.js';
import { openIndexedSide } from './join-index.js';
import { compileJoinOutput, type JoinOutput } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { quiet } from './quiet.js';
import { isWholeKey } from './shapes.js';

/** A stored format. Only a side whose unmatched rows are kept counts its matches. */
type StoredRow = [row: Row, matches: number];

interface JoinSide {
  readonly isLeft: boolean;
  readonly outer: boolean;
  readonly keyWidth: number;
  readonly shape: Shape;
  /** Keyed by the join's key and then the row's own, as are the keys that this file passes around. */
  readonly rows: GroupStore;
}

/**
 * Stores both tables by the join's key. A changed row meets the other side's rows under that key, and each pair
 * that starts, changes or stops matching gives a change. An outer row stands alone while it has no match.
 */
export class ManyToManyJoin implements Operator {
  readonly inputs: readonly Emit[];
  private readonly output: JoinOutput;
  /** For rows whose errors were reported when they came. */
  private readonly oldOutput: JoinOutput;
  private readonly joinWidth: number;
  private readonly marksMissingLeft: boolean;
  /** What ends each result row of the change at hand. */
  private origin: Key = [];
  /** A retraction waits, as the next result may take its key. */
  private retracted: Readonly<{ key: Key; tail: Key; timeMs: number }> | undefined;

  constructor(
    private readonly step: ManyToManyJoinStep,
    [leftShape, rightShape]: readonly [Shape, Shape],
    private readonly context: OperatorContext,
    state: TaskState,
    private readonly emit: Emit,
  ) {
    const left = openSide(step, 'left', leftShape, state);
    const right = openSide(step, 'right', rightShape, state);
    this.output = compileJoinOutput(step, left.shape, right.shape, context);
    this.oldOutput = compileJoinOutput(step, left.shape, right.shape, quiet(context));
    this.joinWidth = leftShape.key.length;
    this.marksMissingLeft = step.keySlots.includes(left.keyWidth + right.keyWidth);
    this.inputs = [
      (key, row, old, timeMs) => this.receive(left, right, key!, row, old, timeMs),
      (key, row, old, timeMs) => this.receive(right, left, key!, row, old, timeMs),
    ];
  }

  private receive(
    own: JoinSide,
    other: JoinSide,
    joinKey: Key,
    indexed: Row | null,
    old: Row | null,
    timeMs: number,
  ): void {
    const key = joinKey.concat((indexed ?? old)!.slice(0, own.keyWidth));
    const row = indexed && indexed.slice(own.keyWidth);
    this.origin = this.marksMissingLeft ? [...joinKey, false] : joinKey;
    if (isWholeKey(joinKey)) this.change(own, other.rows.entriesOf(joinKey), other, key, row, timeMs);
    else if (own.outer) this.putAlone(own, key, row, timeMs);
    this.sendRetraction();
  }

  private change(
    own: JoinSide,
    candidates: readonly Entry[],
    other: JoinSide,
    key: Key,
    row: Row | null,
    timeMs: number,
  ): void {
    const entry = own.rows.entry(key);
    const before = entry.row as StoredRow | null;
    if (before !== null && timeMs < entry.timeMs) this.context.countOutOfOrder();
    let standsAlone = own.outer && before?.[1] === 0;
    let matches = 0;
    for (const candidate of candidates) {
      if (candidate.row === null) continue;
      const [otherRow, otherMatches] = candidate.row as StoredRow;
      const joined = row && this.pair(this.output, own, row, otherRow);
      const didMatch =
        before !== null &&
        (this.step.condition === undefined || this.pair(this.oldOutput, own, before[0], otherRow) !== null);
      if (joined === null && !didMatch) continue;

      const pairMs = Math.max(timeMs, candidate.timeMs);
      const count = otherMatches + Number(joined !== null) - Number(didMatch);
      const recounts = other.outer && count !== otherMatches;
      if (recounts) other.rows.update(candidate, [otherRow, count] satisfies StoredRow, candidate.timeMs);
      const pairKey = this.resultKey(own, key, candidate.key);
      if (joined === null) {
        this.retract(pairKey, this.origin, pairMs);
        if (recounts && count === 0) this.putAlone(other, candidate.key, otherRow, pairMs);
        continue;
      }
      if (recounts && otherMatches === 0) this.putAlone(other, candidate.key, null, pairMs);
      if (standsAlone) this.putAlone(own, key, null, pairMs);
      standsAlone = false;
      matches++;
      this.put(pairKey, joined, pairMs);
    }
    own.rows.update(entry, row && ([row, own.outer ? matches : 0] satisfies StoredRow), timeMs);
    if (row === null ? standsAlone : own.outer && matches === 0) this.putAlone(own, key, row, timeMs);
  }

  private pair(output: JoinOutput, own: JoinSide, row: Row, otherRow: Row): Row | null {
    return own.isLeft ? output.pair(this.origin, row, otherRow) : output.pair(this.origin, otherRow, row);
  }

  /** Emits a row without a match, or retracts it if `row` is null. */
  private putAlone(side: JoinSide, key: Key, row: Row | null, timeMs: number): void {
    const { output, origin } = this;
    const tail = this.marksMissingLeft && !side.isLeft ? origin.with(-1, true) : origin;
    const resultKey = this.resultKey(side, key, null);
    if (row === null) this.retract(resultKey, tail, timeMs);
    else this.put(resultKey, side.isLeft ? output.row(tail, row, null) : output.row(tail, null, row), timeMs);
  }

  private resultKey(side: JoinSide, key: Key, otherKey: Key | null): Key {
    const left = side.isLeft ? key : otherKey;
    const right = side.isLeft ? otherKey : key;
    const { joinWidth } = this;
    const { keySlots, leftKeyWidth, rightKeyWidth } = this.step;
    return keySlots.map((slot) => {
      if (slot < leftKeyWidth) return left === null ? null : left[joinWidth + slot]!;
      if (slot === leftKeyWidth + rightKeyWidth) return left === null;
      return right === null ? null : right[joinWidth + slot - leftKeyWidth]!;
    });
  }

  private put(key: Key, row: Row, timeMs: number): void {
    if (this.retracted !== undefined && equalValues(this.retracted.key, key)) this.retracted = undefined;
    this.sendRetraction();
    this.emit(key, row, null, timeMs);
  }

  private retract(key: Key, tail: Key, timeMs: number): void {
    this.sendRetraction();
    this.retracted = { key, tail, timeMs };
  }

  private sendRetraction(): void {
    if (this.retracted === undefined) return;
    const { key, tail, timeMs } = this.retracted;
    this.retracted = undefined;
    this.emit(key, null, this.step.shape.kind === 'delta' ? this.output.row(tail, null, null) : null, timeMs);
  }
}

function openSide(step: ManyToManyJoinStep, side: Side, indexed: Shape, state: TaskState): JoinSide {
  const isLeft = side === 'left';
  const keyWidth = isLeft ? step.leftKeyWidth : step.rightKeyWidth;
  const { shape, rows } = openIndexedSide(step, side, indexed, keyWidth, state, ([row, matches], pad) => [
    pad(row as Row),
    matches!,
  ]);
  return { isLeft, outer: keepsUnmatched(step.type, side), keyWidth, shape, rows };
}
