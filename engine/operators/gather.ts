import type { GatherStep } from '../plan/pull-steps.js';
import type { Shape } from '../plan/steps.js';
import { heapBytes } from '../state/heap-size.js';
import { identityOf, type Identity } from '../types/compare.js';
import type { Key, Row } from '../types/value.js';
import type { Emit, Operator, OperatorContext } from './operator.js';
import { compileRowOrder, type RowOrder } from './row-order.js';
import { firstSorter, mergeSorter, type Sorter } from './sorters.js';

/** A `Held`, its boxed time and its place in a collection. */
const HELD_BYTES = 128;
const UNSORTED: Row = [];

interface Held {
  readonly key: Key | null;
  readonly row: Row;
  readonly timeMs: number;
  readonly arrival: number;
  bytes: number;
  sortValues: Row;
}

/** Of a table it holds each key's last row. Of a stream it holds only the rows that may still be among those kept. */
export class Gather implements Operator {
  readonly inputs: readonly Emit[];
  private readonly byKey = new Map<Identity, Held>();
  private readonly sorter: Sorter<Held>;
  private readonly order: RowOrder;
  private arrivals = 0;

  constructor(
    private readonly step: GatherStep,
    input: Shape,
    private readonly context: OperatorContext,
    private readonly emit: Emit,
  ) {
    const { compare } = (this.order = compileRowOrder(step.order, context));
    const compareHeld = (a: Held, b: Held): number =>
      compare(a.sortValues, b.sortValues) || a.arrival - b.arrival;
    this.sorter = step.keep === undefined ? mergeSorter(compareHeld) : firstSorter(compareHeld, step.keep);
    this.inputs = [input.kind === 'stream' ? this.receiveEvent : this.receiveChange];
  }

  *drain(): Generator<void, void> {
    const { byKey } = this;
    for (const [identity, held] of byKey) {
      byKey.delete(identity);
      this.release(held);
      if (this.step.order.length > 0) this.rank(held);
      else this.emit(held.key, held.row, null, held.timeMs);
      yield;
    }
    for (const held of this.sorter.drain()) {
      if (held !== undefined) {
        this.release(held);
        this.emit(held.key, held.row, null, held.timeMs);
      }
      yield;
    }
  }

  private readonly receiveEvent: Emit = (key, row, _old, timeMs) => {
    if (row !== null) this.rank(this.arrive(key, row, timeMs));
  };

  private readonly receiveChange: Emit = (key, row, _old, timeMs) => {
    const identity = identityOf(key?.length === 1 ? key[0]! : key);
    const replaced = this.byKey.get(identity);
    if (replaced !== undefined) this.release(replaced);
    if (row === null) this.byKey.delete(identity);
    else this.byKey.set(identity, this.hold(this.arrive(key, row, timeMs)));
  };

  private arrive(key: Key | null, row: Row, timeMs: number): Held {
    return { key, row, timeMs, arrival: this.arrivals++, bytes: 0, sortValues: UNSORTED };
  }

  private rank(held: Held): void {
    held.sortValues = this.order.sortValues(held.row);
    const dropped = this.sorter.add(held);
    if (dropped === held) return;
    if (dropped !== undefined) this.release(dropped);
    this.hold(held);
  }

  private hold(held: Held): Held {
    held.bytes = HELD_BYTES + heapBytes(held.key) + heapBytes(held.row) + heapBytes(held.sortValues);
    this.context.countMemory?.(held.bytes);
    return held;
  }

  private release({ bytes }: Held): void {
    this.context.countMemory?.(-bytes);
  }
}
