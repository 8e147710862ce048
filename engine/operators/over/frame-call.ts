import { compilePredicate, compileProjection, prepareSlidingAggregate } from '../../codegen/compile.js';
import type { CompileContext } from '../../codegen/context.js';
import type { AggregateCall } from '../../plan/expr.js';
import type { OrderedStore } from '../../state/ordered-store.js';
import { DataError } from '../../types/errors.js';
import { containsType } from '../../types/sql-type.js';
import type { Key, Row, Value } from '../../types/value.js';

/** An accumulator, with the types that a caller needs. */
interface Functions {
  initial(): Value;
  add(state: Value, ...args: Row): Value;
  remove?(state: Value, ...args: Row): Value;
  merge(earlier: Value, later: Value): Value;
  result(state: Value): Value;
}

/** One aggregate over a frame. A step that fails is reported, and leaves the state as it was. */
export class FrameCall {
  /** Whether rows leave the frame through merges, and not by being taken back. */
  readonly merges: boolean;
  private readonly functions: Functions;
  private readonly argumentsOf: (row: Row) => Row;
  private readonly passes: ((row: Row) => boolean) | undefined;
  /** Whether the last step failed. */
  failed = false;

  /** `distinct` has the arguments in the frame, each with its number of rows, by partition and `place`. */
  constructor(
    private readonly call: AggregateCall,
    private readonly place: number,
    slides: boolean,
    private readonly context: CompileContext,
    private readonly distinct: OrderedStore | undefined,
  ) {
    this.functions = prepareSlidingAggregate(call, context);
    this.argumentsOf = compileProjection(call.args, context);
    this.passes = call.filter && compilePredicate(call.filter, context);
    // A double that is added and subtracted leaves its rounding error behind, and NaN never leaves.
    const drifts = call.args.some(({ type }) => containsType(type, ({ kind }) => kind === 'DOUBLE'));
    this.merges = slides && !call.distinct && (drifts || !('remove' in this.functions));
  }

  initial(): Value {
    return this.functions.initial();
  }

  /** The arguments, or null for a row that FILTER leaves out. */
  take(row: Row): Row | null {
    return this.passes === undefined || this.passes(row) ? this.argumentsOf(row) : null;
  }

  add(partition: Key, state: Value, args: Row): Value {
    this.failed = false;
    if (this.call.distinct && this.count(partition, args, 1) > 1) return state;
    try {
      return this.functions.add(state, ...args);
    } catch (error) {
      if (this.call.distinct) this.count(partition, args, -1);
      return this.fail(error, state);
    }
  }

  remove(partition: Key, state: Value, args: Row): Value {
    if (this.call.distinct && this.count(partition, args, -1) > 0) return state;
    try {
      return this.functions.remove!(state, ...args);
    } catch (error) {
      return this.fail(error, state);
    }
  }

  /** The state of a single row, or of none. */
  stateOf(args: Row | null): Value {
    try {
      return args === null ? this.initial() : this.functions.add(this.initial(), ...args);
    } catch (error) {
      return this.fail(error, this.initial());
    }
  }

  /** Changes neither state. */
  merged(earlier: Value, later: Value): Value {
    try {
      return this.functions.merge(copyOf(earlier), copyOf(later));
    } catch (error) {
      return this.fail(error, later);
    }
  }

  result(state: Value): Value {
    try {
      return this.functions.result(state);
    } catch (error) {
      return this.fail(error, null);
    }
  }

  forget(partition: Key): void {
    if (this.call.distinct) this.distinct!.clear([...partition, this.place]);
  }

  /** Returns the new number of rows that have the arguments. */
  private count(partition: Key, args: Row, change: number): number {
    const values = this.distinct!;
    const key = [...partition, this.place];
    const count = ((values.get(key, [args])?.[1] ?? 0) as number) + change;
    if (count > 0) values.put(key, [args, count]);
    else values.remove(key, [args]);
    return count;
  }

  private fail(error: unknown, instead: Value): Value {
    if (!(error instanceof DataError)) throw error;
    this.context.report(`${this.call.function.name} failed: ${error.message}`, null);
    this.failed = true;
    return instead;
  }
}

function copyOf(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, copyOf(item)]));
  return Buffer.from(value);
}
