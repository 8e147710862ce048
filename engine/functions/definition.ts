import type { Settings } from '../types/settings.js';
import type { SqlType } from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import type { ProcessorDefinition } from './processor-definition.js';

/** What a parameter accepts. All uses of one `variable` in a signature widen to one type. */
export type TypePattern = Readonly<
  | { pattern: 'exact'; type: SqlType }
  | { pattern: 'anyDecimal' }
  /** Any type, unrelated to the other parameters, even when variadic. */
  | { pattern: 'any' }
  | { pattern: 'variable'; name: string }
  | { pattern: 'array'; item: TypePattern }
  | { pattern: 'map'; key: TypePattern; value: TypePattern }
  /** Passed to the function as a JavaScript function. */
  | { pattern: 'lambda'; params: readonly TypePattern[]; returns: TypePattern }
  /** A bare word such as DAYS. Passed to the function as the unit's milliseconds. */
  | { pattern: 'timeUnit' }
>;

export interface Parameter {
  readonly name: string;
  readonly type: TypePattern;
  /** Takes any number of arguments. One parameter at most, in any position. */
  readonly variadic?: boolean;
  /** The argument must be a literal. */
  readonly literal?: boolean;
}

/** One call, as far as it is known before any row is read. */
export interface CallSite {
  /** After implicit conversion. A lambda counts as the type of its body. */
  readonly argTypes: readonly SqlType[];
  /** The value of each constant argument, and undefined for the others. */
  readonly constants: readonly (Value | undefined)[];
  readonly settings: Settings;
  /** For an aggregate: it reads a table, whose rows are taken back when they change. */
  readonly retracts?: boolean;
  /** For an aggregate with OVER: `remove` takes back the earliest row, and `merge` joins two runs of rows. */
  readonly slides?: boolean;
}

export interface Overload<Implementation> {
  readonly params: readonly Parameter[];
  /** The result as documentation shows it, and the result type unless `resultType` is given. */
  readonly returns: TypePattern;
  /** For results that a pattern cannot express. Throws UsageError to refuse the call. */
  readonly resultType?: (site: CallSite) => SqlType;
  /** Runs once per compiled query, so parse patterns and pick by type here. May throw UsageError. */
  readonly prepare: (site: CallSite, resultType: SqlType) => Implementation;
}

/** Takes one positional argument for each argument of the call. Throws DataError on a bad value. */
export type ScalarImplementation = (...args: never[]) => Value;

export interface ScalarOverload extends Overload<ScalarImplementation> {
  /** With `propagate`, a NULL argument gives NULL and the implementation is not called. */
  readonly nulls: 'propagate' | 'handled';
}

/** Returns the rows to emit. It is called with NULL arguments too. */
export type TableImplementation = (...args: never[]) => readonly Value[];

/**
 * The state is a Value, so that it can be stored, and its shape is a stored format. `add`, `remove`
 * and `merge` may change a state in place, but leave it as it was when they throw DataError, which
 * skips the value. UsageError stops the query.
 * `result` must not return anything that they change later. `add` and `remove` get every argument of
 * the call, NULLs included.
 */
export interface Accumulator {
  initial(): Value;
  add(state: never, ...args: never[]): Value;
  /** Undoes an `add`. Only aggregates that have it can read tables. */
  remove?(state: never, ...args: never[]): Value;
  /** Takes the place of `remove` and then `add` for a row that changes within its group. */
  replace?(state: never, oldArgs: never, ...args: never[]): Value;
  /** Joins two sessions. */
  merge(earlier: never, later: never): Value;
  result(state: never): Value;
}

/** `sql` is an expression; `result` is its value as `CAST(… AS STRING)` prints it, or null. */
export interface Example {
  readonly sql: string;
  readonly result: string | null;
  /** For aggregates: the rows, as SQL expressions, of columns named X and Y. */
  readonly rows?: readonly (readonly string[])[];
}

interface Described {
  readonly name: string;
  readonly category: string;
  readonly doc: string;
  readonly examples: readonly Example[];
  /** The file of a plug-in. */
  readonly path?: string;
}

export interface ScalarFunction extends Described {
  readonly kind: 'SCALAR';
  readonly overloads: readonly ScalarOverload[];
  /** The result differs between calls with the same arguments, so it is never folded to a constant. */
  readonly volatile?: boolean;
}

export interface TableFunction extends Described {
  readonly kind: 'TABLE';
  readonly overloads: readonly Overload<TableImplementation>[];
}

export interface AggregateFunction extends Described {
  readonly kind: 'AGGREGATE';
  readonly overloads: readonly Overload<Accumulator>[];
}

export type FunctionDefinition = ScalarFunction | TableFunction | AggregateFunction;

export interface FunctionRegistry {
  find(name: string): FunctionDefinition | undefined;
  all(): readonly FunctionDefinition[];
  /** By name, in upper case. Only plug-ins define them. */
  readonly processors?: ReadonlyMap<string, ProcessorDefinition>;
}
