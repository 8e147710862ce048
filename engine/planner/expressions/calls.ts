import type { Call } from '../../../parser/ast.js';
import { SqlError, type Span } from '../../../parser/errors.js';
import { didYouMean } from '../../../parser/suggest.js';
import { callSiteOf } from '../../codegen/calls.js';
import type { FunctionDefinition, Overload, TypePattern } from '../../functions/definition.js';
import { findOverFunction } from '../../functions/over-functions.js';
import { signatureOf } from '../../functions/signature.js';
import type { Expr, FunctionRef, Lambda } from '../../plan/expr.js';
import { DataError, UsageError } from '../../types/errors.js';
import { isStandard } from '../../types/settings.js';
import type { SqlType } from '../../types/sql-type.js';
import { bindArguments, describeArgument } from './arguments.js';
import type { Binder } from './binder.js';
import { instantiate, matchSignature, type Argument, type Match } from './overloads.js';
import type { Scope } from './scope.js';
import { lacksType } from './widening.js';

export interface ResolvedCall {
  readonly function: FunctionRef;
  readonly args: readonly (Expr | Lambda)[];
  readonly type: SqlType;
}

interface Candidate extends Match {
  readonly overload: Overload<unknown>;
}

export function findFunction({ name }: Call, { functions }: Scope): FunctionDefinition {
  const definition = functions.find(name.text.toUpperCase());
  if (definition !== undefined) return definition;
  if (findOverFunction(name.text) !== undefined) {
    throw new SqlError(`${name.text} needs OVER, which says among which rows it counts`, {
      span: name.span,
      hint: `Write ${name.text}(…) OVER (PARTITION BY … ORDER BY …).`,
    });
  }
  const names = functions.all().map((known) => known.name);
  throw new SqlError(`There is no function ${name.text}`, {
    span: name.span,
    hint: didYouMean(name.text, names) ?? 'SHOW FUNCTIONS lists them all.',
  });
}

export function resolveCall(call: Call, definition: FunctionDefinition, binder: Binder): ResolvedCall {
  return resolveBound(call, definition, bindArguments(call, definition, binder), binder.scope);
}

/** A call of a built-in scalar function that other syntax stands for. */
export function callOf(name: string, operands: readonly Expr[], span: Span, scope: Scope): Expr {
  const call: Call = { kind: 'call', name: { text: name, span }, args: [], star: false, span };
  const args = operands.map((expr) => ({ kind: 'value', expr }) as const);
  return { kind: 'call', ...resolveBound(call, findFunction(call, scope), args, scope) };
}

function resolveBound(
  call: Call,
  definition: FunctionDefinition,
  args: readonly Argument[],
  scope: Scope,
): ResolvedCall {
  const { name } = definition;
  const chosen = chooseOverload(call, definition, args);
  for (const [index, param] of chosen.params.entries()) {
    if (param.literal && chosen.args[index]!.kind !== 'constant') {
      throw new SqlError(`The argument "${param.name}" of ${name} must be a literal`, {
        span: (call.args[index] ?? call).span,
        hint: 'It cannot change from row to row.',
      });
    }
  }
  const type = checkedResultType(call, definition, chosen, scope);
  const mode = definition.kind === 'AGGREGATE' && isStandard(scope.settings) && ({ standard: true } as const);
  return { function: { name, signature: signatureOf(chosen.overload), ...mode }, args: chosen.args, type };
}

function chooseOverload(call: Call, definition: FunctionDefinition, args: readonly Argument[]): Candidate {
  const overloads: readonly Overload<unknown>[] = definition.overloads;
  const candidates = overloads.flatMap((overload) => {
    const match = matchSignature(overload.params, args);
    return match === undefined ? [] : [{ ...match, overload }];
  });
  // Forms that fit equally well, as they do for a bare NULL, keep the order of the definition.
  const [best] = candidates.sort(byPreference);
  if (best !== undefined) return best;
  const forms = overloads.map((overload) => `${definition.name}(${signatureOf(overload)})`).join(', ');
  throw new SqlError(`${definition.name} cannot be called with (${args.map(describeArgument).join(', ')})`, {
    span: call.span,
    hint: `It is called as ${forms}.${overloads.some(isGeneric) ? ' One letter stands for one type, so CAST arguments that differ.' : ''}`,
  });
}

/** Exact matches come first, then fixed arity, then concrete types, then the least conversion. */
function byPreference(a: Candidate, b: Candidate): number {
  const penalty = ({ cost, overload }: Candidate): number =>
    (cost > 0 ? 4 : 0) +
    (overload.params.some(({ variadic }) => variadic) ? 2 : 0) +
    (isGeneric(overload) ? 1 : 0);
  return penalty(a) - penalty(b) || a.cost - b.cost;
}

function isGeneric(overload: Overload<unknown>): boolean {
  return overload.params.some(({ type }) => isOpen(type));
}

function isOpen(type: TypePattern): boolean {
  if (type.pattern === 'array') return isOpen(type.item);
  if (type.pattern === 'map') return isOpen(type.key) || isOpen(type.value);
  return type.pattern === 'variable' || type.pattern === 'any';
}

/** Prepares the call once, so that what can never work is refused now and not when the query starts. */
function checkedResultType(
  call: Call,
  definition: FunctionDefinition,
  chosen: Candidate,
  scope: Scope,
): SqlType {
  const { overload } = chosen;
  const site = callSiteOf(chosen.args, scope.settings);
  let type: SqlType | undefined;
  try {
    type = overload.resultType?.(site) ?? instantiate(overload.returns, chosen.variables, site.argTypes[0]);
    overload.prepare(site, type);
  } catch (error) {
    // A bad value, such as a malformed pattern, is an error of each row that a scalar function gets.
    if (type === undefined || error instanceof UsageError || definition.kind !== 'SCALAR') {
      if (!(error instanceof UsageError || error instanceof DataError)) throw error;
      throw new SqlError(error.message, {
        span: call.span,
        hint: error instanceof UsageError ? error.hint : undefined,
      });
    }
  }
  // A scalar's result may still get its type from where it is used.
  if (definition.kind !== 'SCALAR' && lacksType(type)) {
    throw new SqlError(
      `The result of ${definition.name} has no type, as it comes from a bare NULL or an empty constructor`,
      {
        span: call.span,
        hint: 'Give the NULL its type with CAST, as in CAST(NULL AS STRING).',
      },
    );
  }
  return type;
}
