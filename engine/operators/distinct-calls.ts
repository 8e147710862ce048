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

const varies = ({ kind }: Expr): boolean => kind !== 'constant';

/** The DISTINCT calls on the same expressions. They share one collection for each group. */
export class DistinctCalls {
  private readonly nameOf: (collection: number, values: Row) => Key;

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
    const change = (box: Boxed, args: Row, by: 1 | -1): Boxed => {
      const values = valuesOf(args);
      const name = this.nameOf(box[1], values);
      const counts = this.values.get(name);
      const count = counts?.[slot] ?? 0;
      if (by > 0 ? count > 0 && !retracts : count === 0) return box;
      // A function that fails on the value has not seen it, so this comes first.
      if (count === (by > 0 ? 0 : 1)) {
        box[0] = (accumulator[by > 0 ? 'add' : 'remove'] as Apply)(box[0], ...args);
        box[2] += by;
      }
      const changed = this.members.map((_, other) => (other === slot ? count + by : (counts?.[other] ?? 0)));
      this.values.set(name, changed.some((each) => each > 0) ? changed : null, values);
      return box;
    };
    return {
      add: (box: Boxed, ...args: Row) => change(box, args, 1),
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
}

function argumentsOf({ args }: AggregateCall, values: Row): Row {
  let next = 0;
  return args.map((arg) => (varies(arg) ? values[next++]! : (constantValue(arg) ?? null)));
}
