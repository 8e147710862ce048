import { compileProjection } from '../../codegen/compile.js';
import { logsRows, type Frame, type FrameStep } from '../../plan/over-steps.js';
import { storeName } from '../../plan/stores-of.js';
import type { KeyValueStore } from '../../state/key-value-store.js';
import type { TaskState } from '../../state/open-state.js';
import { OrderedStore } from '../../state/ordered-store.js';
import type { Entry } from '../../state/row-store.js';
import { INTEGER } from '../../types/sql-type.js';
import type { Key, Row, Value } from '../../types/value.js';
import type { Emit, Operator, OperatorContext } from '../operator.js';
import { comparatorOf } from '../row-order.js';
import { FrameCall } from './frame-call.js';
import { openNumberedRows, partitionTypes, Partitions } from './partitions.js';

/*
 * Two stored formats. A partition numbers its rows as they arrive. Those from `first` up to `entered` are in the
 * frame, and those from there up to `next` have yet to enter it. `position` is the last row's number or, for
 * RANGE, the highest time.
 *
 * A call that can take a row back has one state for the whole frame. One that merges has a state for the rows from
 * `split` on, and each row before `split` has a state in `tails` for itself and the rest up to `split`. When those
 * rows have all left, `split` moves to the frame's end. So a row costs two merges, however long the frame is.
 */
type Head = [first: number, split: number, entered: number, next: number, position: number, states: Row];
type Logged = [position: number, args: (Row | null)[], tails: Row];

const [FIRST, SPLIT, ENTERED, NEXT, POSITION, STATES] = [0, 1, 2, 3, 4, 5] as const;
const BY_ARGUMENTS = comparatorOf([{ descending: false, nullsFirst: false }]);

/** Aggregates each row's frame, in order of arrival. */
export function createFrame(
  step: FrameStep,
  context: OperatorContext,
  state: TaskState,
  emit: Emit,
): Operator {
  const frames = new Frames(step, context, state);
  const partitions = new Partitions(step, 'partitions', context, state, (entry) => frames.forget(entry));
  const time = step.frame.time && compileProjection([step.frame.time], context);
  return partitions.operator((key, row, _old, timeMs) => {
    if (row === null) return;
    const entry = partitions.entryOf(row, timeMs);
    const head = (entry.row as Head | null) ?? frames.emptyHead();
    const results = frames.take(entry.key, head, row, Number(time?.(row)[0] ?? timeMs));
    partitions.save(entry, head, timeMs);
    emit(key, row.concat(results), null, timeMs);
  });
}

class Frames {
  private readonly frame: Frame;
  private readonly calls: readonly FrameCall[];
  private readonly merges: boolean;
  private readonly log: KeyValueStore | undefined;

  constructor(
    step: FrameStep,
    private readonly context: OperatorContext,
    state: TaskState,
  ) {
    const { frame, aggregates } = step;
    const keyTypes = [...partitionTypes(step), INTEGER];
    const distinct = aggregates.some((call) => call.distinct)
      ? new OrderedStore(state, storeName(step, 'distinct'), { keyTypes, compare: BY_ARGUMENTS })
      : undefined;
    const slides = frame.start !== undefined;
    this.frame = frame;
    this.calls = aggregates.map((call, place) => new FrameCall(call, place, slides, context, distinct));
    this.merges = this.calls.some((call) => call.merges);
    this.log = logsRows(frame) ? openNumberedRows(step, state) : undefined;
  }

  emptyHead(): Head {
    return [0, 0, 0, 0, -Infinity, this.calls.map((call) => call.initial())];
  }

  /** Moves the frame on to a new row, and returns the results for it. */
  take(partition: Key, head: Head, row: Row, timeMs: number): Row {
    const { log, calls } = this;
    const { unit, start = Infinity, end } = this.frame;
    const args = calls.map((call) => call.take(row));
    if (log === undefined) {
      this.add(partition, head[STATES], args);
      return this.results(partition, head);
    }
    if (unit === 'RANGE' && timeMs < head[POSITION] - start) return this.resultsOfLateRow(args);
    const position = unit === 'ROWS' ? head[NEXT] : Math.max(timeMs, head[POSITION]);
    head[POSITION] = position;
    log.put([...partition, head[NEXT]++], [position, args, []], 0);
    // Rows leave first, so that a total never holds more than a frame.
    while (head[FIRST] < head[NEXT] && this.positionOf(partition, head[FIRST]) < position - start)
      this.leave(partition, head);
    while (head[ENTERED] < head[NEXT] && this.positionOf(partition, head[ENTERED]) <= position - end)
      this.enter(partition, head);
    return this.results(partition, head);
  }

