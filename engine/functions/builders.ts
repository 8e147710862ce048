import { isStandard } from '../types/settings.js';
import type { SqlType } from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import type {
  Accumulator,
  AggregateFunction,
  CallSite,
  Example,
  Overload,
  ScalarFunction,
  ScalarImplementation,
  ScalarOverload,
} from './definition.js';
import type { Kind, Param } from './params.js';

type Params = readonly Param<unknown>[];
export type Args<List extends Params, Missing> = {
  [Index in keyof List]: List[Index] extends Param<infer Held> ? Held | Missing : never;
};

/** Code that depends on the call's types, or that keeps something between rows. */
interface Prepared<Code> {
  readonly prepare: (site: CallSite, resultType: SqlType) => Code;
  readonly resultType?: (site: CallSite) => SqlType;
}

type Body<List extends Params, Missing, Result> =
  | ((...args: Args<List, Missing>) => Result | null)
  | Prepared<(...args: Args<List, Missing>) => Result | null>;

/** One overload for each number of optional parameters that a call can give. */
export function signatures<Code>(
  params: Params,
  returns: Kind<unknown>,
  code: Prepared<Code>,
): Overload<Code>[] {
  const required = params.filter((param) => !param.optional).length;
  const plain = params.map(({ optional, ...param }) => param);
  return Array.from({ length: params.length - required + 1 }, (_, given) => ({
    params: plain.slice(0, required + given),
    returns: returns.type,
    ...code,
  }));
}

function scalarOverloads(
  nulls: ScalarOverload['nulls'],
  params: Params,
  returns: Kind<Value>,
  body: unknown,
): ScalarOverload[] {
  const code = (
    typeof body === 'function' ? { prepare: () => body } : body
  ) as Prepared<ScalarImplementation>;
  return signatures(params, returns, code).map((overload) => ({ ...overload, nulls }));
}

/** Gives NULL for a NULL argument, without running the body. */
export function strict<const List extends Params, Result extends Value>(
  params: List,
  returns: Kind<Result>,
  body: Body<List, never, NoInfer<Result>>,
): ScalarOverload[] {
  return scalarOverloads('propagate', params, returns, body);
}

/** Hands NULL arguments to the body. */
export function nullAware<const List extends Params, Result extends Value>(
  params: List,
  returns: Kind<Result>,
  body: Body<List, null, NoInfer<Result>>,
): ScalarOverload[] {
  return scalarOverloads('handled', params, returns, body);
}

interface ScalarSpec {
  readonly doc: string;
  /** Results by expression. */
  readonly examples: Readonly<Record<string, string | null>>;
  readonly overloads: readonly (ScalarOverload | readonly ScalarOverload[])[];
  readonly volatile?: boolean;
}

export function scalarsIn(category: string): (name: string, spec: ScalarSpec) => ScalarFunction {
  return (name, spec) => ({
    ...spec,
    kind: 'SCALAR',
    name,
    category,
    examples: Object.entries(spec.examples).map(([sql, result]) => ({ sql, result })),
    overloads: spec.overloads.flat(),
  });
}

interface AggregateSpec {
  readonly doc: string;
  readonly examples: readonly Example[];
  readonly overloads: readonly (Overload<Accumulator> | readonly Overload<Accumulator>[])[];
}

export function aggregate(name: string, spec: AggregateSpec): AggregateFunction {
  return { ...spec, kind: 'AGGREGATE', name, category: 'AGGREGATE', overloads: spec.overloads.flat() };
}

/** An example of an aggregate over one column, X. */
export function over(values: readonly string[], sql: string, result: string | null): Example {
  return { sql, result, rows: values.map((value) => [value]) };
}

/** Code that differs between ksqlDB's rules and standard mode. */
export function byMode<Code>(ksql: Code, standard: Code): { prepare: (site: CallSite) => Code } {
  return { prepare: (site) => (isStandard(site.settings) ? standard : ksql) };
}

export function firstArgType(site: CallSite): SqlType {
  return site.argTypes[0]!;
}
