import type { Accumulator } from '../functions/definition.js';
import { constantValue } from '../plan/constants.js';
import type { AggregateCall, Expr } from '../plan/expr.js';
import { DataError } from '../types/errors.js';
import type { Key, Row, Value } from '../types/value.js';
import { namerOf, type Counts, type DistinctValues } from './distinct-values.js';
import type { Boxed } from './group-collections.js';
import type { Retracting } from './table-extremes.js';

type Apply = (state: Value, ...args: Value[]) => Value;

interface Member {
  /** Its place among the step's calls. */
  readonly index: number;
  readonly call: AggregateCall;
  readonly accumulator: Accumulator;
}

const MAX_SHARING_MEMBERS = 8;

const varies = ({ kind }: Expr): boolean => kind !== 'constant';

/** The DISTINCT calls on the same expressions. They share one collection for each group. */
export class DistinctCalls {
  private readonly nameOf: (collection: number, values: Row) => Key;
  /** The members ask for one value in turn. */
  private lastName: Key = [];
  private lastValue: Value = null;
  /** A stream's counts are all 0 or 1, so its values share a few. By those that are 1, as bits. */
  private readonly sharedCounts: Counts[] = [];

  private constructor(
    readonly members: readonly Member[],
    private readonly values: DistinctValues,
  ) {
    this.nameOf = namerOf(members[0]!.call.args.filter(varies).map(({ type }) => type));
  }

  /** In the order of the calls, so that appending one moves no count. */
  static among(
    calls: readonly AggregateCall[],
    accumulators: readonly Accumulator[],
    values: DistinctValues,
  ): DistinctCalls[] {
    const byExpressions = new Map<string, Member[]>();
    for (const [index, call] of calls.entries()) {
      if (!call.distinct) continue;
      const identity = JSON.stringify(call.args.filter(varies));
      const member = { index, call, accumulator: accumulators[index]! };
      byExpressions.set(identity, [...(byExpressions.get(identity) ?? []), member]);
    }
    return [...byExpressions.values()].map((members) => new DistinctCalls(members, values));
  }

  /** Passes a value on to a member's function when its first row comes, and takes it back when its last leaves. */
  gate(slot: number, retracts: boolean): Retracting {
    const { call, accumulator } = this.members[slot]!;
    const valuesOf = call.args.every(varies)
      ? (args: Row): Row => args
      : (args: Row): Row => args.filter((_, place) => varies(call.args[place]!));
    const isOfOne = call.args.length === 1 && varies(call.args[0]!);
    const change = (box: Boxed, args: Row, by: 1 | -1): Boxed => {
      const values = valuesOf(args);
      const name = isOfOne ? this.nameOfOne(box[1], values[0]!) : this.nameOf(box[1], values);
      const counts = this.values.get(name);
      const count = counts?.[slot] ?? 0;
      if (by > 0 ? count > 0 && !retracts : count === 0) return box;
      // A function that fails on the value has not seen it, so this comes first.
      if (count === (by > 0 ? 0 : 1)) {
        box[0] = (accumulator[by > 0 ? 'add' : 'remove'] as Apply)(box[0], ...args);
        box[2] += by;
      }
      this.values.set(
        name,
        retracts ? this.recount(counts, slot, count + by) : this.withOne(counts, slot),
        values,
      );
      return box;
    };
    const addOne = (box: Boxed, value: Value): Boxed =>
      this.values.get(this.nameOfOne(box[1], value))?.[slot] ? box : change(box, [value], 1);
    return {
      add: isOfOne && !retracts ? addOne : (box: Boxed, ...args: Row) => change(box, args, 1),
      remove: (box: Boxed, ...args: Row) => change(box, args, -1),
    };
  }

  /** Joins two sessions in `states`. The values of the one that has fewer move, so that each moves rarely. */
  merge(
    states: Row,
    later: Row,
    take: (collection: number) => Iterable<readonly [Row, Counts]>,
    report: (message: string) => void,
  ): void {
    const boxesOf = (row: Row): Boxed[] => this.members.map(({ index }) => row[index] as Boxed);
    const sizeOf = (row: Row): number => boxesOf(row).reduce((total, box) => total + box[2], 0);
    const [kept, moved] = (sizeOf(later) > sizeOf(states) ? [later, states] : [states, later]).map(boxesOf);
    const adders = this.members.map(({ call }, slot) => {
      const add = this.gate(slot, false).add as Apply;
      return (values: Row): void => {
        try {
          add(kept![slot]!, ...argumentsOf(call, values));
        } catch (error) {
          if (!(error instanceof DataError)) throw error;
          report(`${call.function.name} failed: ${error.message}`);
        }
      };
    });
    for (const [values, counts] of take(moved![0]![1])) {
      for (const [slot, count] of counts.entries()) if (count > 0) adders[slot]!(values);
    }
    for (const [slot, { index }] of this.members.entries()) states[index] = kept![slot]!;
  }

  private nameOfOne(collection: number, value: Value): Key {
    if (value === this.lastValue && collection === this.lastName[0]) return this.lastName;
    this.lastValue = value;
    return (this.lastName = this.nameOf(collection, [value]));
  }

  private recount(counts: Counts | undefined, slot: number, count: number): Counts | null {
    const changed = this.members.map((_, other) => (other === slot ? count : (counts?.[other] ?? 0)));
    return changed.some((each) => each > 0) ? changed : null;
  }

  private withOne(counts: Counts | undefined, slot: number): Counts | null {
    if (this.members.length > MAX_SHARING_MEMBERS) return this.recount(counts, slot, 1);
    let bits = 1 << slot;
    for (let other = 0; counts !== undefined && other < counts.length; other++)
      bits |= counts[other]! << other;
    return (this.sharedCounts[bits] ??= this.recount(counts, slot, 1)!);
  }
}

function argumentsOf({ args }: AggregateCall, values: Row): Row {
  let next = 0;
  return args.map((arg) => (varies(arg) ? values[next++]! : (constantValue(arg) ?? null)));
}
