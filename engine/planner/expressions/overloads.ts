// Fits the arguments of a call to a signature.
import type { Parameter, TypePattern } from '../../functions/definition.js';
import { constant } from '../../plan/constants.js';
import type { Expr, Lambda } from '../../plan/expr.js';
import {
  arrayOf,
  BIGINT,
  decimal,
  isNumeric,
  mapOf,
  NULL,
  sameType,
  type SqlType,
} from '../../types/sql-type.js';
import {
  asDecimal,
  convert,
  convertsImplicitly,
  implicitCast,
  lacksType,
  widerType,
  wideningSteps,
} from './widening.js';

export type Argument = Readonly<
  | { kind: 'value'; expr: Expr }
  | { kind: 'timeUnit'; milliseconds: number }
  /** A lambda's body can be bound only once a signature has given types to its parameters. */
  | { kind: 'lambda'; paramCount: number; bind: (paramTypes: readonly SqlType[]) => Lambda }
>;

export interface Match {
  readonly args: readonly (Expr | Lambda)[];
  /** The parameter that each argument went to. */
  readonly params: readonly Parameter[];
  /** How far the arguments had to be converted. */
  readonly cost: number;
  readonly variables: ReadonlyMap<string, SqlType>;
}

/** Reading text as another type is a worse fit than any widening of numbers. */
const TEXT_CONVERSION_COST = 4;

/** The parameter for each of `count` arguments, or undefined when the count is wrong. */
export function spreadParams(params: readonly Parameter[], count: number): readonly Parameter[] | undefined {
  const repeats = count - params.length + 1;
  if (!params.some(({ variadic }) => variadic)) return repeats === 1 ? params : undefined;
  if (repeats < 0) return undefined;
  return params.flatMap((param) => (param.variadic ? Array<Parameter>(repeats).fill(param) : [param]));
}

export function matchSignature(
  signature: readonly Parameter[],
  args: readonly Argument[],
): Match | undefined {
  const params = spreadParams(signature, args.length);
  if (params === undefined) return undefined;
  const fitter = new Fitter();
  const fitted = args.map((arg, index) => fitter.check(params[index]!.type, arg));
  if (!fitted.every(Boolean)) return undefined;

  args.forEach((arg, index) => fitter.learnFromLambda(params[index]!.type, arg));

  // Only now are the type variables known, which lambdas and NULL arguments take their types from.
  const converted: (Expr | Lambda)[] = [];
  for (const [index, arg] of args.entries()) {
    const result = fitter.convert(params[index]!.type, arg);
    if (result === undefined) return undefined;
    converted.push(result);
  }
  return { args: converted, params, cost: fitter.cost, variables: fitter.variables };
}

/** The type that a pattern stands for. `actual` fills in what the pattern leaves open. */
export function instantiate(
  pattern: TypePattern,
  variables: Match['variables'],
  actual: SqlType = NULL,
): SqlType {
  switch (pattern.pattern) {
    case 'exact':
      return pattern.type;
    case 'anyDecimal':
      return actual.kind === 'NULL' ? decimal(1, 0) : asDecimal(actual);
    case 'variable':
      return variables.get(pattern.name) ?? NULL;
    case 'array':
      return arrayOf(instantiate(pattern.item, variables, actual.kind === 'ARRAY' ? actual.item : NULL));
    case 'map': {
      const { key, value } = actual.kind === 'MAP' ? actual : mapOf(NULL, NULL);
      return mapOf(instantiate(pattern.key, variables, key), instantiate(pattern.value, variables, value));
    }
    case 'any':
    case 'lambda':
    case 'timeUnit':
      return actual;
  }
}

/** Collects what one signature's type variables stand for, and what its conversions cost. */
class Fitter {
  readonly variables = new Map<string, SqlType>();
  cost = 0;

  check(pattern: TypePattern, arg: Argument): boolean {
    switch (arg.kind) {
      case 'value':
        return (
          pattern.pattern !== 'lambda' && pattern.pattern !== 'timeUnit' && this.fit(pattern, arg.expr.type)
        );
      case 'timeUnit':
        return pattern.pattern === 'timeUnit';
      case 'lambda':
        return pattern.pattern === 'lambda' && pattern.params.length === arg.paramCount;
    }
  }

  /** An empty state of REDUCE takes its type from what the step makes of it. */
  learnFromLambda(pattern: TypePattern, arg: Argument): void {
    if (arg.kind !== 'lambda' || pattern.pattern !== 'lambda' || pattern.returns.pattern !== 'variable')
      return;
    const known = this.variables.get(pattern.returns.name);
    if (known === undefined || !lacksType(known)) return;
    const { body } = arg.bind(pattern.params.map((param) => instantiate(param, this.variables)));
    this.fit(pattern.returns, body.type);
  }

  convert(pattern: TypePattern, arg: Argument): Expr | Lambda | undefined {
    if (arg.kind === 'timeUnit') return constant(arg.milliseconds, BIGINT);
    if (arg.kind === 'value') return convert(arg.expr, instantiate(pattern, this.variables, arg.expr.type));
    if (pattern.pattern !== 'lambda') return undefined;
    const lambda = arg.bind(pattern.params.map((param) => instantiate(param, this.variables)));
    // A type that an argument has settled, such as the state of REDUCE, stays: the body must widen to it.
    const { returns } = pattern;
    if (returns.pattern !== 'variable' || !this.variables.has(returns.name))
      this.fit(returns, lambda.body.type);
    const body = implicitCast(lambda.body, instantiate(returns, this.variables, lambda.body.type));
    return body && { ...lambda, body };
  }

  private fit(pattern: TypePattern, type: SqlType): boolean {
    if (type.kind === 'NULL') return true;
    switch (pattern.pattern) {
      case 'any':
        return true;
      case 'exact':
        return this.widen(type, pattern.type);
      case 'anyDecimal':
        return isNumeric(type) && this.widen(type, asDecimal(type));
      case 'variable': {
        const shared = widerType(this.variables.get(pattern.name) ?? NULL, type);
        if (shared !== undefined) this.variables.set(pattern.name, shared);
        return shared !== undefined;
      }
      case 'array':
        return type.kind === 'ARRAY' && this.fit(pattern.item, type.item);
      case 'map':
        return type.kind === 'MAP' && this.fit(pattern.key, type.key) && this.fit(pattern.value, type.value);
      case 'lambda':
      case 'timeUnit':
        return false;
    }
  }

  private widen(from: SqlType, to: SqlType): boolean {
    if (!convertsImplicitly(from, to)) return false;
    this.cost += conversionCost(from, to);
    return true;
  }
}

function conversionCost(from: SqlType, to: SqlType): number {
  if (sameType(from, to)) return 0;
  if (from.kind === 'ARRAY' && to.kind === 'ARRAY') return conversionCost(from.item, to.item);
  if (from.kind === 'MAP' && to.kind === 'MAP') {
    return conversionCost(from.key, to.key) + conversionCost(from.value, to.value);
  }
  return isNumeric(from) ? Math.max(1, wideningSteps(from, to)) : TEXT_CONVERSION_COST;
}
