import { keepsUnmatched, type Side } from '../plan/join-sides.js';
import type { StreamStreamJoinStep } from '../plan/join-steps.js';
import type { Shape } from '../plan/steps.js';
import type { TaskState } from '../state/open-state.js';
import type { QueueStore, QueueVisitor } from '../state/queue-store.js';
import { indexFrom, type RowBuffer } from '../state/row-buffer.js';
import { BIGINT, BOOLEAN } from '../types/sql-type.js';
import type { Key, Row } from '../types/value.js';
import { compileJoinOutput, joinKeyTypes, type JoinOutput } from './join-output.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { quiet } from './quiet.js';
import { isWholeKey, padTo, wholeKeyTypes } from './shapes.js';
import { holdsUnmatchedRows, joinRetentionMs, storeName } from '../plan/stores-of.js';

interface JoinSide {
  readonly isLeft: boolean;
  /** Expires by this side's own time, as in Kafka Streams, so a side that lags keeps its rows. */
  readonly buffer: RowBuffer;
  readonly outer: boolean;
  /** How far before and after one of this side's rows a match may lie. */
  readonly backMs: number;
  readonly aheadMs: number;
  readonly pad: (row: Row) => Row;
}

/**
 * Buffers both streams, and joins each row on arrival to the other side's rows within reach. An outer
 * row that found none may wait in a queue, whose clock both sides move, until its window has closed.
 */
export class StreamStreamJoin implements Operator {
  readonly inputs: readonly Emit[];
  private readonly left: JoinSide;
  private readonly right: JoinSide;
  private readonly output: JoinOutput;
  /** For pairs whose errors were reported when they first met. */
  private readonly quietPair: JoinOutput['pair'];
  /** Keyed by side, join key and a sequence number. */
  private readonly unmatched: QueueStore | undefined;

  constructor(
    private readonly step: StreamStreamJoinStep,
    leftShape: Shape,
    rightShape: Shape,
    private readonly context: OperatorContext,
    state: TaskState,
    private readonly emit: Emit,
  ) {
    const left = (this.left = openSide(step, 'left', leftShape, state));
    const right = (this.right = openSide(step, 'right', rightShape, state));
    this.output = compileJoinOutput(step, leftShape, rightShape, context);
    this.quietPair = compileJoinOutput(step, leftShape, rightShape, quiet(context)).pair;
    this.unmatched = holdsUnmatchedRows(step)
      ? state.queueStore(storeName(step, 'unmatched'), {
          keyTypes: [BOOLEAN, ...wholeKeyTypes(step.shape), BIGINT],
        })
      : undefined;
    this.inputs = [
      (key, row, _old, timeMs) => this.receive(left, right, key, row, timeMs),
      (key, row, _old, timeMs) => this.receive(right, left, key, row, timeMs),
    ];
  }

  idle(elapsedMs: number): void {
    const { unmatched } = this;
    // The queue goes first, while the buffers still have the matches of the rows that leave it.
    if (unmatched !== undefined && unmatched.clockMs >= 0) this.closeWindows(unmatched.clockMs + elapsedMs);
    for (const { buffer } of [this.left, this.right]) {
      if (buffer.clockMs >= 0) buffer.advance(buffer.clockMs + elapsedMs);
    }
  }

  private closeWindows(timeMs: number): void {
    const { unmatched } = this;
    if (unmatched === undefined || timeMs <= unmatched.clockMs) return;
    unmatched.advance(timeMs);
    unmatched.drain(timeMs - 1 - this.step.graceMs, this.emitIfStillUnmatched);
  }

  private receive(own: JoinSide, other: JoinSide, key: Key | null, row: Row | null, timeMs: number): void {
    if (row === null) return;
    const { unmatched } = this;
    this.closeWindows(timeMs);
    if (!isWholeKey(key)) {
      if (own.outer) this.emitAlone(own, key, row, timeMs);
      return;
    }

    const matched = this.emitMatches(own, other, key, row, timeMs);
    const { buffer } = own;
    buffer.advance(timeMs);
    if (timeMs < buffer.oldestMs) this.context.countLate();
    else buffer.append(key, row, timeMs);
    if (matched || !own.outer) return;

    const reachMs = Math.max(timeMs + own.aheadMs, 0);
    if (unmatched === undefined || reachMs + this.step.graceMs < unmatched.clockMs) {
      this.emitAlone(own, key, row, timeMs);
    } else {
      unmatched.put(reachMs, [own.isLeft, ...key, unmatched.nextSequence()], row, timeMs);
    }
  }

  private emitMatches(own: JoinSide, other: JoinSide, key: Key, row: Row, timeMs: number): boolean {
    const fromMs = Math.max(timeMs - own.backMs, other.buffer.oldestMs);
    const items = other.buffer.rowsFrom(key, fromMs);
    const toMs = timeMs + own.aheadMs;
    const { output } = this;
    let matched = false;
    for (
      let index = indexFrom(items, fromMs);
      index < items.length && items[index]!.timeMs <= toMs;
      index++
    ) {
      const match = items[index]!;
      const joined = own.isLeft ? output.pair(key, row, match.row) : output.pair(key, match.row, row);
      if (joined === null) continue;
      matched = true;
      this.emit(output.key(key), joined, null, Math.max(timeMs, match.timeMs));
    }
    return matched;
  }

  /**
   * A match leaves the queue alone, so this looks for one again. It would still be buffered: the row that
   * closed the window has not moved its buffer's clock yet.
   */
  private readonly emitIfStillUnmatched: QueueVisitor = (queueKey, row, timeMs) => {
    const [own, other] = queueKey[0] === true ? [this.left, this.right] : [this.right, this.left];
    const key = queueKey.slice(1, -1);
    const padded = own.pad(row);
    if (!this.hasMatch(own, other, key, padded, timeMs)) this.emitAlone(own, key, padded, timeMs);
  };

  private hasMatch(own: JoinSide, other: JoinSide, key: Key, row: Row, timeMs: number): boolean {
    const fromMs = timeMs - own.backMs;
    const items = other.buffer.rowsFrom(key, fromMs);
    const toMs = timeMs + own.aheadMs;
    for (
      let index = indexFrom(items, fromMs);
      index < items.length && items[index]!.timeMs <= toMs;
      index++
    ) {
      const match = items[index]!.row;
      if ((own.isLeft ? this.quietPair(key, row, match) : this.quietPair(key, match, row)) !== null)
        return true;
    }
    return false;
  }

  private emitAlone(own: JoinSide, ownKey: Key | null, row: Row, timeMs: number): void {
    const { output } = this;
    const key = output.key(ownKey);
    this.emit(key, own.isLeft ? output.row(key, row, null) : output.row(key, null, row), null, timeMs);
  }
}

function openSide(step: StreamStreamJoinStep, side: Side, shape: Shape, state: TaskState): JoinSide {
  const isLeft = side === 'left';
  const pad = padTo(shape.columns.length);
  return {
    isLeft,
    buffer: state.rowBuffer(storeName(step, side), {
      keyTypes: joinKeyTypes(step.shape),
      upgrade: pad,
      retentionMs: joinRetentionMs(step),
    }),
    outer: keepsUnmatched(step.type, side),
    backMs: isLeft ? step.beforeMs : step.afterMs,
    aheadMs: isLeft ? step.afterMs : step.beforeMs,
    pad,
  };
}