  forget({ key, row }: Entry): void {
    const head = row as Head;
    for (let number = head[FIRST]; number < head[NEXT]; number++) this.log!.put([...key, number], null, 0);
    for (const call of this.calls) call.forget(key);
  }

  private enter(partition: Key, head: Head): void {
    const entry = this.logged(partition, head[ENTERED]++);
    const logged = entry.row as Logged;
    this.add(partition, head[STATES], logged[1]);
    // Without a start, no row ever leaves.
    if (this.frame.start === undefined) head[FIRST]++;
    this.log!.update(entry, this.frame.start === undefined ? null : logged, 0);
  }

  private leave(partition: Key, head: Head): void {
    if (head[FIRST] === head[ENTERED]) {
      // Time has jumped, and the frame has passed over this row.
      head[SPLIT] = ++head[ENTERED];
      return this.log!.put([...partition, head[FIRST]++], null, 0);
    }
    if (this.merges && head[FIRST] === head[SPLIT]) this.split(partition, head);
    const entry = this.logged(partition, head[FIRST]++);
    const [, args] = entry.row as Logged;
    const states = head[STATES];
    this.calls.forEach((call, place) => {
      if (!call.merges && args[place]) states[place] = call.remove(partition, states[place]!, args[place]);
    });
    this.log!.update(entry, null, 0);
  }

  private split(partition: Key, head: Head): void {
    const { calls } = this;
    const entries: Entry[] = [];
    // Oldest first, as some states record their order of arrival.
    for (let number = head[FIRST]; number < head[ENTERED]; number++) {
      const entry = this.logged(partition, number);
      const [position, args] = entry.row as Logged;
      const tails = calls.map((call, place) => (call.merges ? call.stateOf(args[place]!) : null));
      this.log!.update(entry, [position, args, tails], 0);
      entries.push(entry);
    }
    calls.forEach((call, place) => {
      if (!call.merges) return;
      let rest: Value = call.initial();
      for (let index = entries.length - 1; index >= 0; index--) {
        const tails = (entries[index]!.row as Logged)[2];
        rest = tails[place] = call.merged(tails[place]!, rest);
      }
      head[STATES][place] = call.initial();
    });
    head[SPLIT] = head[ENTERED];
  }

  private add(partition: Key, states: Row, args: (Row | null)[]): void {
    for (let place = 0; place < states.length; place++) {
      const call = this.calls[place]!;
      if (!args[place]) continue;
      states[place] = call.add(partition, states[place]!, args[place]!);
      // What was never added must not be taken back.
      if (call.failed) args[place] = null;
    }
  }

  private results(partition: Key, head: Head): Row {
    const states = head[STATES];
    const hasTails = this.merges && head[FIRST] < head[SPLIT];
    const tails = hasTails ? (this.logged(partition, head[FIRST]).row as Logged)[2] : undefined;
    return this.calls.map((call, place) =>
      call.result(tails && call.merges ? call.merged(tails[place]!, states[place]!) : states[place]!),
    );
  }

  /** The rows of its frame are gone, and it belongs in no frame to come. */
  private resultsOfLateRow(args: (Row | null)[]): Row {
    this.context.countLate();
    return this.calls.map((call, place) =>
      call.result(call.stateOf(this.frame.end === 0 ? args[place]! : null)),
    );
  }

  private positionOf(partition: Key, number: number): number {
    return this.frame.unit === 'ROWS' ? number : (this.logged(partition, number).row as Logged)[0];
  }

  private logged(partition: Key, number: number): Entry {
    return this.log!.entry([...partition, number]);
  }
}
